"""The ledger as known at one sequence number. Its answers never change, so they are kept."""

import logging
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from threading import BoundedSemaphore, Lock, Thread
from time import monotonic
from typing import Any, Generic, TypeVar, cast

from exdate.access.connection import Access
from exdate.access.moments import sequence_of
from exdate.web.approvals.proposals import Proposals

T = TypeVar("T")
_MOST_UNATTENDED = 4


class AnswerCache(Generic[T]):
    """A cache of the latest answers, up to a total size. Those who ask at once share the work."""

    def __init__(self, room: int, size_of: Callable[[T], int]) -> None:
        self._room, self._size_of = room, size_of
        self._kept: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._working: dict[Hashable, Future[T]] = {}
        self._lock = Lock()
        self._unattended = BoundedSemaphore(_MOST_UNATTENDED)

    def find(self, key: Hashable) -> T | None:
        with self._lock:
            return self._kept[key][0] if key in self._kept else None

    def put(self, key: Hashable, value: T) -> None:
        self.get(key, lambda: value)

    def get(self, key: Hashable, work: Callable[[], T]) -> T:
        mine: Future[T] = Future()
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key][0]
            future = self._working.setdefault(key, mine)
        if future is mine:
            self._work(key, work, mine)
        return future.result()

    def get_by(self, deadline: float, key: Hashable, work: Callable[[], T]) -> T | None:
        """The answer, or None if it is not ready by that `monotonic` time. The work goes on."""
        with self._lock:
            if key in self._kept:
                return self._kept[key][0]
            if (future := self._working.get(key)) is None:
                if not self._unattended.acquire(blocking=False):
                    return None
                future = self._working[key] = Future()
                Thread(target=self._work_unattended, args=(key, work, future), daemon=True).start()
        done, _ = wait([future], max(deadline - monotonic(), 0))
        return future.result() if done else None

    def _work_unattended(self, key: Hashable, work: Callable[[], T], future: Future[T]) -> None:
        self._work(key, work, future)
        self._unattended.release()
        if error := future.exception():
            logging.getLogger("uvicorn.error").error("A question failed.", exc_info=error)

    def _work(self, key: Hashable, work: Callable[[], T], future: Future[T]) -> None:
        try:
            future.set_result(self._keep(key, work()))
        except BaseException as error:
            future.set_exception(error)
        finally:
            with self._lock:
                del self._working[key]

    def _keep(self, key: Hashable, value: T) -> T:
        size = self._size_of(value)
        with self._lock:
            if size <= self._room + sum(each for _, each in self._kept.values()):
                self._kept[key] = value, size
                self._room -= size
            while self._room < 0:
                self._room += self._kept.popitem(last=False)[1][1]
        return value


class LedgerAsOf:
    """The ledger at one sequence number, with its answers cached.

    A request puts all its questions to one of these, so no write can fall between them.
    """

    def __init__(
        self, access: Access, memory: AnswerCache[object], known_at: str | None, index: str | None
    ) -> None:
        self._access, self._memory = access, memory
        with access.database.reading() as log:
            self.sequence = sequence_of(log, known_at, index)
            # Part of the key, in case the ledger is swapped for another while the server runs.
            self.hash = log.hash_at(self.sequence)

    def ask(self, method: Callable[..., T], *arguments: Hashable, **options: Hashable) -> T:
        """Put a question of `Ledger`."""
        key = (method, arguments, tuple(sorted(options.items())))
        return self.keep(key, lambda: method(*arguments, **options, known_at=self.sequence))

    def read(self, question: Callable[..., T], *arguments: Hashable) -> T:
        """Call a function of `reports` on the log as of this sequence number."""
        return self.keep((question, arguments), lambda: self.read_afresh(question, *arguments))

    def read_afresh(self, question: Callable[..., T], *arguments: Any) -> T:
        with self._access.asking(self.sequence) as as_of:
            return question(as_of, *arguments)

    def proposals(self, question: Callable[..., T], *arguments: Any) -> T:
        """Call a method of `Proposals`."""
        with self._access.database.reading() as log:
            return question(Proposals(log, self.sequence), *arguments)

    def keep(self, key: Hashable, work: Callable[[], T]) -> T:
        return cast(T, self._memory.get((self.sequence, self.hash, key), work))

    def keep_by(self, deadline: float, key: Hashable, work: Callable[[], T]) -> T | None:
        """The same, but None if it is not done by that `monotonic` time."""
        return cast(T | None, self._memory.get_by(deadline, (self.sequence, self.hash, key), work))
