"""The snapshot cache.

A stored snapshot's checksum also covers its index, its dates, its engine and the log's hash at
the sequence it was made at. One that is damaged, moved or from another ledger is passed over.
"""

import zlib
from collections.abc import Sequence
from datetime import date
from typing import Any

from attrs import asdict, evolve, frozen
from sqlalchemy import Select, select

from ledger.store.log import Log
from ledger.store.schema import events, snapshots

_c = snapshots.c
_CHECKSUM_BYTES = 4


@frozen
class Snapshot:
    """An index at a session's close, and its levels since the `previous` snapshot.

    It depends on no event dated after `horizon`, the session that follows, and was made from the
    log as `known` at that sequence.
    """

    index_name: str
    session: date
    previous: date | None
    horizon: date
    known: int
    engine: str
    levels: bytes
    state: bytes = b""


def _checksum(snapshot: Snapshot, head: bytes | None, content: bytes) -> bytes:
    dates = (snapshot.session, snapshot.previous, snapshot.horizon)
    label = repr((snapshot.index_name, *map(str, dates), snapshot.known, snapshot.engine, head))
    return zlib.crc32(content, zlib.crc32(label.encode())).to_bytes(_CHECKSUM_BYTES, "big")


def _checked(snapshot: Snapshot, head: bytes | None, column: object) -> bytes:
    """A stored column without its checksum, or nothing if that is not its snapshot's."""
    if not isinstance(column, bytes):
        return b""
    content, checksum = column[:-_CHECKSUM_BYTES], column[-_CHECKSUM_BYTES:]
    return content if checksum == _checksum(snapshot, head, content) else b""


def _select(index: str, engine: str, *, with_state: bool) -> Select[Any]:
    columns = [column for column in _c if with_state or column.name != "state"]
    joined = snapshots.outerjoin(events, events.c.sequence == _c.known)
    query = select(events.c.hash, *columns).select_from(joined)
    return query.where(_c.index_name == index, _c.engine == engine).order_by(_c.session)


def _read(log: Log, query: Select[Any]) -> list[Snapshot]:
    """Levels or a state that fail their checksum come back empty."""
    found = []
    rows: Sequence[Sequence[Any]] = log.connection.execute(query).all()
    for head, *columns in rows:
        snapshot = Snapshot(*columns)
        levels, state = (
            _checked(snapshot, head, each) for each in (snapshot.levels, snapshot.state)
        )
        found.append(evolve(snapshot, levels=levels, state=state))
    return found


def usable(log: Log, index: str, engine: str, known: int, before: date) -> list[Snapshot]:
    """The unbroken run of snapshots that hold as known then, with horizons up to `before`.

    Only the last has its state.
    """
    run: list[Snapshot] = []
    for snapshot in _read(
        log, _select(index, engine, with_state=False).where(_c.horizon <= before)
    ):
        if not snapshot.levels or snapshot.previous != (run[-1].session if run else None):
            break
        run.append(snapshot)
    # Asked after the snapshots were read, so that no write can fall between unseen. A write drops
    # those that it outdates, but a restored backup of the table could bring them back.
    while run:
        touched = log.earliest_touched(min(known, run[-1].known), index) or date.max
        if run[-1].horizon < touched:
            break
        run = [each for each in run if each.horizon < touched]
    if not run:
        return []
    # Another process may have replaced it since.
    same = (_c.session == run[-1].session, _c.known == run[-1].known)
    whole = _read(log, _select(index, engine, with_state=True).where(*same))
    return [*run[:-1], *whole] if whole and whole[0].levels and whole[0].state else []


def stored(log: Log, index: str, engine: str, known: int) -> list[Snapshot]:
    """Every snapshot that a question as known then could start from, whole."""
    found = _read(log, _select(index, engine, with_state=True))
    touched = log.earliest_touched(known, index) or date.max
    return [snapshot for snapshot in found if snapshot.horizon < touched]


def save(log: Log, made: Sequence[Snapshot]) -> None:
    """Keep those of one replay's snapshots that still hold. The caller holds the write lock."""
    if not made:
        return
    index, known = made[0].index_name, made[0].known
    touched = log.earliest_touched(known, index) or date.max
    head = bytes.fromhex(log.hash_at(known))
    if valid := [_row(each, head) for each in made if each.horizon < touched]:
        span = _c.session.between(valid[0]["session"], valid[-1]["session"])
        log.connection.execute(snapshots.delete().where(_c.index_name == index, span))
        log.connection.execute(snapshots.insert(), valid)


def _row(snapshot: Snapshot, head: bytes) -> dict[str, Any]:
    return asdict(snapshot) | {
        "levels": snapshot.levels + _checksum(snapshot, head, snapshot.levels),
        "state": snapshot.state + _checksum(snapshot, head, snapshot.state),
    }


def invalidate(log: Log, after: int) -> None:
    """Drop what the events after that sequence have outdated. The caller holds the write lock."""
    for scope, touched in log.earliest_by_scope(after).items():
        outdated = snapshots.delete().where(_c.horizon >= touched)
        log.connection.execute(outdated.where(_c.index_name == scope) if scope else outdated)


def clear(log: Log) -> None:
    log.connection.execute(snapshots.delete())
