"""Commands on rule books and reviews."""

from dataclasses import dataclass
from typing import Any

import click

from exdate.cli.terminal import (
    acknowledge,
    format_option,
    index_argument,
    opened,
    question_options,
    say,
    show,
    table_options,
    tell,
    warn,
)
from ledger.phrases import counted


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
@click.option("--on", required=True, metavar="DATE", help="The first session in force.")
@click.option("--universe", required=True, metavar="FILE", help="A row per security.")
@click.option("--append", is_flag=True, help="Record the result as a rebalance.")
@click.option("--reference", metavar="DATE", help="The reference close, if not the schedule's.")
@click.option(
    "--kind",
    type=click.Choice(["rebalance", "reconstitution"]),
    help="The rules to apply, if not the schedule's.",
)
@table_options
@question_options
def review(index: str, variant: str, form: str, **options: Any) -> None:
    """Choose and weight the members for a rebalance. Every variant holds the same shares."""
    from exdate.methodology.reviews.arithmetic import percent

    with opened(writes=options["append"]) as ledger:
        result = ledger.review(index, **options)
    show(result, form)
    statuses = [row.status for row in result]
    joining, leaving = statuses.count("joins"), statuses.count("leaves")
    say(
        f"A {result.kind} at the close of {result.reference}, in force on {result.effective}: "
        f"{counted(joining + statuses.count('stays'), 'member')}, {joining:,} in and "
        f"{leaving:,} out. One-way turnover is {percent(result.turnover)}."
    )
    if (receipt := result.receipt) and form == "table":
        acknowledge(receipt)
    elif receipt:
        # Standard output holds only the rows.
        warn(receipt.warnings)
        say(f"Stored {receipt.ids[0]}." if receipt.ids else "It is already in the ledger.")


COMMANDS = (rulebooks, review, schedule)
