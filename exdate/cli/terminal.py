"""What commands share: the ledger, common options, and printing. Heavy imports come late."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeVar
from warnings import catch_warnings, simplefilter

import click

from exdate import Table
from ledger.phrases import counted

if TYPE_CHECKING:
    from exdate.api import Ledger
    from exdate.intake.writing.draft import Receipt
    from exdate.remote.writer import ServerWriter

DIFFERENCES, REFUSED = 1, 2
# Where the context keeps the URL of --server.
SERVER = "exdate.server"
_QUIET_SECONDS = 0.5
Command = TypeVar("Command", bound=Callable[..., Any])


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _complete_index(ctx: click.Context, param: click.Parameter, typed: str) -> list[str]:
    from exdate.api import Ledger
    from ledger.faults import Refused

    try:
        names = Ledger(ctx.find_root().params.get("db")).indexes()
    except Refused:
        return []
    return [name for name in names if name.startswith(typed)]


def index_argument(required: bool = True) -> Callable[[Command], Command]:
    return click.argument("index", required=required, shell_complete=_complete_index)


format_option = click.option(
    "--format", "form", type=click.Choice(["table", "csv", "json"]), default="table"
)
known_at_option = click.option(
    "--known-at", metavar="TIME|SEQUENCE", help="Use only the events recorded by then."
)
variant_option = click.option(
    "--variant",
    type=click.Choice(["price", "gross", "net", "spot", "excess", "total"]),
    help="The default is price; for futures, excess; for a buy-write index, total.",
)
question_options = together(variant_option, known_at_option, format_option)
span_options = together(
    click.option("--from", "start", metavar="DATE", help="The first day."),
    click.option("--to", "end", metavar="DATE", help="The last day."),
)
table_options = together(
    click.option(
        "--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 03/04/2024."
    ),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="How to read 1,234."),
    click.option("--encoding", metavar="NAME", help="The file's encoding, such as cp1252."),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet."),
    click.option(
        "--column",
        "columns",
        metavar="THEIRS=OURS",
        multiple=True,
        help="What one of the file's headers means. THEIRS= leaves the column out.",
    ),
    click.option("--layout", metavar="FILE", help="Such settings, saved as TOML."),
)
feed_options = together(
    click.option("--source", metavar="FEED", help="The file's layout, if it is not recognised."),
    click.option(
        "--security",
        metavar="TICKER",
        help="For a file that names none. {} takes it from the file's name.",
    ),
    table_options,
)
outbox_options = together(
    click.option("--out", metavar="FOLDER", help="Write the clients' files in FOLDER/DATE."),
    click.option("--sign", metavar="KEY", help="Sign their manifest with this private key."),
)
dry_run_option = click.option("--dry-run", is_flag=True, help="Show the effect. Store nothing.")


def say(text: str) -> None:
    """To standard error."""
    from exdate.reports.tables import printable

    sys.stderr.write(printable(text) + "\n")
    sys.stderr.flush()


def tell(text: str = "") -> None:
    """To standard output."""
    from exdate.reports.tables import printable

    sys.stdout.write(printable(text) + "\n")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


@contextmanager
def opened(*, writes: bool = False) -> Iterator[Ledger]:
    """The ledger that --db names, with a progress bar if work on a terminal takes a while."""
    from exdate.access.moments import FutureMoment
    from exdate.api import Ledger

    ctx = click.get_current_context()
    if ctx.meta.get(SERVER):
        raise click.UsageError("This command needs the ledger itself. Give --db, not --server.")
    ctx.meta["exdate.writes"] = writes
    ledger, bar = Ledger(ctx.obj), _Bar()
    if sys.stderr.isatty():
        ledger._access.progress = bar.update
    try:
        with catch_warnings(record=True) as raised:
            simplefilter("always", FutureMoment)
            yield ledger
    finally:
        bar.stop()
    warn(dict.fromkeys(str(each.message) for each in raised))
    ctx.meta["exdate.writes"] = False


@contextmanager
def writer(*, writes: bool = True) -> Iterator[Ledger | ServerWriter]:
    """The server that --server names, or else the ledger itself."""
    ctx = click.get_current_context()
    if ctx.meta.get(SERVER):
        ctx.meta["exdate.writes"] = writes
        yield server()
        ctx.meta["exdate.writes"] = False
    else:
        with opened(writes=writes) as ledger:
            yield ledger


def server() -> ServerWriter:
    from exdate.remote.client import TOKEN_VARIABLE, Client
    from exdate.remote.writer import ServerWriter

    if not (url := click.get_current_context().meta.get(SERVER)):
        raise click.UsageError("Proposals are a server's. Give exdate --server URL COMMAND.")
    client = Client(url, os.environ.get(TOKEN_VARIABLE))
    if client.exposes_token:
        warn(["over plain HTTP, others on the network can read your token. Use https://."])
    return ServerWriter(client)


def awaits_approval(proposal: str) -> str:
    return f"It waits for a second person's approval, as {proposal}."


class _Bar:
    def __init__(self) -> None:
        self._started = monotonic()
        self._progress: Any = None

    def update(self, label: str, done: int, total: int) -> None:
        if self._progress is None:
            if monotonic() - self._started < _QUIET_SECONDS:
                return
            from rich.console import Console
            from rich.progress import Progress

            # No refresh thread: a family replay may fork.
            self._progress = Progress(
                console=Console(stderr=True), transient=True, auto_refresh=False
            )
            self._progress.add_task(label)
            self._progress.start()
        task = self._progress.task_ids[0]
        self._progress.update(task, description=label, completed=done, total=total, refresh=True)

    def stop(self) -> None:
        if self._progress is not None:
            self._progress.stop()


def show(table: Table[Any], form: str, hide: Iterable[str] = ()) -> None:
    """`hide` names columns that only programs get."""
    from exdate.reports import tables as output

    if form == "table":
        output.write_aligned(table, sys.stdout, tuple(hide))
    else:
        (output.write_csv if form == "csv" else output.write_json)(table, sys.stdout)
    sys.stdout.flush()
    warn(table.warnings)


def show_unless_empty(table: Table[Any], form: str, hide: Iterable[str] = ()) -> None:
    """People are spared a bare header. Programs get theirs."""
    if table or form != "table":
        show(table, form, hide)
    else:
        warn(table.warnings)


def acknowledge(receipt: Receipt, form: str = "table") -> None:
    _report_storing(receipt, form)
    if receipt.summary:
        # A dry run's CSV or JSON has standard output to itself.
        (say if receipt.dry_run and form != "table" else tell)(receipt.summary)


def _report_storing(receipt: Receipt, form: str) -> None:
    warn(receipt.warnings)
    for move in receipt.moves:
        say(str(move))
    ids = receipt.ids
    what = f"1 event, {ids[0]}" if len(ids) == 1 else counted(len(ids), "event")
    parts = [f"Would store {what}" if receipt.dry_run else f"Stored {what}"]
    if receipt.unchanged:
        parts.append(f"{receipt.unchanged:,} already in the ledger")
    if receipt.skipped:
        parts.append(f"{counted(receipt.skipped, 'line')} skipped as no price event or a repeat")
    if not receipt.dry_run:
        tell(f"{'; '.join(parts)}. The log ends at sequence {receipt.sequence}.")
        return
    ending = awaits_approval(receipt.proposal) if receipt.proposal else "Nothing was stored."
    if receipt.effects or form != "table":
        show(receipt.effects, form)
    if form != "table":
        say(f"{'; '.join(parts)}. {ending}")
        return
    if receipt.steps:
        tell()
        show(receipt.steps, form, hide=("value_before", "value_after"))
    touched = "" if receipt.effects or receipt.moves else " It changes no index."
    tell(f"{'; '.join(parts)}.{touched} {ending}")
