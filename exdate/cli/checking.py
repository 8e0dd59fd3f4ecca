"""Commands that look for mistakes."""

import sys
from collections import Counter
from typing import Any

import click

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
    table_options,
    tell,
    warn,
)
from ledger.phrases import counted


@click.command()
@index_argument(required=False)
@span_options
@known_at_option
@format_option
@click.option("--variant", hidden=True, type=click.Choice(["price", "gross", "net"]))
def check(index: str | None, form: str, variant: str | None, **options: Any) -> None:
    """Look for likely mistakes in the whole ledger, or in one index."""
    with opened() as ledger:
        table = ledger.check(index, **options)
    show_unless_empty(table, form)
    if not table:
        say("Nothing looks wrong.")
        return
    kinds = Counter(row.kind for row in table).most_common()
    say(f"{counted(len(table), 'finding')}: {', '.join(f'{n:,} {kind}' for kind, n in kinds)}.")
    sys.exit(DIFFERENCES)


@click.command()
@index_argument()
@click.argument("file", type=click.Path(allow_dash=True, readable=False))
@click.option("--tolerance", metavar="BP", help="In basis points. Default: the file's rounding.")
@click.option("--at", metavar="DATE|TIME", help="The day of a file of holdings.")
@click.option("--open", is_flag=True, help="The holdings are those of the start of the day.")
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


COMMANDS = (reconcile, check)
