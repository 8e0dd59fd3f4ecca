"""The day's close, and the key that signs its files."""

from __future__ import annotations

import sys
from collections import defaultdict
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, Any

import click

from exdate import Table
from exdate.cli.terminal import (
    DIFFERENCES,
    awaits_approval,
    dry_run_option,
    feed_options,
    format_option,
    outbox_options,
    say,
    show,
    tell,
    writer,
)
from ledger.phrases import counted, listed

if TYPE_CHECKING:
    from exdate.desk.close.outcome import Closing

_FILE = click.Path(allow_dash=True, readable=False)
_MOST_HOLDS = 50


@click.command()
@click.argument("day", metavar="DATE")
@click.argument("indexes", nargs=-1, metavar="[INDEX]...")
@click.option("--prices", multiple=True, type=_FILE, help="Closes or rates. May be repeated.")
@click.option("--official", type=_FILE, help="Hold an index that differs from these figures.")
@click.option("--tolerance", metavar="BP", help="For --official. Default: the file's rounding.")
@outbox_options
@click.option("--reason", metavar="TEXT", help="Why stored prices or published figures change.")
@click.option("--jobs", type=int, default=1, metavar="N", help="Replay on N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Replay on this Dask cluster.")
@dry_run_option
@feed_options
@format_option
def close(day: str, indexes: tuple[str, ...], form: str, **options: Any) -> None:
    """Store the day's prices, hold each index that is in doubt, and publish the rest.

    It exits with 1 if any index is held. Running it again takes up only what is left to do.
    """
    with writer() as ledger:
        closing = ledger.close(day, *indexes, **options)
    report_close(closing, form)


def report_close(closing: Closing, form: str) -> None:
    from exdate.desk.close.outcome import ClosedIndex

    holds, told = _holds(closing), tuple({hold.message for hold in closing.holds})
    # A warning about the prices that also holds an index is told once, with its id.
    show(Table(ClosedIndex, closing, (w for w in closing.warnings if not w.endswith(told))), form)
    for line in (*holds, _summary(closing)):
        say(line)
    if closing.held:
        sys.exit(DIFFERENCES)


def _holds(closing: Closing) -> list[str]:
    """A finding that holds many indexes is told once."""
    indexes: dict[tuple[str, str], list[str]] = defaultdict(list)
    for hold in closing.holds:
        indexes[hold.cause, hold.message].append(hold.index)
    lines = [f"{listed(held)} held by {cause}: {text}" for (cause, text), held in indexes.items()]
    if len(lines) > _MOST_HOLDS:
        lines[_MOST_HOLDS:] = [f"And {len(lines) - _MOST_HOLDS:,} more. Run exdate check."]
    return lines


def _summary(closing: Closing) -> str:
    new, held = len(closing.publications), len(closing.held)
    parts = [f"{'Would publish' if closing.dry_run else 'Published'} {new:,}"]
    if earlier := len(closing.published) - new:
        parts.append(f"{earlier:,} published already")
    if held:
        parts.append(f"{held:,} held")
    if idle := len(closing) - len(closing.published) - held:
        parts.append(f"{idle:,} with no session")
    sentences = [f"{'; '.join(parts)}."]
    if closing.proposal:
        sentences.append(awaits_approval(closing.proposal))
    elif closing.dry_run:
        sentences.append("Nothing was stored.")
    elif closing.prices and closing.prices.ids:
        sentences.insert(0, f"Stored the prices, as {counted(len(closing.prices.ids), 'event')}.")
    if closing.folder:
        sentences.append(f"Wrote {closing.folder}.")
    return " ".join(sentences)


@click.command()
@click.argument("file", type=click.Path(readable=False, path_type=Path), default="exdate.key")
def key(file: Path) -> None:
    """Make a key for close --sign: FILE, to keep secret, and FILE.pub, for clients."""
    from exdate.desk.clients.signing import make_key

    public = make_key(file)
    tell(f"Wrote {file}, to keep secret, and {public}, for clients. They check a folder with:")
    tell(
        f"  openssl pkeyutl -verify -pubin -inkey {quote(public.name)} -rawin "
        "-in manifest.json -sigfile manifest.json.sig"
    )


COMMANDS = (close, key)
