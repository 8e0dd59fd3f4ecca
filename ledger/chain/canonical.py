"""The canonical form of an event, and the hash chain over it. `docs/format.md` specifies both."""

import hashlib
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

import attrs
import msgspec

from ledger.events.amendments import Correction
from ledger.events.event import Event
from ledger.events.numbers import plain
from ledger.events.prices import Packed
from ledger.events.quotes import Quotes
from ledger.events.types import EVENT_TYPES
from ledger.faults import Refused

# The schema version that new events are written in.
VERSION = 1
GENESIS = "0" * 64
Record = dict[str, Any]

# Each entry turns a record of that version into one of the next. Stored bytes never change.
UPCASTS: dict[int, Callable[[Record], Record]] = {}

canonical_bytes = msgspec.json.Encoder(order="sorted").encode


def record_of(event: Event, *, values: bool = True) -> Record:
    """The event as plain JSON data. Without `values`, a day's packed quotes are left out."""
    record: Record = _data(event, values)
    return record


@cache
def field_names(cls: type) -> tuple[str, ...]:
    if issubclass(cls, msgspec.Struct):
        return cls.__struct_fields__
    described: Any = cls
    return tuple(attrs.fields_dict(described))


def _data(thing: object, values: bool) -> Any:
    if thing is None or isinstance(thing, str | int | dict):
        return thing
    if isinstance(thing, Decimal):
        return plain(thing)
    if isinstance(thing, date):
        return thing.isoformat()
    if isinstance(thing, tuple):
        return [_data(each, values) for each in thing]
    if isinstance(thing, Quotes):
        return thing.texts() if values else None
    record: Record = {"type": thing.type} if isinstance(thing, Event) else {}
    cls: type = type(thing)
    for name in field_names(cls):
        value = getattr(thing, name)
        if value is not None and (data := _data(value, values)) is not None:
            record[name] = data
    return record


def event_of(record: Record, version: int = VERSION, quotes: Quotes | None = None) -> Event:
    """The inverse of `record_of`. `quotes` supplies values that the record left out."""
    if version > VERSION:
        raise Refused(
            f"event {record.get('id')} was written by a newer exdate (event version {version}). "
            "Upgrade exdate."
        )
    for older in range(version, VERSION):
        record = UPCASTS[older](record)
    cls = EVENT_TYPES[record["type"]]
    if cls is Correction:
        inner = event_of(record["event"], VERSION, quotes)
        shell = msgspec.convert(record, Correction)
        return attrs.evolve(shell, event=inner)
    if issubclass(cls, Packed):
        if quotes is None:
            quotes = Quotes.of({name: Decimal(text) for name, text in record["values"].items()})
        return cls(**attrs.asdict(msgspec.convert(record, Event)), values=quotes)
    return msgspec.convert(record, cls)


def envelope(sequence: int, recorded: str, author: str, version: int, record: object) -> Record:
    return {
        "sequence": sequence,
        "recorded": recorded,
        "author": author,
        "version": version,
        "event": record,
    }


def chain_hash(previous_hash: str, enveloped: Record) -> str:
    return hashlib.sha256(previous_hash.encode() + canonical_bytes(enveloped)).hexdigest()


def content_of(event: Event) -> Record:
    """The fields that decide whether two appends are the same event.

    Rules are left out as exdate resolved them, and a pay date as it moves no level.
    """
    record = record_of(event)
    for incidental in ("id", "rules", "reason", "notice", "pay_date", "files", "files_at"):
        record.pop(incidental, None)
    return record


def derived_id(event: Event) -> str:
    """The id of an event that was given none, made from its content."""
    digest = hashlib.sha256(canonical_bytes(content_of(event))).hexdigest()[:12]
    subject = event.named_security or event.named_index or ""
    words = (subject[:40].lower(), event.type.replace("_", "-"), str(event.effective), digest)
    return "-".join(word.replace(" ", "-") for word in words if word)
