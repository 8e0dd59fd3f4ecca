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
from replay.cache.level_history import Journal, pack, unpack_segment
from replay.cache.log_as_of import View
from replay.market.market_data import READ_BY_REPLAY, History
from replay.methods.equity.fold import Fold
from replay.methods.outcomes import Obstacle

_ATTEMPTS = 3


class Shared(NamedTuple):
    """What every worker needs: the log as known at one sequence, read once."""

    token: str
    sequence: int
    extract: Extract


class Replayed(NamedTuple):
    journal: Journal
    obstacles: list[Obstacle]


class _Result(NamedTuple):
    made: list[Snapshot]
    rest: bytes
    obstacles: list[Obstacle]


# Starts workers, and gives the executor and what stands for `Shared` in a task. If that is
# None, each worker must have been passed it through `receive`.
Workers = Callable[[Shared], AbstractContextManager[tuple[Executor, Any]]]

_received: list[Shared] = []
_decoded: dict[tuple[str, int], History] = {}


def receive(shared: Shared) -> None:
    _received[:] = [shared]


def replay_in_worker(
    shared: Shared | None, index: str, start: list[Snapshot], until: date
) -> _Result:
    shared = shared or _received[0]
    # A history fills in as it is read, so threads do not share one.
    key = (shared.token, get_ident())
    history = _decoded.get(key)
    if history is None:
        for outdated in [each for each in list(_decoded) if each[0] != shared.token]:
            _decoded.pop(outdated, None)
        history = _decoded[key] = History(shared.extract)
    with exact():
        fold = Fold(history, index, start)
        fold.run(until)
        return _Result(fold.snapshots(shared.sequence), pack(fold.journal.open), fold.obstacles)


def replay_family(
    view: View, indexes: Sequence[str], until: date, workers: Workers | None
) -> Iterator[tuple[str, Replayed]]:
    """In any order. Work lost with a worker is done again, at last in this process."""
    remaining = dict.fromkeys(indexes)
    if workers and indexes:
        shared = Shared(uuid4().hex, view.sequence, Extract(view.known, READ_BY_REPLAY))
        for _ in range(_ATTEMPTS):
            if remaining:
                for index, replayed in _on_workers(view, list(remaining), until, shared, workers):
                    del remaining[index]
                    yield index, replayed
    for index in remaining:
        fold = view.through(index, until)
        yield index, Replayed(fold.journal, fold.obstacles)


def _on_workers(
    view: View, indexes: list[str], until: date, shared: Shared, workers: Workers
) -> Iterator[tuple[str, Replayed]]:
    starts = {index: view.start(index, until) for index in indexes}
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
            journal = Journal([*starts[index], *result.made])
            journal.open = unpack_segment(result.rest)
            view.remember(result.made)
            yield index, Replayed(journal, result.obstacles)
