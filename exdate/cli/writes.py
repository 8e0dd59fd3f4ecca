"""Commands that write to the ledger."""

from typing import Any

import click

from exdate.cli.live import show_demo_day
from exdate.cli.terminal import (
    acknowledge,
    dry_run_option,
    feed_options,
    format_option,
    index_argument,
    opened,
    tell,
    warn,
    writer,
)

_ANY_FIELD = {"ignore_unknown_options": True}
_force_option = click.option("--force", is_flag=True, help="Store a likely duplicate too.")


def _fields(words: tuple[str, ...]) -> tuple[str, dict[str, Any]]:
    """The one word that is no option, and the --FIELD VALUE pairs around it."""
    subjects, fields = [], {}
    remaining = iter(words)
    for word in remaining:
        if not word.startswith("--"):
            subjects.append(word)
            continue
        flag, joined, value = word[2:].partition("=")
        name, given = flag.replace("-", "_"), value if joined else next(remaining, None)
        if given is None or (not joined and given.startswith("--")):
            raise click.UsageError(f"{word!a} needs a value.")
        if name in fields:
            raise click.UsageError(f"{word!a} is given twice.")
        fields[name] = given
    if len(subjects) != 1:
        raise click.UsageError("Give one TYPE or ID, then --FIELD VALUE pairs.")
    return subjects[0], fields


@click.command()
@click.option("--trades", is_flag=True, help="Print a generated day of trades, for exdate live.")
@click.option("--live", is_flag=True, help="Serve the console, with that day ticking.")
@click.option("--port", type=click.IntRange(0, 65535), help="For --live. Default: 8000.")
def demo(trades: bool, live: bool, port: int | None) -> None:
    """Build a generated ledger, and show the three jobs on it."""
    from exdate.demo.tour import tour

    if trades and live:
        raise click.UsageError("Give --trades or --live, not both.")
    if port is not None and not live:
        raise click.UsageError("--port goes with --live.")
    if trades or live:
        show_demo_day(serving=live, port=8000 if port is None else port)
        return
    with opened() as ledger:
        lines = list(tour(ledger, click.get_current_context().obj))
    for line in lines:
        tell(line)


@click.command()
def init() -> None:
    """Create a ledger, or upgrade one. Safe to repeat."""
    with opened() as ledger:
        database = ledger._access.database
        done = "is ready" if database.upgrade() else "is up to date"
    tell(f"The ledger {database.location} {done}.")


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(allow_dash=True, readable=False))
@dry_run_option
@_force_option
@click.option("--skip-unreadable", is_flag=True, help="Store a feed's readable lines.")
@click.option("--reason", metavar="TEXT", help="Why the events are late.")
@feed_options
@format_option
def append(files: tuple[str, ...], form: str, **options: Any) -> None:
    """Store events from files: all of them, or none.

    A file is a table of events or a feed. - is standard input.
    """
    with writer() as ledger:
        receipt = ledger.append(*files, **options)
    acknowledge(receipt, form)


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(allow_dash=True, readable=False))
@click.option("--reason", metavar="TEXT", help="Why stored prices change.")
@dry_run_option
@feed_options
@format_option
def prices(files: tuple[str, ...], form: str, **options: Any) -> None:
    """Store closes and exchange rates.

    Closes are date,security,close or a column per security. Rates are date,currency,rate.
    """
    with writer() as ledger:
        receipt = ledger.prices(*files, **options)
    acknowledge(receipt, form)


@click.command(context_settings=_ANY_FIELD)
@click.argument("words", nargs=-1, metavar="TYPE --FIELD VALUE...", type=click.UNPROCESSED)
@dry_run_option
@_force_option
@format_option
def record(words: tuple[str, ...], dry_run: bool, force: bool, form: str) -> None:
    """Store one event.

    \b
    exdate record split --security V --effective 2015-03-19 --new 4 --old 1
    """
    kind, fields = _fields(words)
    with writer() as ledger:
        receipt = ledger.append([{**fields, "type": kind}], dry_run=dry_run, force=force)
    acknowledge(receipt, form)


@click.command(context_settings=_ANY_FIELD)
@click.argument("words", nargs=-1, metavar="ID --FIELD VALUE...", type=click.UNPROCESSED)
@click.option("--reason", metavar="TEXT", required=True, help="Why it changes.")
@click.option("--file", type=click.Path(readable=False), help="The whole new version, as rows.")
@dry_run_option
@format_option
def correct(words: tuple[str, ...], form: str, **options: Any) -> None:
    """Replace an event with a new version. The old one stays in the log.

    An empty value removes a field.

    \b
    exdate correct v-split-2015 --new 4 --reason "the notice says 4 for 1"
    """
    event_id, fields = _fields(words)
    if options.keys() & fields.keys():
        raise click.UsageError("Write --dry-run with a hyphen.")
    with writer() as ledger:
        receipt = ledger.correct(event_id, **options, **fields)
    acknowledge(receipt, form)


@click.command()
@click.argument("event_id", metavar="ID")
@click.option("--reason", metavar="TEXT", required=True, help="Why it is withdrawn.")
@dry_run_option
@format_option
def cancel(event_id: str, reason: str, dry_run: bool, form: str) -> None:
    """Withdraw an event, a correction or a cancellation."""
    with writer() as ledger:
        receipt = ledger.cancel(event_id, reason=reason, dry_run=dry_run)
    acknowledge(receipt, form)


@click.command()
@index_argument()
@click.option("--through", metavar="DATE", required=True, help="The last day given out.")
@click.option("--reason", metavar="TEXT", help="Why earlier days are restated.")
@dry_run_option
def publish(index: str, **options: Any) -> None:
    """Record one index's levels as given out, whatever findings are open.

    For the daily routine use close, which holds an index that is in doubt.
    """
    with writer() as ledger:
        receipt = ledger.publish(index, **options)
    acknowledge(receipt)


@click.command("import")
@click.argument("file", type=click.Path(allow_dash=True, readable=False))
def import_(file: str) -> None:
    """Load an export into an empty ledger, hashes kept."""
    with opened(writes=True) as ledger:
        head = ledger.import_(file)
        if ledger.log(type="proposal", last=1):
            warn(["No user came with it, and approval is off. See exdate user, exdate approval."])
    tell(f"Imported. The head is {head}.")


COMMANDS = (demo, init, append, prices, record, correct, cancel, publish, import_)
