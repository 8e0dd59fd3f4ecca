"""Commands on rule books and reviews."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from exdate.cli.terminal import (
    SERVER,
    acknowledge,
    format_option,
    index_argument,
    opened,
    question_options,
    say,
    server,
    show,
    table_options,
    tell,
    warn,
)
from ledger.phrases import counted, listed

if TYPE_CHECKING:
    from exdate import Receipt


@dataclass(frozen=True, slots=True)
class Preset:
    name: str
    title: str
    edition: str
    calendar: str


@dataclass(frozen=True, slots=True)
class Key:
    key: str
    value: str


@click.command()
@click.argument("name", required=False)
@format_option
def rulebooks(name: str | None, form: str) -> None:
    """List the preset rule books, or print one.

    NAME is a preset, or a .toml file to check and print with all that it inherits.
    """
    from exdate import Table
    from exdate.methodology.rulebooks import load_rulebook, preset_names, preset_text, to_toml
    from exdate.methodology.rulebooks.writing import flattened

    if name is None:
        books = map(load_rulebook, preset_names())
        show(Table(Preset, (Preset(b.name, b.title, b.edition, b.calendar) for b in books)), form)
        return
    rules = load_rulebook(name)
    if form != "table":
        show(Table(Key, (Key(*pair) for pair in flattened(rules))), form)
        return
    for line in (preset_text(name) if name in preset_names() else to_toml(rules)).splitlines():
        tell(line)


@click.command()
@index_argument()
@click.option("--year", type=int, required=True, help="The year in which they come into force.")
@question_options
def schedule(index: str, year: int, variant: str, known_at: str | None, form: str) -> None:
    """The dates of an index's reviews. They are the same in every variant."""
    with opened() as ledger:
        table = ledger.schedule(index, year=year, known_at=known_at)
    show(table, form)


@click.command()
@index_argument()
@click.option("--on", metavar="DATE", help="The first session in force.")
@click.option("--from", "start", metavar="DATE", help="Run every review in force from this day.")
@click.option("--to", "end", metavar="DATE", help="The last day of that back-test.")
@click.option("--universe", required=True, metavar="FILE", help="A row per security.")
@click.option("--append", is_flag=True, help="Record the result.")
@click.option("--eligible", is_flag=True, help="Only list who passes the tests.")
@click.option("--reference", metavar="DATE", help="The reference close, if not the schedule's.")
@click.option(
    "--kind",
    type=click.Choice(["rebalance", "reconstitution", "additions"]),
    help="The rules to apply, if not the schedule's.",
)
@table_options
@question_options
def review(index: str, variant: str, form: str, eligible: bool, **options: Any) -> None:
    """Choose and weight the members at one review, or at each of a period.

    Every variant holds the same shares. For a back-test, the universe has a date column.
    """
    span = {name: options.pop(name) for name in ("start", "end")}
    if any(span.values()):
        single = [options.pop(name) for name in ("on", "reference", "kind")]
        if any(single) or eligible or not all(span.values()):
            raise click.UsageError(
                "A back-test takes both --from and --to, and its dates come from the schedule. "
                "Leave out --on, --reference, --kind and --eligible."
            )
        _backtest(index, form, span | options)
    elif options["on"] is None:
        raise click.UsageError("Give --on for one review, or --from and --to for a back-test.")
    elif not eligible:
        _review(index, form, options)
    elif options.pop("append"):
        raise click.UsageError("--eligible sets no weights, so it has nothing to --append.")
    else:
        _eligible(index, form, options)


def _sent_to_server(index: str, options: dict[str, Any]) -> bool:
    """With --append and --server, have the server work the review out, and store or propose it."""
    if not (options["append"] and click.get_current_context().meta.get(SERVER)):
        return False
    if options["known_at"] is not None:
        raise click.UsageError("A review is appended to the ledger as it stands: omit --known-at.")
    given = {name: each for name, each in options.items() if name not in ("append", "known_at")}
    acknowledge(server().record_review(index, **given))
    return True


def _review(index: str, form: str, options: dict[str, Any]) -> None:
    from exdate.methodology.reviews.arithmetic import percent

    if _sent_to_server(index, options):
        return
    with opened(writes=options["append"]) as ledger:
        result = ledger.review(index, **options)
    show(result, form)
    _say_sources(result.from_ledger, result.not_given)
    what = "review of additions" if result.kind == "additions" else result.kind
    # A futures index moves into its new weights over the first roll after that date.
    dated = "in force on" if result.reference < result.effective else "dated"
    say(
        f"A {what} at the close of {result.reference}, {dated} {result.effective}: "
        f"{counted(result.count_of('joins', 'stays'), 'member')}, {result.count_of('joins'):,} in "
        f"and {result.count_of('leaves'):,} out. One-way turnover is {percent(result.turnover)}."
    )
    _acknowledge(result.receipt, form)


def _eligible(index: str, form: str, options: dict[str, Any]) -> None:
    with opened() as ledger:
        result = ledger.eligible(index, **options)
    show(result, form)
    _say_sources(result.from_ledger, result.not_given)
    passing = [row for row in result if row.eligible]
    newcomers = sum(not row.member for row in passing)
    say(f"Eligible: {len(passing):,} of {len(result):,}. Not yet members: {newcomers:,}.")


def _backtest(index: str, form: str, options: dict[str, Any]) -> None:
    from exdate.methodology.reviews.arithmetic import percent, total

    if _sent_to_server(index, options):
        return
    with opened(writes=options["append"]) as ledger:
        result = ledger.backtest(index, **options)
    show(result, form)
    _say_sources(
        {column for each in result.reviews for column in each.from_ledger},
        {column for each in result.reviews for column in each.not_given},
    )
    turnover = total(row.turnover for row in result)
    say(
        f"{counted(len(result), 'review')}. One-way turnover is {percent(turnover)} in all, and "
        f"{percent(turnover / len(result))} on average."
    )
    _acknowledge(result.receipt, form)


def _say_sources(from_ledger: Collection[str], not_given: Collection[str]) -> None:
    if from_ledger:
        say(f"Taken from the ledger: {', '.join(sorted(from_ledger))}.")
    if not_given:
        say(f"Optional columns not given: {', '.join(sorted(not_given))}.")


def _acknowledge(receipt: "Receipt | None", form: str) -> None:
    if receipt and form == "table":
        acknowledge(receipt)
    elif receipt:
        # Standard output holds only the rows.
        warn(receipt.warnings)
        if receipt.ids:
            say(f"Stored {listed(receipt.ids, 3)}.")
        else:
            say(
                "It is already in the ledger."
                if receipt.unchanged
                else "There is nothing to store."
            )


COMMANDS = (rulebooks, review, schedule)
