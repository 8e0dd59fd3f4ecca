"""The events that handlers apply, by day. Those that name an index are read only for it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from typing import NamedTuple

from handlers.dispatch import HANDLING, day_order
from ledger.events.event import Event
from ledger.events.membership import Merger
from ledger.store.log import Scopes
from ledger.versions.in_force import EventSource
from replay.market.quarters import QuarterCache
from replay.market.tickers import Tickers

_DAY = timedelta(1)
_HANDLED = tuple(each.type for each in HANDLING)
_LEAST_AHEAD = timedelta(92)
_INDEXES_REMEMBERED = 1_000


class _EventsByDate(NamedTuple):
    """Events by date, each date's in the day's order."""

    dates: list[date]
    events: list[list[Event]]

    def between(self, after: date, through: date) -> list[list[Event]]:
        return self.events[bisect_right(self.dates, after) : bisect_right(self.dates, through)]


def _by_day(events: list[Event]) -> _EventsByDate:
    by_date: dict[date, list[Event]] = defaultdict(list)
    for event in sorted(events, key=day_order):
        by_date[event.effective].append(event)
    dates = sorted(by_date)
    return _EventsByDate(dates, [by_date[day] for day in dates])


def _by_index(events: list[Event]) -> dict[str | None, _EventsByDate]:
    by_index: dict[str | None, list[Event]] = defaultdict(list)
    for event in events:
        by_index[event.named_index].append(event)
    return {index: _by_day(own) for index, own in by_index.items()}


class _IndexEvents(NamedTuple):
    """One index's own events, complete from the day after `after` through `through`."""

    after: date
    through: date
    days: _EventsByDate


class _MergersToldApart:
    """The same events, with a name for each side of a merger whose acquirer takes its ticker."""

    def __init__(self, source: EventSource, tickers: Tickers) -> None:
        self._source, self._told_apart = source, tickers.told_apart

    def events(
        self, kinds: Collection[str], first: date, last: date, scopes: Scopes = "all"
    ) -> list[Event]:
        found = self._source.events(kinds, first, last, scopes)
        return [self._told_apart(each) if type(each) is Merger else each for each in found]

    def span(self, kind: str) -> tuple[date, date] | None:
        return self._source.span(kind)


class EventsByDay:
    """The events that handlers apply, read when first needed and kept in each day's order."""

    def __init__(
        self, source: EventSource, span: tuple[date, date] | None, tickers: Tickers
    ) -> None:
        if tickers.changed:
            source = _MergersToldApart(source, tickers)
        self._source, self._last_close = source, span[1] if span else date.min
        # A correction that moves an event to another index is among these too.
        self._shared = QuarterCache(source, _HANDLED, span, _by_index, "shared")
        self._own: dict[str, _IndexEvents] = {}

    def reaching(self, index: str | None, after: date, through: date) -> list[Event]:
        """The events in the span that can reach the index, in the order of a single day."""
        if after >= through:
            return []
        parts = self._own_days(index, after, through).between(after, through) if index else []
        for number in self._shared.numbers(after + _DAY, through):
            block = self._shared.block(number)
            for scope in block.keys() & {None, index}:
                parts += block[scope].between(after, through)
        if len(parts) == 1:
            return parts[0]
        return sorted((event for part in parts for event in part), key=day_order)

    def every(self, after: date, through: date) -> list[Event]:
        """The events in the span, whichever index they name, by date."""
        if after >= through:
            return []
        events = self._source.events(_HANDLED, after + _DAY, through, "named")
        for number in self._shared.numbers(after, through):
            for days in self._shared.block(number).values():
                events += (event for part in days.between(after, through) for event in part)
        return sorted(events, key=lambda each: (each.effective, day_order(each)))

    def read_ahead(self, indexes: Collection[str], after: date) -> None:
        """Read these indexes' own events from a day on, in one go."""
        found = _by_index(self._source.events(_HANDLED, after + _DAY, date.max, indexes))
        self._remember(
            {i: _IndexEvents(after, date.max, found.get(i, _EventsByDate([], []))) for i in indexes}
        )

    def _own_days(self, index: str, after: date, through: date) -> _EventsByDate:
        own = self._own.get(index)
        if own and own.after <= after and through <= own.through:
            return own.days
        own = own or _IndexEvents(after, after, _EventsByDate([], []))
        earlier = self._read(index, after, own.after)
        if through > own.through:
            # As far again as it has come: one day's question reads little, and a history seldom.
            ahead = max(_LEAST_AHEAD, own.through - own.after)
            through = date.max if self._last_close - through <= ahead else through + ahead
        later = self._read(index, own.through, through)
        days = _EventsByDate(
            earlier.dates + own.days.dates + later.dates,
            earlier.events + own.days.events + later.events,
        )
        self._remember(
            {index: _IndexEvents(min(after, own.after), max(through, own.through), days)}
        )
        return days

    def _read(self, index: str, after: date, through: date) -> _EventsByDate:
        if after >= through:
            return _EventsByDate([], [])
        return _by_day(self._source.events(_HANDLED, after + _DAY, through, [index]))

    def _remember(self, read: dict[str, _IndexEvents]) -> None:
        if len(self._own) > _INDEXES_REMEMBERED:
            self._own.clear()
        self._own |= read
