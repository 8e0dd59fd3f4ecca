"""Commands that explain, compare and prove."""

import sys
from typing import TYPE_CHECKING, Any

import click

from exdate.cli.questions import family_options, one_or_all
from exdate.cli.terminal import (
    DIFFERENCES,
    format_option,
    index_argument,
    known_at_option,
    opened,
    question_options,
    say,
    show,
    show_unless_empty,
    span_options,
    tell,
    warn,
)
from ledger.phrases import counted, listed

if TYPE_CHECKING:
    from exdate.rows import Restatements


@click.command()
@click.argument("subject", metavar="INDEX|ID")
@click.option("--on", metavar="DATE", help="The index's steps on that day.")
@span_options
@question_options
def explain(
    subject: str, on: str | None, start: str | None, end: str | None, form: str, **options: Any
) -> None:
    """The event, rule and arithmetic behind a change.

    With --from and --to, it bridges the divisors at those two closes.
    """
    if on and (start or end):
        raise click.UsageError("Give either --on, or --from and --to.")
    with opened() as ledger:
        if start or end:
            show(ledger.bridge(subject, start=start, end=end, **options), form)
            return
        steps = ledger.explain(subject, on=on, **options)
    if form != "table":
        show(steps, form)
        return
    from exdate.reports.explanations import narrate

    for number, step in enumerate(steps):
        for line in [""] * bool(number) + list(narrate(step)):
            tell(line)
    warn(steps.warnings)


@click.command()
@index_argument(required=False)
@click.option("--since", metavar="TIME|SEQUENCE", help="Compare with the levels as known then.")
@click.option("--threshold-bp", default="0", metavar="BP", help="Mark days off by this or more.")
@click.option("--report", type=click.Path(dir_okay=False), help="Also write the clients' notice.")
@click.option("--variant", metavar="NAME|all", help="all compares every variant, and divisors.")
@family_options
@known_at_option
@format_option
def restate(
    index: str | None,
    report: str | None,
    every: bool,
    jobs: int,
    scheduler: str | None,
    form: str,
    **options: Any,
) -> None:
    """Published levels against what is now known, with causes."""
    one_or_all(index, every, jobs, scheduler)
    if report and every:
        raise click.UsageError("--report is for one index.")
    with opened() as ledger:
        if index is None:
            table = ledger.restate_all(jobs=jobs, scheduler=scheduler, **options)
        else:
            table = ledger.restate(index, **options)
            if report:
                asked = {name: options[name] for name in ("since", "threshold_bp", "known_at")}
                ledger.notice(index, out=report, **asked)
    show_unless_empty(table, form, _unneeded_columns(table, every, options))
    say(_summary(table, options["variant"]))
    if table or table.stuck:
        sys.exit(DIFFERENCES)


def _unneeded_columns(table: "Restatements", every: bool, options: dict[str, Any]) -> list[str]:
    shared = any(len(row.causes) > 1 or row.remainder_bp is not None for row in table)
    needed = {
        "index": every,
        "shares_bp": shared,
        "material": options["threshold_bp"] != "0",
        **dict.fromkeys(
            ("variant", "published_divisor", "restated_divisor"), options["variant"] == "all"
        ),
    }
    return [column for column, is_needed in needed.items() if not is_needed]


def _summary(table: "Restatements", variant: str | None) -> str:
    if table:
        days = counted(len({row.date for row in table}), "day")
        if (indexes := len({row.index for row in table})) > 1:
            days += f", in {indexes:,} indexes"
        return f"{'Levels or divisors' if variant == 'all' else 'Levels'} differ on {days}."
    if table.stuck:
        return f"Not every published day could be compared: see {listed(table.stuck)}."
    if table.others_differ:
        return "This variant's levels stand, but other figures differ. See --variant all."
    return "No level differs."


@click.command()
@click.option("--head", metavar="HASH", help="Prove that this earlier head is still in the chain.")
@click.option("--drop-snapshots", is_flag=True, help="Empty the cache first. No answer changes.")
@format_option
def verify(head: str | None, drop_snapshots: bool, form: str) -> None:
    """Check the hash chain, the snapshots and the publications."""
    with opened() as ledger:
        table = ledger.verify(head=head, drop_snapshots=drop_snapshots)
    show(table, form)
    if not all(row.ok for row in table):
        sys.exit(DIFFERENCES)


@click.command()
@known_at_option
def export(known_at: str | None) -> None:
    """Write the whole log as JSON lines, hashes kept."""
    with opened() as ledger:
        sys.stdout.flush()
        sys.stdout.buffer.writelines(ledger.export(known_at=known_at))
        sys.stdout.buffer.flush()


COMMANDS = (explain, restate, verify, export)
