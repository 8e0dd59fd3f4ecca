"""The snapshot cache: each index's levels by period, and its state where a period ends.

A state is kept at the end of each quarter and, in a table of its own, at the latest sessions.
A checksum covers a snapshot's index, dates and engine, and the log's hash when it was made, so
one that is damaged, moved or from another ledger is passed over.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from typing import Any

from attrs import frozen
from sqlalchemy import Executable, bindparam, func, null, select

from ledger.store import dependants
from ledger.store.log import Log, pages
from ledger.store.schema import events, recent_states, snapshots
from ledger.store.touched import Touched, touched

_c, _recent = snapshots.c, recent_states.c
_CHECKSUM_BYTES = 4
_LABEL = ("index_name", "session", "previous", "horizon", "known", "engine")
# So that a correction of the last closes still finds one from before them.
_RECENT_KEPT = 2


@frozen
class Snapshot:
    """An index at a session's close, and its levels since the `previous` snapshot.

    It depends on no event dated after `horizon`, the session that follows, and was made from the
    log as `known` at that sequence. The state of a `recent` one is dropped as later ones are made.
    """

    index_name: str
    session: date
    previous: date | None
    horizon: date
    known: int
    engine: str
    levels: bytes
    state: bytes = b""
    recent: bool = False


def _checksum(label: Sequence[object], head: bytes | None, content: bytes) -> bytes:
    start = zlib.crc32(repr((*map(str, label), head)).encode())
    return zlib.crc32(content, start).to_bytes(_CHECKSUM_BYTES, "big")


def _checked(label: Sequence[object], head: bytes | None, column: object) -> bytes:
    """A stored column without its checksum, or nothing if that is not its snapshot's."""
    if not isinstance(column, bytes) or not column:
        return b""
    content, checksum = column[:-_CHECKSUM_BYTES], column[-_CHECKSUM_BYTES:]
    return content if checksum == _checksum(label, head, content) else b""


_SAME_SESSION = (_recent.index_name == _c.index_name) & (_recent.session == _c.session)
_OF_ENGINE = _c.engine == bindparam("engine")
_AMONG = _c.index_name.in_(bindparam("indexes", expanding=True))
_LAST = (
    select(_c.index_name, func.max(_c.session))
    .where(_OF_ENGINE, _AMONG, _c.horizon <= bindparam("by"))
    .group_by(_c.index_name)
)
_LAST_RECENT = _LAST.where(
    _SAME_SESSION, _recent.index_name.in_(bindparam("indexes", expanding=True))
)
_LAST_AT_QUARTER_END = _LAST.where(func.length(_c.state) > 0, _c.session > bindparam("after"))


@cache
def _select(*, with_state: bool, with_recent: bool) -> Executable:
    joined = snapshots.outerjoin(events, events.c.sequence == _c.known)
    joined = joined.outerjoin(recent_states, _SAME_SESSION) if with_recent else joined
    state, recent = _c.state if with_state else null(), _recent.state if with_recent else null()
    query = select(events.c.hash, *(_c[name] for name in _LABEL), _c.levels, state, recent)
    within = _c.session.between(bindparam("first"), bindparam("last"))
    return query.select_from(joined).where(_OF_ENGINE, _AMONG, within).order_by(_c.session)


def _read(
    log: Log, indexes: list[str], engine: str, first: date, last: date, *, with_state: bool
) -> list[Snapshot]:
    """The snapshots in the span. Levels or a state that fail their checksum come back empty."""
    query = _select(with_state=with_state, with_recent=with_state and log.is_current)
    values = {"indexes": indexes, "engine": engine, "first": first, "last": last}
    rows: Sequence[Sequence[Any]] = log.connection.execute(query, values).all()
    return [
        Snapshot(
            **dict(zip(_LABEL, label, strict=True)),
            levels=_checked(label, head, levels),
            state=_checked(label, head, state or recent),
            recent=with_state and not state,
        )
        for head, *label, levels, state, recent in rows
    ]


def latest(log: Log, indexes: list[str], engine: str, by: date) -> dict[str, Snapshot]:
    """For a page of indexes, the last snapshot of each with a state and a horizon up to `by`."""
    run, values = log.connection.execute, {"indexes": indexes, "engine": engine, "by": by}
    recent: Sequence[Any] = run(_LAST_RECENT, values).all() if log.is_current else []
    sessions: dict[str, date] = dict(recent)
    after = min(sessions.get(index, date.min) for index in indexes)
    for index, session in run(_LAST_AT_QUARTER_END, values | {"after": after}):
        sessions[index] = max(session, sessions.get(index, session))
    by_session: dict[date, list[str]] = defaultdict(list)
    for index, session in sessions.items():
        by_session[session].append(index)
    return {
        each.index_name: each
        for session, some in by_session.items()
        for each in _read(log, some, engine, session, session, with_state=True)
    }


def leading_to(log: Log, last: Snapshot) -> list[Snapshot] | None:
    """The unbroken run of snapshots before that one, with no states, if it is still stored."""
    through = last.previous or date.min
    run = _read(log, [last.index_name], last.engine, date.min, through, with_state=False)
    ends = [None, *(each.session for each in run)]
    unbroken = ends == [*(each.previous for each in run), last.previous]
    return run if unbroken and all(each.levels for each in run) else None


def stored(log: Log, index: str, engine: str, known: int) -> list[Snapshot]:
    """Every snapshot that a question as known then could use, whole."""
    found = _read(log, [index], engine, date.min, date.max, with_state=True)
    since = touched(log, known, log.last_sequence()).since(index)
    return [snapshot for snapshot in found if snapshot.horizon < since]


def save(log: Log, runs: Iterable[Sequence[Snapshot]]) -> None:
    """Keep those snapshots of each replay that still hold. The caller holds the write lock."""
    head = log.last_sequence()
    changes = cache(lambda known: touched(log, known, head))
    hash_at = cache(lambda known: bytes.fromhex(log.hash_at(known)))
    by_index: dict[str, list[Snapshot]] = {}
    for run in runs:
        index, since = run[0].index_name, changes(run[0].known).since(run[0].index_name)
        valid = [e for e in run if e.horizon < since and (log.is_current or not e.recent)]
        if valid and valid[-1].session >= by_index.get(index, valid)[-1].session:
            by_index[index] = valid
    if not by_index:
        return
    spans = [
        {"index": index, "after": run[0].previous or date.min, "last": run[-1].session}
        for index, run in by_index.items()
    ]
    replaced = (_c.session > bindparam("after"), _c.session <= bindparam("last"))
    run_of = _c.index_name == bindparam("index")
    log.connection.execute(snapshots.delete().where(run_of, *replaced), spans)
    rows = [_row(each, hash_at(each.known)) for run in by_index.values() for each in run]
    recent = {(e.index_name, e.session) for run in by_index.values() for e in run if e.recent}
    states = [row for row in rows if (row["index_name"], row["session"]) in recent]
    _keep_recent(log, [{each.name: row[each.name] for each in _recent} for row in states])
    for row in states:
        row["state"] = b""
    log.connection.execute(snapshots.insert(), rows)


def _keep_recent(log: Log, states: list[dict[str, Any]]) -> None:
    by_index: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for row in states:
        by_index[row["index_name"]].append(row)
    for page in pages(by_index):
        kept = [row for index in page for row in by_index[index][-_RECENT_KEPT:]]
        query = select(_recent.index_name, _recent.session).where(_recent.index_name.in_(page))
        room = {index: _RECENT_KEPT - len(by_index[index]) for index in page}
        outdated = []
        for index, session in log.connection.execute(query.order_by(_recent.session.desc())):
            if session < by_index[index][0]["session"] and room[index] > 0:
                room[index] -= 1
            else:
                outdated.append({"index": index, "day": session})
        if outdated:
            same = (_recent.index_name == bindparam("index"), _recent.session == bindparam("day"))
            log.connection.execute(recent_states.delete().where(*same), outdated)
        log.connection.execute(recent_states.insert(), kept)


def _row(snapshot: Snapshot, head: bytes) -> dict[str, Any]:
    label = [getattr(snapshot, name) for name in _LABEL]
    return dict(zip(_LABEL, label, strict=True)) | {
        "levels": snapshot.levels + _checksum(label, head, snapshot.levels),
        "state": snapshot.state + _checksum(label, head, snapshot.state),
    }


def invalidate(log: Log, changes: Touched) -> None:
    """Drop what a write has outdated. The caller holds the write lock."""
    last = log.connection.scalar(select(func.max(_c.horizon))) or date.min
    if changes.everywhere <= last:
        log.connection.execute(snapshots.delete().where(_c.horizon >= changes.everywhere))
    if past := [
        {"index": name, "day": day} for name, day in changes.by_name.items() if day <= last
    ]:
        outdated = (_c.index_name == bindparam("index"), _c.horizon >= bindparam("day"))
        log.connection.execute(snapshots.delete().where(*outdated), past)


def clear(log: Log) -> None:
    """Drop every snapshot, and make the table of dependants afresh."""
    dependants.clear(log)
    dependants.catch_up(log)
    log.connection.execute(snapshots.delete())
    if log.is_current:
        log.connection.execute(recent_states.delete())
