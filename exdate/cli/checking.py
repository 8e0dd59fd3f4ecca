"""Commands that look for mistakes."""

import sys
from collections import Counter
from typing import Any

import click

from exdate.cli.terminal import (
    DIFFERENCES,
    acknowledge,
    dry_run_option,
    format_option,
    index_argument,
    known_at_option,
    opened,
    question_options,
    say,
    show,
    show_unless_empty,
    span_options,
    table_options,
    tell,
    warn,
    writer,
)
from ledger.phrases import counted


@click.command()
@index_argument(required=False)
@span_options
@click.option("--all", is_flag=True, help="Dismissed findings too.")
@known_at_option
@format_option
@click.option("--variant", hidden=True, type=click.Choice(["price", "gross", "net"]))
def check(index: str | None, form: str, variant: str | None, **options: Any) -> None:
    """List the open findings of the whole ledger, or of one index."""
    with writer(writes=False) as ledger:
        table = ledger.check(index, **options)
    show_unless_empty(table, form)
    still_open = [row.kind for row in table if not getattr(row, "dismissed_by", None)]
    if not still_open:
        say("No finding is open." if table else "Nothing looks wrong.")
        return
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in Counter(still_open).most_common())
    say(f"{counted(len(still_open), 'finding')}: {kinds}.")
    sys.exit(DIFFERENCES)


@click.command()
@click.argument("findings", nargs=-1, metavar="[FINDING]...")
@click.option("--through", metavar="DATE", help="Every open finding dated up to that day.")
@click.option("--reason", metavar="TEXT", required=True, help="Why it is no mistake.")
@dry_run_option
def dismiss(findings: tuple[str, ...], **options: Any) -> None:
    """Accept findings, so that they hold no index.

    FINDING is an id from exdate check. If its facts change, it is open again.
    """
    with writer() as ledger:
        receipt = ledger.dismiss(*findings, **options)
    acknowledge(receipt)


@click.command()
@index_argument()
@click.argument("file", type=click.Path(allow_dash=True, readable=False))
@click.option("--tolerance", metavar="BP", help="In basis points. Default: the file's rounding.")
@click.option("--at", metavar="DATE|TIME", help="The day of a file of holdings.")
@click.option("--open", is_flag=True, help="The holdings are those of the start of the day.")
@click.option("--fund", is_flag=True, help="The holdings are a fund's: compare proportions.")
@table_options
@question_options
def reconcile(index: str, file: str, form: str, **options: Any) -> None:
    """Compare with someone else's levels, divisors or holdings.

    FILE has date with level or divisor, or security with shares, weight or price.
    """
    from exdate.desk.reconcile.summary import shown, summary

    with opened() as ledger:
        result = ledger.reconcile(index, file, **options)
    if form != "table":
        show(result, form)
    elif result:
        show(shown(result), form)
        tell()
    else:
        warn(result.warnings)
    for line in summary(result, options["tolerance"]):
        (tell if form == "table" else say)(line)
    if result:
        sys.exit(DIFFERENCES)


COMMANDS = (reconcile, check, dismiss)
