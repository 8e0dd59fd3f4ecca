"""An index's sessions so far, in periods that each end at a snapshot."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping
from datetime import date

from msgspec import Struct

from replay.methods.outcomes import Figures, Remark


class LevelPeriod(Struct, array_like=True):
    """The sessions between two snapshots."""

    figures: list[Figures] = []
    remarks: list[Remark] = []
    # Members with no close, and not halted, by session.
    gaps: list[tuple[date, list[str]]] = []
    # Members whose dividends found no tax rate, each with its first such session in the period.
    untaxed: dict[str, date] = {}


class LevelHistory:
    def __init__(self, stored: Mapping[date, Callable[[], LevelPeriod]]) -> None:
        """`stored` reads each earlier period, by its last day. It is asked only when needed."""
        self._ends = list(stored)
        self._periods: list[LevelPeriod | Callable[[], LevelPeriod]] = list(stored.values())
        self.open = LevelPeriod()

    @property
    def last_cut(self) -> date | None:
        return self._ends[-1] if self._ends else None

    def cut(self) -> LevelPeriod:
        """End the open period, and return it."""
        finished, self.open = self.open, LevelPeriod()
        self._ends.append(finished.figures[-1].date)
        self._periods.append(finished)
        return finished

    def _period(self, position: int) -> LevelPeriod:
        if position == len(self._periods):
            return self.open
        period = self._periods[position]
        if not isinstance(period, LevelPeriod):
            period = self._periods[position] = period()
        return period

    def periods(self, first: date, last: date) -> Iterator[LevelPeriod]:
        positions = range(bisect_left(self._ends, first), bisect_left(self._ends, last) + 1)
        return map(self._period, positions)

    def figures(self, first: date = date.min, last: date = date.max) -> list[Figures]:
        return [
            each
            for period in self.periods(first, last)
            for each in period.figures
            if first <= each.date <= last
        ]

    def on_or_before(self, day: date) -> Figures | None:
        for position in range(bisect_left(self._ends, day), -1, -1):
            figures = self._period(position).figures
            if found := bisect_right(figures, day, key=lambda each: each.date):
                return figures[found - 1]
        return None
