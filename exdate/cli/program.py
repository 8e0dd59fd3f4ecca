"""The `exdate` program: its commands, and how a refusal ends it."""

import gc
import io
import os
import re
import sys
from typing import Any

import click

from exdate.cli import (
    approvals,
    audit,
    checking,
    closing,
    live,
    mistakes,
    questions,
    reviews,
    serving,
    writes,
)
from exdate.cli.terminal import REFUSED, SERVER, say
from exdate.version import __version__

_MOST_FAULTS = 1000
_URL_WITH_PASSWORD = re.compile(r"postgres[\w+]{0,20}://(?:[^:\s]*:\S*@|\S*password=)")


class Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        # Any other refusal would repeat the word that it could not use, password and all.
        if not ctx.resilient_parsing and any(map(_URL_WITH_PASSWORD.search, args)):
            ctx.fail("A ledger's URL goes before the command: exdate --db URL COMMAND.")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.ClickException as error:
            from exdate.reports.tables import printable

            vars(error)["message"] = "\n".join(map(printable, error.message.split("\n")))
            raise
        except Exception as error:
            from ledger.faults import Refused, Unavailable

            if isinstance(error, Refused):
                for fault in error.faults[:_MOST_FAULTS]:
                    say(str(fault))
                if len(error.faults) > _MOST_FAULTS:
                    # A reader stops counting at its own limit, so the true number is not known.
                    say(f"There are more faults than these {_MOST_FAULTS:,}, and may be many more.")
                if ctx.meta.get("exdate.writes") and not isinstance(error, Unavailable):
                    say("Nothing was stored.")
            elif isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
                say(f"{error.filename or 'The output'}: {error.strerror or error}.")
            elif isinstance(error, UnicodeError):
                say("An argument is not text in this terminal's encoding.")
            else:
                raise
            ctx.exit(REFUSED)


@click.group(cls=Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--db",
    metavar="PATH|URL",
    help="A SQLite file or a postgresql:// URL. Default: EXDATE_DB, then ./exdate.db.",
)
@click.option(
    "--server", metavar="URL", help="Write through this server, with the token in EXDATE_TOKEN."
)
@click.version_option(__version__, prog_name="exdate")
@click.pass_context
def program(ctx: click.Context, db: str | None, server: str | None) -> None:
    """A corporate-action ledger for stock indexes: append, audit and restate.

    Start with: exdate demo

    Exit status: 0 done, 1 differences found, 2 refused.
    """
    if db is not None and server is not None:
        raise click.UsageError("Give either --db or --server.")
    if server == "":
        raise click.UsageError("--server needs a URL.")
    ctx.obj, ctx.meta[SERVER] = db, server


_MODULES = (
    writes,
    closing,
    questions,
    live,
    audit,
    mistakes,
    checking,
    reviews,
    serving,
    approvals,
)
for _module in _MODULES:
    for _command in _module.COMMANDS:
        program.add_command(_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    # Nothing here uses BLAS, and starting its threads slows every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A replay makes millions of objects and almost no cycles.
    gc.set_threshold(700_000, 20, 100)
    try:
        program(prog_name="exdate")
    finally:
        # Spares the interpreter a last walk over every object on its way out.
        gc.freeze()
