"""Why a published day differs from what is known now: its causes, and each one's share.

An event is a cause of a day if putting it alone back to its published version moves that day.
Starting from the log as it was published, the causes come in one at a time, in the order recorded,
and each one's share is the move that it makes. What is left of the difference is a remainder.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from replay.cache.log_as_of import LogAsOf
from replay.engine import ENGINE
from replay.publications.changes import (
    ChangedEvent,
    ChangedEvents,
    FiguresByDay,
    OverBudget,
    Trials,
)
from replay.publications.published import PublishedFigures

# The cause that is no event: this version of the program calculates the day differently.
PROGRAM = f"program:engine-{ENGINE}"
# Up to this many changes are each tried alone. More are first tried together, and then halved.
_TRIED_ALONE = 8

# By cause: the points by which it moved the level, if that is known.
Shares = dict[str, Decimal | None]


class Figure(NamedTuple):
    """What is compared of one variant on one day. Both are None if the day is no session."""

    level: Decimal | None
    divisor: Decimal | None


class Attribution:
    """The causes of one index's differences. Its variants share the replays."""

    def __init__(
        self, as_of: LogAsOf, index: str, given: Mapping[date, PublishedFigures], now: FiguresByDay
    ) -> None:
        """`given` has the published days that differ from `now`, in order."""
        self.given, self.now = given, now
        self.trials = Trials(as_of, index, min(given), max(given), now)
        known = {day: each.known for day, each in given.items()}
        self.changes = ChangedEvents(as_of, index, known, list(now))
        self._groups = list(self.changes.groups())
        # Whether the search stopped before every change had been tried.
        self.cut_short = False

    def causes(self, variant: str, days: Sequence[date], *, divisors: bool) -> dict[date, Shares]:
        """Each day's causes and their shares. With `divisors`, what moves a divisor counts too."""
        search = _Search(self, variant, days, divisors)
        for group, changes in self._groups:
            try:
                search.run([day for day in group if day in search.found], changes)
            except OverBudget:
                self.cut_short = True
        return search.found


class _Search:
    def __init__(
        self, attribution: Attribution, variant: str, days: Sequence[date], divisors: bool
    ) -> None:
        self.found: dict[date, Shares] = {day: {} for day in days}
        self._variant, self._given, self._now = variant, attribution.given, attribution.now
        self._trials, self._changes = attribution.trials, attribution.changes
        self._by_divisor = {
            day
            for day in days
            if divisors
            and day in self._now
            and self._now[day].divisors[variant] != self._given[day].divisors.get(variant)
        }

    def run(self, days: list[date], changes: list[ChangedEvent]) -> None:
        if not days:
            return
        as_published = self._trials.without(changes)
        unexplained = {day for day in days if self._of(as_published, day) != self._published(day)}
        come_due = {
            day: more for day in unexplained if (more := self._with_those_come_due(day, changes))
        }
        self._attribute([day for day in days if day not in come_due], changes)
        for day, more in come_due.items():
            self._attribute([day], more)

    def _with_those_come_due(
        self, day: date, changes: list[ChangedEvent]
    ) -> list[ChangedEvent] | None:
        """The changes, with any exit price that only later closes placed on this day."""
        exits = self._changes.looking_back(day, changes)
        if not exits:
            return None
        then = self._of(self._trials.as_known(self._given[day].known), day)
        if self._of(self._trials.without(changes), day) == then:
            return changes
        # Those that are dated last are the ones that may not have counted yet.
        for first in sorted({each.touches for each in exits}, reverse=True):
            waiting = {each.id: each for each in exits if each.touches >= first}
            tried = [*(each for each in changes if each.id not in waiting), *waiting.values()]
            if self._of(self._trials.without(tried), day) == then:
                return tried
        return list(dict.fromkeys([*changes, *self._changes.later_quotes(day)]))

    def _attribute(self, days: list[date], changes: list[ChangedEvent]) -> None:
        if not days:
            return
        self._blame_program(days, changes)
        causes: dict[date, list[ChangedEvent]] = {day: [] for day in days}
        movers = []
        for change, moved in self._movers(changes, days):
            movers.append(change)
            for day in moved:
                causes[day].append(change)
                self.found[day][change.id] = None

        @cache
        def after(brought_in: tuple[ChangedEvent, ...]) -> FiguresByDay:
            return self._trials.without(set(changes).difference(brought_in))

        for day, own in causes.items():
            self.found[day] |= self._shares(day, own, movers, after)

    def _blame_program(self, days: list[date], changes: list[ChangedEvent]) -> None:
        """Name the program as a cause where another engine made other figures of the same log."""
        as_published = self._trials.without(changes)
        known = max(self._given[day].known for day in days)
        for day in days:
            published = self._published(day)
            if self._given[day].engine == ENGINE or self._of(as_published, day) == published:
                continue
            then = self._of(self._trials.as_known(known), day)
            if then != published:
                self.found[day][PROGRAM] = _move(published.level, then.level)

    def _movers(
        self, changes: Sequence[ChangedEvent], days: list[date]
    ) -> Iterator[tuple[ChangedEvent, list[date]]]:
        """Each change whose reversal alone moves any of the days, with the days that it moves."""
        if len(changes) <= _TRIED_ALONE:
            for change in changes:
                if moved := self._moved_without([change], days):
                    yield change, moved
        elif self._moved_without(changes, days):
            middle = len(changes) // 2
            yield from self._movers(changes[:middle], days)
            yield from self._movers(changes[middle:], days)

    def _moved_without(self, changes: Sequence[ChangedEvent], days: list[date]) -> list[date]:
        figures = self._trials.without(changes)
        return [day for day in days if self._of(figures, day) != self._of(self._now, day)]

    def _shares(
        self,
        day: date,
        causes: list[ChangedEvent],
        movers: list[ChangedEvent],
        after: Callable[[tuple[ChangedEvent, ...]], FiguresByDay],
    ) -> Shares:
        """Each cause's part of the day's difference.

        `after` gives the figures as published, with some changes brought in.
        """

        def level(brought_in: Sequence[ChangedEvent]) -> Decimal | None:
            return self._of(after(tuple(brought_in)), day).level

        whole = _move(level([]), self._of(self._now, day).level)
        if len(causes) == 1 and self._of(self._trials.without(causes), day).level == level([]):
            return {causes[0].id: whole}
        shares: Shares = {}
        # One order for all days shares its replays. It serves unless another day's cause tells.
        for order in (movers, causes):
            places = {each.id: order.index(each) for each in causes}
            shares = {
                cause: _move(level(order[:place]), level(order[: place + 1]))
                for cause, place in places.items()
            }
            if sum(each or 0 for each in shares.values()) == whole:
                break
        return shares

    def _of(self, figures: FiguresByDay, day: date) -> Figure:
        if day not in figures:
            return Figure(None, None)
        return self._figure(day, figures[day].levels, figures[day].divisors)

    def _published(self, day: date) -> Figure:
        return self._figure(day, self._given[day].levels, self._given[day].divisors)

    def _figure(
        self, day: date, levels: Mapping[str, Decimal], divisors: Mapping[str, Decimal | None]
    ) -> Figure:
        divisor = divisors.get(self._variant) if day in self._by_divisor else None
        return Figure(levels.get(self._variant), divisor)


def _move(before: Decimal | None, after: Decimal | None) -> Decimal | None:
    return None if before is None or after is None else after - before
