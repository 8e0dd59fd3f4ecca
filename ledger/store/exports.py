"""The log as JSON lines with its hashes, and back. `docs/format.md` specifies the lines."""

import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import datetime
from typing import Any

import msgspec

from ledger.chain.canonical import (
    GENESIS,
    VERSION,
    canonical_bytes,
    chain_hash,
    envelope,
    event_of,
    record_of,
)
from ledger.events.quotes import Quotes
from ledger.faults import Fault, Place, Refused, Unavailable
from ledger.store.log import Log, pages, table_row, timestamp_text
from ledger.store.rows import RowScope
from ledger.store.tampering import UNSOUND, stored_envelope

_PLAIN = re.compile(r"(?=.*[1-9])[0-9]{1,100}(\.[0-9]{1,100})?")


def export_lines(log: Log, known: int) -> Iterator[bytes]:
    """Any first part of a chain is a sound chain, so the last line says that it is the last."""
    with closing(log.table_rows(known)) as stored:
        for row in stored:
            try:
                line = stored_envelope(row, row.sequence) | {"hash": row.hash.hex()}
                text = canonical_bytes(line | {"last": True} if row.sequence == known else line)
            except UNSOUND:
                raise Unavailable(f"event {row.sequence} is damaged. Run exdate verify.") from None
            yield text + b"\n"


class _Line(msgspec.Struct, forbid_unknown_fields=True):
    sequence: int
    recorded: str
    author: str
    version: int
    event: dict[str, Any]
    hash: str
    last: bool = False


def import_lines(log: Log, lines: Iterable[bytes], file: str) -> None:
    """Check an export and insert it as it is. The caller holds the write lock."""
    if log.last_sequence():
        raise Refused("the ledger already holds events. Import into a new one.")
    for batch in pages(_checked_rows(lines, file)):
        log.insert(batch)


def _checked_rows(lines: Iterable[bytes], file: str) -> Iterator[dict[str, Any]]:
    previous = _Line(0, "", "", VERSION, {}, GENESIS)
    reaches: dict[str, RowScope] = {}
    ids: set[str] = set()
    for number, text in enumerate(lines, start=1):
        if not text.strip():
            continue
        try:
            line = msgspec.json.decode(text, type=_Line)
            row = _row(line, previous, reaches)
            if row["id"] in ids:
                raise ValueError("its id is that of an earlier event")
        except UNSOUND as error:
            message = f"this is not a sound export: {str(error)[:200]}. Export it again."
            raise Refused(Fault(message, place=Place(file, number))) from None
        previous = line
        ids.add(row["id"])
        yield row
    if not previous.sequence:
        raise Refused(Fault("it holds no events.", place=Place(file)))
    if not previous.last:
        message = f"this export was cut short after event {previous.sequence}. Export it again."
        raise Refused(Fault(message, place=Place(file)))


def _row(line: _Line, previous: _Line, reaches: dict[str, RowScope]) -> dict[str, Any]:
    stamp = envelope(line.sequence, line.recorded, line.author, line.version, line.event)
    if line.sequence != previous.sequence + 1:
        raise ValueError(f"event {previous.sequence + 1} should come next, not {line.sequence}")
    if line.hash != chain_hash(previous.hash, stamp):
        raise ValueError("it does not match its hash")
    recorded = timestamp_text(datetime.fromisoformat(line.recorded))
    if line.recorded != max(recorded, previous.recorded):
        raise ValueError("its recorded time is out of order")

    values = line.event.get("event", line.event).pop("values", None)
    quotes = None if values is None else _quotes(values)
    event = event_of(line.event, line.version, quotes)
    row = table_row(stamp, line.hash, event, reaches)
    understood = line.version < VERSION or _within(line.event, record_of(event, values=False))
    if not understood or values != (row["packed"] and Quotes.unpack(row["packed"]).texts()):
        raise ValueError("it is not an event in canonical form")
    # The body as it was hashed, not as this version would write the event.
    return row | {"body": canonical_bytes(line.event).decode()}


def _quotes(values: dict[str, str]) -> Quotes:
    if not all(map(_PLAIN.fullmatch, values.values())):
        raise ValueError("a price is not a plain number")
    return Quotes.of_texts(values)


def _within(given: object, understood: object) -> bool:
    """Nothing given was dropped or respelled. Fields added since may have taken their defaults."""
    if isinstance(given, dict) and isinstance(understood, dict):
        return all(name in understood and _within(given[name], understood[name]) for name in given)
    return given == understood
