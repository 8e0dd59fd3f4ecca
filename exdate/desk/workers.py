"""Replaying many indexes side by side, through any `concurrent.futures.Executor`."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager
from datetime import date
from functools import cache, partial
from importlib.resources import files
from itertools import chain
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import get_ident
from typing import Any, NamedTuple
from uuid import uuid4

from handlers.dispatch import HANDLING
from ledger.events.numbers import exact
from ledger.faults import Refused, Unavailable
from ledger.store.snapshots import Snapshot
from ledger.versions.in_force import Extract, Rows
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.cache.packing import pack, periods_of, unpack_period
from replay.market.market_data import DAY, IN_FORCE_TYPES, MarketData
from replay.methods.level_history import LevelHistory
from replay.methods.outcomes import Obstacle
from replay.methods.registry import READ_BY_REPLAY, indexes_behind

_ATTEMPTS = 3
_POLL_SECONDS = 2
# A worker gets these events only for the indexes that it replays.
_READ_BY_INDEX = {each.type for each in HANDLING}.difference(IN_FORCE_TYPES)


class Shared(NamedTuple):
    """What every worker needs: prices, definitions, and the events that name no index."""

    token: str
    sequence: int
    extract: Extract


class Replayed(NamedTuple):
    level_history: LevelHistory
    obstacles: list[Obstacle]


class _Result(NamedTuple):
    made: list[Snapshot]
    rest: bytes
    obstacles: list[Obstacle]
    program: str


class Pool(NamedTuple):
    """Running workers. `handle` stands for `Shared` in a task, or is None if each received it."""

    executor: Executor
    handle: Any
    has_workers: Callable[[], bool]


# By index: the snapshots up to the one that its replay starts from.
Starts = dict[str, list[Snapshot]]
_Found = Callable[[str, date], list[Snapshot]]
Workers = Callable[[Shared], AbstractContextManager[Pool]]

_received: list[Shared] = []
_decoded: dict[tuple[str, int], tuple[Extract, MarketData]] = {}


@cache
def program_digest() -> str:
    """A hash of the source that a worker replays with. Two checkouts can share a version."""
    digest = hashlib.sha256()
    folders = {package: Path(str(files(package))) for package in ("ledger", "handlers", "replay")}
    sources = [sorted(folder.rglob("*.py"), key=Path.as_posix) for folder in folders.values()]
    for path in chain([Path(__file__)], *sources):
        # A wheel has the migrations inside `ledger`, and a checkout beside it.
        if not path.is_relative_to(folders["ledger"] / "migrations"):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def other_program(machine: str) -> Refused:
    return Refused(
        f"{machine} has another version of exdate, which could give other figures. "
        "Install this one there, and restart it."
    )


def receive(shared: Shared) -> None:
    _received[:] = [shared]


def replay_in_worker(
    shared: Shared | None, index: str, own: Rows, starts: Starts, until: date
) -> _Result:
    """Replay one index in a worker.

    `own` and `starts` are the index's, and those of the indexes that it reads.
    """
    shared = shared or _received[0]
    # Market data fills in as it is read, so threads do not share it.
    key = (shared.token, get_ident())
    if (decoded := _decoded.get(key)) is None:
        for outdated in [each for each in list(_decoded) if each[0] != shared.token]:
            _decoded.pop(outdated, None)
        extract = Extract(dict(shared.extract.rows))
        decoded = _decoded[key] = extract, MarketData(extract)
    extract, market = decoded
    extract.rows |= own
    market.resume = partial(_resumed, market, starts)
    with exact():
        replay = Replay(market, index, starts[index], known=shared.sequence)
        replay.run(until)
        rest = pack(replay.level_history.open)
        return _Result(replay.new_snapshots, rest, replay.obstacles, program_digest())


def _resumed(market: MarketData, starts: Starts, index: str, by: date) -> Replay:
    start = starts.get(index, [])
    return Replay(market, index, start if start and start[-1].horizon <= by else [])


def _starts(as_of: LogAsOf, index: str, start: list[Snapshot], found: _Found) -> Starts:
    """With those of its parents, which must begin no later than it does."""
    market, starts = as_of.market, {index: start}
    pending = [(index, start)]
    while pending:
        child, start = pending.pop()
        after = start[-1].session if start else market.index(child).effective - DAY
        for parent in market.indexes.among(market.index(child).parent_names):
            earlier = found(parent, market.next_close_day(after))
            if parent not in starts or len(earlier) < len(starts[parent]):
                starts[parent] = earlier
                pending.append((parent, earlier))
    return starts


def replay_indexes(
    as_of: LogAsOf, indexes: Sequence[str], until: date, workers: Workers | None
) -> Iterator[tuple[str, Replayed]]:
    """Each index's replay, in any order. Work lost with a worker is redone, at last here."""
    remaining = dict.fromkeys(indexes)
    if workers and indexes:
        shared = Shared(uuid4().hex, as_of.sequence, Extract.of(as_of.known, READ_BY_REPLAY))
        own = shared.extract.take_out(_READ_BY_INDEX)
        for attempt in range(_ATTEMPTS):
            try:
                for index, replayed in _on_workers(
                    as_of, list(remaining), until, shared, own, workers
                ):
                    del remaining[index]
                    yield index, replayed
            except Unavailable:
                # A cluster that was never there is a mistake. One that has gone is done without.
                if not attempt:
                    raise
                break
            if not remaining:
                break
    for index in as_of.by_pages(remaining):
        replay = as_of.through(index, until)
        yield index, Replayed(replay.level_history, replay.obstacles)


def _on_workers(
    as_of: LogAsOf,
    indexes: list[str],
    until: date,
    shared: Shared,
    own: dict[str, Rows],
    workers: Workers,
) -> Iterator[tuple[str, Replayed]]:
    starts = {index: as_of.whole_start(index, until) for index in as_of.by_pages(indexes)}
    found = cache(as_of.whole_start)
    with workers(shared) as pool:
        tasks = {}
        try:
            for index, start in starts.items():
                behind = indexes_behind(as_of.market, index)
                rows = {key: each for name in behind for key, each in own[name].items()}
                needed = _starts(as_of, index, start, found)
                task = pool.executor.submit(
                    replay_in_worker, pool.handle, index, rows, needed, until
                )
                tasks[task] = index
        except (RuntimeError, OSError):
            # A worker died while the tasks were being handed out. The next attempt takes the rest.
            pass
        for task in _succeeded(set(tasks), pool):
            index, result = tasks[task], task.result()
            # It may have joined after the others were checked.
            if getattr(result, "program", None) != program_digest():
                raise other_program("a worker")
            level_history = LevelHistory(periods_of([*starts[index], *result.made]))
            level_history.open = unpack_period(result.rest)
            as_of.remember(result.made)
            yield index, Replayed(level_history, result.obstacles)


def _succeeded(tasks: set[Future[_Result]], pool: Pool) -> Iterator[Future[_Result]]:
    """The tasks as they finish, until none is left or no worker is: Dask would wait for one."""
    finished: SimpleQueue[Future[_Result]] = SimpleQueue()
    for task in tasks:
        task.add_done_callback(finished.put)
    while tasks:
        try:
            tasks.remove(task := finished.get(timeout=_POLL_SECONDS))
        except Empty:
            if pool.has_workers():
                continue
            return
        if not (task.cancelled() or task.exception()):
            yield task
