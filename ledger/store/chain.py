"""Walking the hash chain: to check it, to export it, and to load an export."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

import msgspec
from attrs import frozen
from sqlalchemy import Row

from ledger.canonical import GENESIS, canonical_bytes, chain_hash, envelope, event_of, record_of
from ledger.faults import Fault, Place, Refused, Unavailable
from ledger.store import rows
from ledger.store.log import Log, pages, table_row, timestamp_text
from ledger.store.rows import DAMAGE, Reach


@frozen
class Break:
    """The first place where the log is not what was written."""

    sequence: int
    id: str | None
    problem: str


def _envelope(row: Row[Any], sequence: int) -> dict[str, Any]:
    record = rows.stored_record(row.body, row.packed)
    return envelope(sequence, row.recorded, row.author, row.version, record)


def _fits(row: Row[Any], sequence: int, previous_hash: str) -> bool:
    """Whether this row, at that sequence, is what followed that hash."""
    try:
        return chain_hash(previous_hash, _envelope(row, sequence)) == bytes(row.hash).hex()
    except DAMAGE:
        return False


def _searchable(row: Row[Any], reaches: dict[str, Reach]) -> bool:
    """Replay finds events by these columns, so changing one could hide an event."""
    try:
        event = rows.decode(row.type, row.version, row.body, row.packed)
        reach = reaches[rows.root_of(event)] = rows.reach_of(event, reaches)
    except (Unavailable, KeyError):
        return False
    expected = rows.search_columns(event, reach)
    return all(getattr(row, name) == value for name, value in expected.items())


def first_break(log: Log, known: int, sought: str | None = None) -> tuple[Break | None, int | None]:
    """The first break, if any, and the sequence before it at which the hash is `sought`."""
    digest, found = GENESIS, 0 if sought == GENESIS else None
    reaches: dict[str, Reach] = {}
    remaining = log.table_rows(known)
    for sequence, row in enumerate(remaining, start=1):
        if row.sequence != sequence or not _fits(row, sequence, digest):
            return _diagnose(row, sequence, digest, remaining), found
        if not _searchable(row, reaches):
            return Break(sequence, row.id, "altered: its search columns contradict it"), found
        digest = row.hash.hex()
        if digest == sought:
            found = sequence
    return None, found


def _diagnose(row: Row[Any], sequence: int, digest: str, later: Iterator[Row[Any]]) -> Break:
    rest = list(later)
    if _fits(row, sequence, digest):
        return Break(sequence, row.id, f"altered: it was renumbered to {row.sequence}")
    for position, other in enumerate(rest):
        if _fits(other, sequence, digest):
            belongs = any(
                _fits(row, sequence + 1 + offset, bytes(before.hash).hex())
                for offset in range(len(rest))
                for before in rest[max(offset - 1, position) : offset + 1]
            )
            if belongs:
                return Break(sequence, other.id, f"reordered: {row.id} stands in its place")
            return Break(sequence, row.id, f"inserted: the chain goes on with {other.id}")
    if row.sequence < sequence:
        return Break(row.sequence, row.id, "inserted: it is outside the chain")
    # A row that the next one still chains to, one place on, has lost the row before it.
    shifted = bool(rest) and _fits(rest[0], sequence + 2, bytes(row.hash).hex())
    if row.sequence > sequence or shifted:
        return Break(sequence, None, f"removed: the log goes on with {row.id}")
    return Break(sequence, row.id, "altered: it does not match its hash")


def export_lines(log: Log, known: int) -> Iterator[bytes]:
    for row in log.table_rows(known):
        try:
            yield canonical_bytes(_envelope(row, row.sequence) | {"hash": row.hash.hex()}) + b"\n"
        except DAMAGE:
            raise Unavailable(f"event {row.sequence} is damaged. Run exdate verify.") from None


class _Line(msgspec.Struct, forbid_unknown_fields=True):
    sequence: int
    recorded: str
    author: str
    version: int
    event: dict[str, Any]
    hash: str


def import_lines(log: Log, lines: Iterable[bytes], file: str) -> None:
    """Check an export and insert it as it is. The caller holds the write lock."""
    if log.head().sequence:
        raise Refused("the ledger already holds events. Import into a new one.")
    for batch in pages(_checked_rows(lines, file)):
        log.insert(batch)


def _checked_rows(lines: Iterable[bytes], file: str) -> Iterator[dict[str, Any]]:
    sequence, digest, recorded = 0, GENESIS, ""
    reaches: dict[str, Reach] = {}
    ids: set[str] = set()
    for number, text in enumerate(lines, start=1):
        if not text.strip():
            continue
        sequence += 1
        try:
            line = msgspec.json.decode(text, type=_Line)
            stamp = envelope(line.sequence, line.recorded, line.author, line.version, line.event)
            digest = chain_hash(digest, stamp)
            if line.sequence != sequence:
                raise ValueError(f"event {sequence} should come next, not {line.sequence}")
            if line.hash != digest:
                raise ValueError("it does not match its hash")
            if line.recorded != max(
                timestamp_text(datetime.fromisoformat(line.recorded)), recorded
            ):
                raise ValueError("its recorded time is out of order")
            event = event_of(line.event, line.version)
            if record_of(event) != line.event or event.id in ids:
                raise ValueError("it is not an event in canonical form with an id of its own")
            row = table_row(stamp, digest, event, reaches)
        except (*DAMAGE, RecursionError) as error:
            message = f"this is not a sound export: {str(error)[:200]}. Export it again."
            raise Refused(Fault(message, place=Place(file, number))) from None
        recorded = line.recorded
        ids.add(event.id)
        yield row
