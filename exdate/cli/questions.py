"""Commands that ask for figures."""

from typing import Any

import click

from exdate.cli.terminal import (
    index_argument,
    opened,
    question_options,
    say,
    show,
    show_unless_empty,
    span_options,
    together,
)

_moment_options = together(
    click.option("--at", metavar="DATE|TIME", help="That day's close, or a moment."),
    click.option("--open", is_flag=True, help="The start of that day instead."),
)
family_options = together(
    click.option("--all", "every", is_flag=True, help="Every index in the ledger."),
    click.option("--jobs", type=int, default=1, metavar="N", help="With --all: use N processes."),
    click.option("--scheduler", metavar="ADDRESS", help="With --all: use this Dask cluster."),
)


def one_or_all(index: str | None, every: bool, jobs: int, scheduler: str | None) -> None:
    if every == (index is not None):
        raise click.UsageError("Give either INDEX or --all.")
    if not every and (jobs != 1 or scheduler):
        raise click.UsageError("--jobs and --scheduler go with --all.")


@click.command()
@click.option("--index", help="Events that name this index.")
@click.option("--security", help="Events on this company, under any of its tickers.")
@click.option("--type", help="Events of this type.")
@click.option("--last", type=click.IntRange(0, 10**12), metavar="N", help="Only the newest N.")
@question_options
def log(form: str, variant: str | None, **options: Any) -> None:
    """List the events, in the order recorded."""
    with opened() as ledger:
        table = ledger.log(**options)
    show(table, form, hide=("hash", "file_hashes"))


@click.command()
@index_argument(required=False)
@span_options
@_moment_options
@click.option("--published", is_flag=True, help="As last given out, not as now worked out.")
@click.option(
    "--trades", metavar="FILE|-", help="Value --at by these. With --open, by the opening prices."
)
@click.option("--calendar", metavar="NAME", help="The latest close on each of its sessions.")
@family_options
@question_options
def levels(
    index: str | None, every: bool, jobs: int, scheduler: str | None, form: str, **options: Any
) -> None:
    """The level and divisor of each session."""
    one_or_all(index, every, jobs, scheduler)
    with opened() as ledger:
        if index is not None:
            table: Any = ledger.levels(index, **options)
        elif options.pop("published"):
            raise click.UsageError("--published takes one INDEX, not --all.")
        elif options.pop("trades"):
            raise click.UsageError("--trades takes one INDEX. For all, run exdate live.")
        elif options.pop("calendar"):
            raise click.UsageError("--calendar takes one INDEX, not --all.")
        elif any([options.pop("at"), options.pop("open")]):
            raise click.UsageError("--all takes --from and --to, not --at.")
        else:
            table = ledger.levels_all(jobs=jobs, scheduler=scheduler, **options)
    show(table, form)


@click.command()
@index_argument()
@_moment_options
@question_options
def holdings(index: str, form: str, **options: Any) -> None:
    """The members, with index shares, prices and weights."""
    with opened() as ledger:
        table = ledger.holdings(index, **options)
    foreign = any(row.rate != 1 for row in table)
    hide = [] if foreign else ["currency", "rate"]
    show(table, form, hide if table[0].pro_forma else [*hide, "pro_forma"])


@click.command()
@index_argument()
@span_options
@question_options
def divisors(index: str, form: str, **options: Any) -> None:
    """Each step of the divisor."""
    with opened() as ledger:
        table = ledger.divisors(index, **options)
    show(table, form)


@click.command()
@click.argument("security")
@click.option(
    "--adjust",
    type=click.Choice(["splits", "capital", "total"]),
    default="capital",
    help="capital, the default, is all but ordinary dividends.",
)
@span_options
@question_options
def adjusted(security: str, form: str, variant: str | None, **options: Any) -> None:
    """Back-adjusted closes and their factors."""
    if variant not in (None, "price"):
        raise click.UsageError("For closes with dividends reinvested, give --adjust total.")
    with opened() as ledger:
        table = ledger.adjusted(security, **options)
    show(table, form)


@click.command()
@index_argument(required=False)
@question_options
def upcoming(index: str | None, form: str, **options: Any) -> None:
    """Announced actions, and their pro forma effect on each divisor."""
    with opened() as ledger:
        table = ledger.upcoming(index, **options)
    show_unless_empty(table, form, hide=("value_before", "value_after", "pro_forma"))
    if not table and form == "table":
        say("Nothing is announced for after the last close.")


COMMANDS = (log, levels, holdings, divisors, adjusted, upcoming)
