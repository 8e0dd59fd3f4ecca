"""Commands that look for mistakes."""

import sys
from collections import Counter
from typing import Any

import click

from exdate.cli.terminal import (
    DIFFERENCES,
    counted,
    format_option,
    index_argument,
    known_at_option,
    opened,
    say,
    show,
    span_options,
)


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
    if table or form != "table":
        show(table, form)
    if not table:
        say("Nothing looks wrong.")
        return
    kinds = Counter(row.kind for row in table).most_common()
    say(f"{counted(len(table), 'finding')}: {', '.join(f'{n:,} {kind}' for kind, n in kinds)}.")
    sys.exit(DIFFERENCES)


COMMANDS = (check,)
