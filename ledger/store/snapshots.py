"""The snapshot cache. Every stored snapshot is right for the whole log as it stands."""

import zlib
from collections.abc import Sequence
from datetime import date

from attrs import asdict, evolve, frozen
from sqlalchemy import select

from ledger.store.log import Log
from ledger.store.schema import snapshots

_c = snapshots.c


@frozen
class Snapshot:
    """An index at a session's close, and its levels since the `previous` snapshot.

    It depends on no event dated after `horizon`, the session that follows.
    """

    index_name: str
    session: date
    previous: date | None
    horizon: date
    known: int
    engine: str
    levels: bytes
    state: bytes = b""


def seal(content: bytes) -> bytes:
    """Append a checksum, so that a damaged snapshot is passed over without unpacking it."""
    return content + zlib.crc32(content).to_bytes(4, "big")


def _intact(sealed: object) -> bool:
    return isinstance(sealed, bytes) and len(sealed) > 4 and seal(sealed[:-4]) == sealed


def usable(log: Log, index: str, engine: str, known: int, before: date) -> list[Snapshot]:
    """The unbroken run of snapshots that hold as known then, with horizons up to `before`.

    Only the last has its state.
    """
    columns = [column for column in _c if column.name != "state"]
    query = select(*columns).where(_c.index_name == index, _c.engine == engine)
    found = log.connection.execute(query.where(_c.horizon <= before).order_by(_c.session)).all()
    # Asked after the snapshots were read, so that no write can fall between unseen.
    touched = log.earliest_touched(known, index) or date.max
    run: list[Snapshot] = []
    for snapshot in (Snapshot(*row) for row in found):
        follows = snapshot.previous == (run[-1].session if run else None)
        if snapshot.horizon >= touched or not follows or not _intact(snapshot.levels):
            break
        run.append(snapshot)
    if not run:
        return []
    last = run[-1]
    # Another process, of another version too, may have replaced it since.
    same = (_c.engine == engine, _c.session == last.session, _c.known == last.known)
    state = log.connection.scalar(select(_c.state).where(_c.index_name == index, *same))
    return [*run[:-1], evolve(last, state=state or b"")] if _intact(state) else []


def stored(log: Log, index: str, engine: str, known: int) -> list[Snapshot]:
    """Every snapshot that a question as known then could start from, whole."""
    query = select(snapshots).where(_c.index_name == index, _c.engine == engine)
    found = [Snapshot(*row) for row in log.connection.execute(query.order_by(_c.session)).all()]
    touched = log.earliest_touched(known, index) or date.max
    return [snapshot for snapshot in found if snapshot.horizon < touched]


def save(log: Log, made: Sequence[Snapshot]) -> None:
    """Keep those of one replay's snapshots that still hold. The caller holds the write lock."""
    if not made:
        return
    index = made[0].index_name
    touched = log.earliest_touched(made[0].known, index) or date.max
    if valid := [asdict(each) for each in made if each.horizon < touched]:
        span = _c.session.between(valid[0]["session"], valid[-1]["session"])
        log.connection.execute(snapshots.delete().where(_c.index_name == index, span))
        log.connection.execute(snapshots.insert(), valid)


def invalidate(log: Log, after: int) -> None:
    """Drop what the events after that sequence have outdated. The caller holds the write lock."""
    for scope, touched in log.earliest_by_scope(after).items():
        outdated = snapshots.delete().where(_c.horizon >= touched)
        log.connection.execute(outdated.where(_c.index_name == scope) if scope else outdated)


def clear(log: Log) -> None:
    log.connection.execute(snapshots.delete())
