"""Commands for after a mistake: the mend, the notice to clients and the auditor's evidence."""

import sys
from typing import Any

import click

from exdate.cli.terminal import (
    acknowledge,
    dry_run_option,
    format_option,
    index_argument,
    known_at_option,
    opened,
    span_options,
    tell,
    writer,
)
from ledger.phrases import counted


@click.command()
@index_argument()
@click.option("--reason", metavar="TEXT", required=True, help="Why the published levels stand.")
@dry_run_option
@format_option
def mend(index: str, form: str, **options: Any) -> None:
    """Let published levels stand, and be right from the next session on.

    First correct the mistake itself, so that restate shows what differs.
    """
    with writer() as ledger:
        receipt = ledger.mend(index, **options)
    acknowledge(receipt, form)


@click.command()
@index_argument()
@click.option("--out", metavar="FILE.html", help="Write it here, not to standard output.")
@click.option("--publication", metavar="ID", help="That of this earlier restatement or mend.")
@click.option("--issued", metavar="DATE", help="By default, the day that the cause was recorded.")
@click.option("--since", metavar="TIME|SEQUENCE", help="Compare with the levels as known then.")
@click.option("--threshold-bp", default="0", metavar="BP", help="Count days off by this or more.")
@known_at_option
def notice(index: str, out: str | None, **options: Any) -> None:
    """The notice for clients, as one HTML page.

    It tells of what is waiting to be restated, or else of the last restatement or mend.
    """
    with opened() as ledger:
        page = ledger.notice(index, out=out, **options)
    if out is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(page.encode())
    else:
        tell(f"Wrote {out}.")


@click.command()
@index_argument()
@span_options
@click.option("--out", metavar="FOLDER", help="A new folder. By default, evidence-INDEX-FROM-TO.")
@known_at_option
def evidence(index: str, out: str | None, **options: Any) -> None:
    """Write an auditor's folder: steps, events, publications and the head hash."""
    from exdate.reports.evidence_folder import folder_name

    folder = out or folder_name(index, options["start"], options["end"])
    with opened() as ledger:
        files = ledger.evidence(index, out=folder, **options)
    tell(f"Wrote {counted(len(files), 'file')} to {folder}. Its README.txt says what each is.")


COMMANDS = (mend, notice, evidence)
