"""Ticks for any number of listeners, none of whom is waited for."""

import json
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from threading import Lock

from exdate.desk.live.feed import Tick

# A listener that falls further behind than this skips to the latest levels.
_MOST_TICKS, _MOST_LEVELS = 1_000, 100_000


class Bulletin:
    """A tick as it goes out."""

    def __init__(self, tick: Tick) -> None:
        self.tick = tick

    def as_json(self, indexes: Sequence[str]) -> str | None:
        """With no `indexes`, all its levels. None if it has none of those named."""
        if not indexes:
            return self._whole
        levels = self.tick.levels
        among = {each: f"{levels[each]:f}" for each in indexes if each in levels}
        return self._json(among) if among else None

    @cached_property
    def _whole(self) -> str:
        return self._json(dict(zip(self.tick.levels, self.tick.texts(), strict=True)))

    def _json(self, levels: dict[str, str]) -> str:
        tick = self.tick
        return json.dumps({"time": tick.time.isoformat(), "state": tick.state, "levels": levels})


class Broadcast:
    """The recent ticks. One thread sends, and each listener keeps its own place."""

    def __init__(self) -> None:
        # The last tick of each group of indexes.
        self.latest: Sequence[Tick] = ()
        self._recent: deque[Bulletin] = deque()
        self._sent = self._levels = 0
        self._listeners: set[Callable[[], object]] = set()
        self._lock = Lock()

    def send(self, tick: Tick | None, latest: Sequence[Tick]) -> None:
        """With no `tick`, only `latest` has changed."""
        with self._lock:
            self.latest = latest
            if tick:
                self._keep(tick)
        self.wake_all()

    def since(self, place: int | None) -> tuple[list[Bulletin], int]:
        """What a listener has yet to hear, and its new place. A new one has no place."""
        with self._lock:
            if place is None or self._sent - place > len(self._recent):
                return [*map(Bulletin, self.latest)], self._sent
            heard = len(self._recent) - (self._sent - place)
            return list(islice(self._recent, heard, None)), self._sent

    @contextmanager
    def listening(self, wake: Callable[[], object]) -> Iterator[None]:
        """`wake` is called from the sender's thread, and must not block."""
        with self._lock:
            self._listeners.add(wake)
        try:
            yield
        finally:
            with self._lock:
                self._listeners.remove(wake)

    def wake_all(self) -> None:
        with self._lock:
            for wake in self._listeners:
                wake()

    def _keep(self, tick: Tick) -> None:
        self._recent.append(Bulletin(tick))
        self._sent, self._levels = self._sent + 1, self._levels + len(tick.levels)
        while len(self._recent) > _MOST_TICKS or self._levels > _MOST_LEVELS:
            self._levels -= len(self._recent.popleft().tick.levels)
