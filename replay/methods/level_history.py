"""An index's sessions so far, in periods that each end at a snapshot."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping
from datetime import date

from msgspec import Struct

from replay.methods.outcomes import Figures, Remark


class LevelPeriod(Struct, array_like=True):
    """The sessions between two snapshots. No answer may depend on where periods end."""

    figures: list[Figures] = []
    remarks: list[Remark] = []
    # Members with no close, and not halted, by session.
    gaps: list[tuple[date, list[str]]] = []
    # Members whose dividends found no tax rate, by session.
    untaxed: list[tuple[date, list[str]]] = []


# Periods by their last day. Each is unpacked only when it is needed.
StoredPeriods = Mapping[date, Callable[[], LevelPeriod]]


class LevelHistory:
    """An index's figures and warnings by session. `open` is the period since the last snapshot."""

    def __init__(self, stored: StoredPeriods) -> None:
        self._ends = list(stored)
        self._periods: list[LevelPeriod | Callable[[], LevelPeriod]] = list(stored.values())
        self._earlier: tuple[date, Callable[[], StoredPeriods]] | None = None
        self.open = LevelPeriod()

    def continues(self, after: date, read: Callable[[], StoredPeriods]) -> None:
        """Note that there are earlier periods up to that day, to be read if one is asked for."""
        self._earlier = after, read

    @property
    def last_cut(self) -> date | None:
        return self._ends[-1] if self._ends else None

    def cut(self) -> LevelPeriod:
        """End the open period, and return it."""
        finished, self.open = self.open, LevelPeriod()
        self._ends.append(finished.figures[-1].date)
        self._periods.append(finished)
        return finished

    def periods(self, first: date, last: date) -> Iterator[LevelPeriod]:
        self._reach_back(first)
        positions = range(bisect_left(self._ends, first), bisect_left(self._ends, last) + 1)
        return iter([self._period(position) for position in positions])

    def figures(self, first: date = date.min, last: date = date.max) -> list[Figures]:
        return [
            each
            for period in self.periods(first, last)
            for each in period.figures
            if first <= each.date <= last
        ]

    def on_or_before(self, day: date) -> Figures | None:
        self._reach_back(day)
        for position in range(bisect_left(self._ends, day), -1, -1):
            figures = self._period(position).figures
            if found := bisect_right(figures, day, key=lambda each: each.date):
                return figures[found - 1]
        return self.on_or_before(self._earlier[0]) if self._earlier else None

    def _reach_back(self, day: date) -> None:
        if self._earlier and day <= self._earlier[0]:
            earlier, self._earlier = self._earlier[1](), None
            self._ends[:0], self._periods[:0] = earlier, earlier.values()

    def _period(self, position: int) -> LevelPeriod:
        if position == len(self._periods):
            return self.open
        period = self._periods[position]
        if not isinstance(period, LevelPeriod):
            period = self._periods[position] = period()
        return period
