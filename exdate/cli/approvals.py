"""Four eyes from the command line: what waits on a server, and the decision."""

from collections.abc import Iterator
from typing import Any

import click

from exdate.cli.closing import report_close
from exdate.cli.terminal import (
    acknowledge,
    dry_run_option,
    format_option,
    say,
    server,
    show_unless_empty,
    tell,
)


@click.command()
@click.option("--all", "decided_too", is_flag=True, help="Approved and rejected ones too.")
@format_option
def proposals(decided_too: bool, form: str) -> None:
    """With --server: the writes that wait for approval."""
    table = server().proposals(None if decided_too else "waiting")
    show_unless_empty(table, form)
    if not table:
        say("Nothing waits for approval.")


@click.command()
@click.argument("proposal")
@dry_run_option
@format_option
def approve(proposal: str, dry_run: bool, form: str) -> None:
    """With --server: carry out another user's proposal."""
    from exdate.desk.close.outcome import Closing

    if dry_run:
        say(f"{proposal} asks for:")
        for line in _request_lines(server().request_of(proposal)):
            say(line)
    outcome = server().approve(proposal, dry_run=dry_run)
    if isinstance(outcome, Closing):
        report_close(outcome, form)
    else:
        acknowledge(outcome, form)


def _request_lines(request: dict[str, Any]) -> Iterator[str]:
    """Each part of a proposed write, with a file by its name."""
    for name, given in request.items():
        for each in given if isinstance(given, list) else [given]:
            if isinstance(each, dict) and name in ("file", "more_files", "official"):
                text = each["name"]
            elif isinstance(each, dict):
                text = " ".join(f"{field}={value}" for field, value in each.items())
            else:
                text = each
            yield f"  {name.replace('_', ' '):<12}{text}"


@click.command()
@click.argument("proposal")
@click.option("--reason", metavar="TEXT", required=True, help="Why it is not to be stored.")
def reject(proposal: str, reason: str) -> None:
    """With --server: reject a proposal, or withdraw your own."""
    server().reject(proposal, reason=reason)
    tell(f"Rejected {proposal}.")


COMMANDS = (proposals, approve, reject)
