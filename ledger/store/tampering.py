"""Walking the hash chain, to find the first place where the log is not what was written."""

from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import Any

import msgspec
from attrs import frozen
from sqlalchemy import Row

from ledger.chain.canonical import GENESIS, Record, canonical_bytes, chain_hash, envelope, event_of
from ledger.events.quotes import Quotes
from ledger.store import rows
from ledger.store.log import Log
from ledger.store.rows import DAMAGE, RowScope

# SQLite lets any column hold any type.
_HASHED_TYPES = {"recorded": str, "author": str, "version": int, "body": str, "hash": bytes}
_PROGRESS_EVERY = 500
UNSOUND = (*DAMAGE, RecursionError)


@frozen
class Break:
    """The first place where the log is not what was written."""

    sequence: int
    id: str | None
    problem: str


def stored_envelope(row: Row[Any], sequence: int) -> Record:
    """What was hashed, if the row stands at that sequence. Raises one of UNSOUND."""
    if any(type(getattr(row, name)) is not kind for name, kind in _HASHED_TYPES.items()):
        raise TypeError("a column holds the wrong type")
    record = rows.stored_record(row.body, row.packed)
    return envelope(sequence, row.recorded, row.author, row.version, record)


def _fits(row: Row[Any], sequence: int, previous_hash: str) -> bool:
    """Whether this row, at that sequence, is what followed that hash."""
    try:
        return chain_hash(previous_hash, stored_envelope(row, sequence)) == _hash(row)
    except UNSOUND:
        return False


def _hash(row: Row[Any]) -> str:
    return row.hash.hex() if isinstance(row.hash, bytes) else ""


def _id(row: Row[Any]) -> str:
    return str(row.id)[:200].encode(errors="replace").decode()


@lru_cache(maxsize=16)
def _ascending(names: tuple[str, ...]) -> bool:
    return all(first < second for first, second in pairwise(names))


def _consistent(row: Row[Any], reaches: dict[str, RowScope]) -> bool:
    """Whether the row's search columns and spelling agree with its hashed content.

    The hash covers only their meaning, yet a changed search column, a respelled body or a doubled
    name could each change an answer.
    """
    try:
        record = msgspec.json.decode(row.body)
        quotes = None if row.packed is None else Quotes.unpack(row.packed)
        if canonical_bytes(record).decode() != row.body or "values" in record.get("event", record):
            return False
        if quotes is not None and not _ascending(quotes.names):
            return False
        event = event_of(record, row.version, quotes)
        reach = reaches[rows.root_of(event)] = rows.scope_of(event, reaches)
    except UNSOUND:
        return False
    expected = rows.search_columns(event, reach)
    return all(_as_text(getattr(row, name)) == _as_text(value) for name, value in expected.items())


def _as_text(value: object) -> object:
    """SQLite compares dates as text, so another spelling of the same day is a change."""
    return value.isoformat() if isinstance(value, date) else value


def first_break(
    log: Log, known: int, sought: str | None = None, progress: Callable[[int], None] | None = None
) -> tuple[Break | None, int | None]:
    """The first break, if any, and the sequence before it at which the hash is `sought`."""
    found = 0 if sought == GENESIS else None
    reaches: dict[str, RowScope] = {}
    sound = _VerifiedRow(0, GENESIS, None, GENESIS)
    with closing(log.table_rows(known)) as remaining:
        for sequence, row in enumerate(remaining, start=1):
            if row.sequence != sequence or not _fits(row, sequence, sound.hash):
                return _diagnose(row, sound, remaining), found
            if not _consistent(row, reaches):
                return Break(sequence, _id(row), "altered: its columns contradict it"), found
            sound = _VerifiedRow(sequence, _hash(row), row.id, sound.hash)
            if sound.hash == sought:
                found = sequence
            if progress and sequence % _PROGRESS_EVERY == 0:
                progress(sequence)
    if sound.sequence != known or log.count(known) != known:
        # With the primary key dropped, a row can have no sequence, or another row's.
        return Break(sound.sequence + 1, None, "inserted: a row is outside the chain"), found
    return None, found


@frozen
class _VerifiedRow:
    """The last row that was found in order."""

    sequence: int
    hash: str
    id: str | None
    previous_hash: str


def _diagnose(row: Row[Any], sound: _VerifiedRow, later: Iterator[Row[Any]]) -> Break:
    sequence, name, rest = sound.sequence + 1, _id(row), list(later)
    if _fits(row, sequence, sound.hash):
        return Break(sequence, name, f"altered: it was renumbered to {row.sequence}")
    if _fits(row, sound.sequence, sound.previous_hash) and _hash(row) != sound.hash:
        return Break(sound.sequence, sound.id, f"inserted: it stands in the place of {name}")
    if row.sequence < sequence:
        return Break(row.sequence, name, "inserted: it is outside the chain")
    for other in rest:
        if _fits(other, sequence, sound.hash):
            # It was swapped with a later row, or a later row was moved up or pushed back.
            belongs = _fits(row, sequence + 1, _hash(other)) or any(
                _fits(row, sequence + 1 + offset, _hash(before))
                for offset in range(len(rest))
                for before in rest[max(offset - 1, 0) : offset + 1]
            )
            if belongs:
                return Break(sequence, _id(other), f"reordered: {name} stands in its place")
            return Break(sequence, name, f"inserted: the chain goes on with {_id(other)}")
    # A row that the next one still chains to, one place on, has lost the row before it.
    shifted = bool(rest) and _fits(rest[0], sequence + 2, _hash(row))
    if row.sequence > sequence or shifted:
        return Break(sequence, None, f"removed: the log goes on with {name}")
    # The chain cannot tell these two apart.
    other_way = f", or event {sound.sequence} was given a new one" if sound.sequence else ""
    return Break(sequence, name, f"altered: it does not match its hash{other_way}")
