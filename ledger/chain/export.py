"""The lines of an export, and their checking. `docs/format.md` specifies them."""

import re
from datetime import datetime
from typing import Any, NamedTuple

import msgspec

from ledger.chain.canonical import (
    GENESIS,
    VERSION,
    Record,
    canonical_bytes,
    chain_hash,
    envelope,
    event_of,
    record_of,
)
from ledger.chain.timestamps import timestamp_text
from ledger.events.contracts import may_close_at
from ledger.events.event import Event
from ledger.events.quotes import Quotes

_PLAIN = re.compile(r"-?[0-9]{1,100}(\.[0-9]{1,100})?")


class ExportedEvent(NamedTuple):
    envelope: Record
    hash: str
    event: Event
    # The event's record as it was hashed, less a day's quotes. This version may write it otherwise.
    body: str


class _Line(msgspec.Struct, forbid_unknown_fields=True):
    sequence: int
    recorded: str
    author: str
    version: int
    event: dict[str, Any]
    hash: str
    last: bool = False


def export_line(enveloped: Record, digest: str, *, last: bool) -> bytes:
    """One line of an export. The last is marked, since a chain cut short is still sound."""
    line = enveloped | {"hash": digest}
    return canonical_bytes(line | {"last": True} if last else line) + b"\n"


class ExportReader:
    """Reads an export's lines in order, and raises an error at the first that is not sound."""

    def __init__(self) -> None:
        self._previous = _Line(0, "", "", VERSION, {}, GENESIS)
        self._ids: set[str] = set()

    @property
    def sequence(self) -> int:
        return self._previous.sequence

    @property
    def complete(self) -> bool:
        return self._previous.last

    def read(self, text: bytes) -> ExportedEvent:
        line = msgspec.json.decode(text, type=_Line)
        enveloped = envelope(line.sequence, line.recorded, line.author, line.version, line.event)
        if line.sequence != self.sequence + 1:
            raise ValueError(f"event {self.sequence + 1} should come next, not {line.sequence}")
        if line.hash != chain_hash(self._previous.hash, enveloped):
            raise ValueError("it does not match its hash")
        recorded = timestamp_text(datetime.fromisoformat(line.recorded))
        if line.recorded != max(recorded, self._previous.recorded):
            raise ValueError("its recorded time is out of order")
        event = _canonical_event(line)
        if event.id in self._ids:
            raise ValueError("its id is that of an earlier event")
        self._previous = line
        self._ids.add(event.id)
        return ExportedEvent(enveloped, line.hash, event, canonical_bytes(line.event).decode())


def _canonical_event(line: _Line) -> Event:
    """The line's event. A day's quotes are taken out of the line's record."""
    values = line.event.get("event", line.event).pop("values", None)
    quotes = None if values is None else _quotes(values)
    event = event_of(line.event, line.version, quotes)
    understood = line.version < VERSION or _within(line.event, record_of(event, values=False))
    written = record_of(event)
    if not understood or values != written.get("event", written).get("values"):
        raise ValueError("it is not an event in canonical form")
    return event


def _quotes(values: dict[str, str]) -> Quotes:
    if not all(map(_PLAIN.fullmatch, values.values())):
        raise ValueError("a price is not a plain number")
    # By way of the stored form, so that what is compared is what will be read back.
    quotes = Quotes.unpack(Quotes.of_texts(values).pack())
    for name in (quotes.names[at] for at in quotes.not_positive):
        if not may_close_at(name, values[name]):
            raise ValueError("a price is not above 0")
    return quotes


def _within(given: object, understood: object) -> bool:
    """Whether all that was given was understood as written. Newer fields may have defaults."""
    if isinstance(given, dict) and isinstance(understood, dict):
        return all(name in understood and _within(given[name], understood[name]) for name in given)
    return given == understood
