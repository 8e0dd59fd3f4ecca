"""Replaying many indexes side by side, through any `concurrent.futures.Executor`."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import AbstractContextManager
from datetime import date
from threading import get_ident
from typing import Any, NamedTuple
from uuid import uuid4

from ledger.events.numbers import exact
from ledger.store.snapshots import Snapshot
from ledger.versions.in_force import Extract
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.cache.packing import pack, periods_of, unpack_period
from replay.market.market_data import MarketData
from replay.methods.level_history import LevelHistory
from replay.methods.outcomes import Obstacle
from replay.methods.registry import READ_BY_REPLAY

_ATTEMPTS = 3


class Shared(NamedTuple):
    """What every worker needs: the log as known at one sequence, read once."""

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


# Starts workers, and gives the executor and what stands for `Shared` in a task. If that is
# None, each worker must have been passed it through `receive`.
Workers = Callable[[Shared], AbstractContextManager[tuple[Executor, Any]]]

_received: list[Shared] = []
_decoded: dict[tuple[str, int], MarketData] = {}


def receive(shared: Shared) -> None:
    _received[:] = [shared]


def replay_in_worker(
    shared: Shared | None, index: str, start: list[Snapshot], until: date
) -> _Result:
    shared = shared or _received[0]
    # A history fills in as it is read, so threads do not share one.
    key = (shared.token, get_ident())
    market = _decoded.get(key)
    if market is None:
        for outdated in [each for each in list(_decoded) if each[0] != shared.token]:
            _decoded.pop(outdated, None)
        market = _decoded[key] = MarketData(shared.extract)
    with exact():
        replay = Replay(market, index, start, known=shared.sequence)
        replay.run(until)
        return _Result(replay.new_snapshots, pack(replay.level_history.open), replay.obstacles)


def replay_indexes(
    as_of: LogAsOf, indexes: Sequence[str], until: date, workers: Workers | None
) -> Iterator[tuple[str, Replayed]]:
    """In any order. Work lost with a worker is done again, at last in this process."""
    remaining = dict.fromkeys(indexes)
    if workers and indexes:
        shared = Shared(uuid4().hex, as_of.sequence, Extract.of(as_of.known, READ_BY_REPLAY))
        for _ in range(_ATTEMPTS):
            if remaining:
                for index, replayed in _on_workers(as_of, list(remaining), until, shared, workers):
                    del remaining[index]
                    yield index, replayed
    for index in as_of.by_pages(remaining):
        replay = as_of.through(index, until)
        yield index, Replayed(replay.level_history, replay.obstacles)


def _on_workers(
    as_of: LogAsOf, indexes: list[str], until: date, shared: Shared, workers: Workers
) -> Iterator[tuple[str, Replayed]]:
    starts = {index: as_of.whole_start(index, until) for index in indexes}
    with workers(shared) as (executor, handle):
        tasks = {}
        try:
            for index, start in starts.items():
                tasks[executor.submit(replay_in_worker, handle, index, start, until)] = index
        except RuntimeError:
            # A worker died while the tasks were being handed out. The next attempt takes the rest.
            pass
        for task in as_completed(tasks):
            if task.cancelled() or task.exception():
                continue
            index, result = tasks[task], task.result()
            level_history = LevelHistory(periods_of([*starts[index], *result.made]))
            level_history.open = unpack_period(result.rest)
            as_of.remember(result.made)
            yield index, Replayed(level_history, result.obstacles)
