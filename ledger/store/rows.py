"""Events to table rows and back."""

import struct
import zlib
from collections.abc import Callable, Collection, Mapping
from datetime import date
from functools import cache
from types import GenericAlias
from typing import Any, NamedTuple

import msgspec
from attrs import frozen

from ledger.chain.canonical import VERSION, Record, canonical_bytes, event_of, record_of
from ledger.events.amendments import Amendment, Correction
from ledger.events.approvals import Approval, ApprovalSwitch, Proposal, Rejection
from ledger.events.event import Event
from ledger.events.findings import Dismissal, StoredDoubt
from ledger.events.prices import Packed
from ledger.events.publications import Mend, Publication
from ledger.events.quotes import Quotes
from ledger.events.source_files import SourceFile
from ledger.events.types import EVENT_TYPES
from ledger.faults import Unavailable

_NEVER_REPLAYED = (
    Publication,
    Mend,
    Proposal,
    Approval,
    Rejection,
    ApprovalSwitch,
    Dismissal,
    StoredDoubt,
)
_PLAIN = frozenset(
    name for name, cls in EVENT_TYPES.items() if not issubclass(cls, Packed | Correction)
)
# What reading bytes that were changed behind the ledger's back can raise.
DAMAGE = (
    struct.error,
    zlib.error,
    ValueError,
    TypeError,
    LookupError,
    ArithmeticError,
    AttributeError,
    msgspec.MsgspecError,
)


class _WithoutValues(msgspec.Struct):
    """A packed event without its values."""

    id: str
    effective: date
    source: str | None = None
    note: str | None = None
    reason: str | None = None
    files: tuple[SourceFile, ...] | None = None
    files_at: int | None = None


_DECODE_SHELL = msgspec.json.Decoder(_WithoutValues).decode


@frozen
class Entry:
    """An event with what the store added to it."""

    sequence: int
    recorded: str
    author: str
    hash: str
    event: Event


class RowScope(NamedTuple):
    """The earliest day that an event can change, and its index if it concerns only one."""

    touches: date | None
    scope: str | None


def carried(event: Event) -> Event:
    """The event itself, or the new version that a correction carries."""
    return event.event if isinstance(event, Correction) else event


def decode(type_name: str, version: int, body: str, packed: bytes | None) -> Event:
    try:
        if version == VERSION and type_name in _PLAIN:
            event: Event = _decoder(type_name, many=False)(body)
            return event
        quotes = None if packed is None else Quotes.unpack(packed)
        if version == VERSION and quotes and issubclass(cls := EVENT_TYPES[type_name], Packed):
            return cls(**msgspec.structs.asdict(_DECODE_SHELL(body)), values=quotes)
        return event_of(msgspec.json.decode(body), version, quotes)
    except DAMAGE:
        raise Unavailable("an event in the ledger is damaged. Run exdate verify.") from None


def can_batch(kinds: Collection[str]) -> bool:
    return _PLAIN.issuperset(kinds)


def decode_batch(kind: str, oldest: int, newest: int, bodies: str) -> list[Event] | None:
    """Many events of one type in one call, or None if they must be read one by one."""
    if not oldest == newest == VERSION:
        return None
    try:
        events: list[Event] = _decoder(kind, many=True)(f"[{bodies}]")
    except DAMAGE:
        return None
    return events


@cache
def _decoder(kind: str, *, many: bool) -> Callable[[str], Any]:
    cls = EVENT_TYPES[kind]
    return msgspec.json.Decoder(GenericAlias(list, cls) if many else cls).decode


def stored_record(body: str, packed: bytes | None) -> Record:
    """The record that was hashed, in the version that it was written in."""
    record: Record = msgspec.json.decode(body)
    if packed is not None:
        record.get("event", record)["values"] = Quotes.unpack(packed).texts()
    return record


def content_columns(event: Event) -> dict[str, Any]:
    inner = carried(event)
    return {
        "body": canonical_bytes(record_of(event, values=False)).decode(),
        "packed": inner.values.pack() if isinstance(inner, Packed) else None,
    }


def scope_of(event: Event, earlier: Mapping[str, RowScope]) -> RowScope:
    """The first day and the index that the event can change.

    An amendment reaches as far as any version of its event. `earlier` has those by root.
    """
    inner = carried(event)
    touches = None if isinstance(inner, _NEVER_REPLAYED) else inner.effective
    own = RowScope(touches, inner.named_index)
    if not isinstance(event, Amendment):
        return own
    family = earlier[event.root]
    if not isinstance(event, Correction) or family.touches is None:
        return family
    return RowScope(
        min(family.touches, inner.effective), own.scope if own.scope == family.scope else None
    )


def search_columns(event: Event, reach: RowScope) -> dict[str, Any]:
    amendment = event if isinstance(event, Amendment) else None
    return {
        "id": event.id,
        "type": event.type,
        "kind": carried(event).type,
        "effective": event.effective,
        "touches": reach.touches,
        "scope": reach.scope,
        "target": amendment and amendment.target,
        "root": amendment and amendment.root,
    }


def root_of(event: Event) -> str:
    return event.root if isinstance(event, Amendment) else event.id
