"""Closes by day and company."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import chain, takewhile

import numpy as np
from numpy.typing import NDArray

from ledger.events.event import Event
from ledger.events.numbers import EXACT, ZERO
from ledger.events.prices import Closes
from ledger.events.quotes import Limbs, Quotes
from ledger.versions.in_force import EventSource
from replay.market.quarters import QuarterCache
from replay.market.tickers import Tickers

_REMEMBERED_ROSTERS = 32
_NO_PRICES = np.zeros((1, 1), "<u4")


@cache
def _unit(scale: int) -> Decimal:
    return EXACT.scaleb(1, -scale)


class DayCloses:
    """One day's closes as integers: a row per company, 0 for no close, and a last row of 0.

    A contract's settlement of 0 or below is in `not_positive`, and only `settlement` gives it.
    """

    __slots__ = ("_flat", "date", "limbs", "not_positive", "scale", "unit")

    def __init__(self, day: date, scale: int, limbs: Limbs) -> None:
        self.date, self.scale, self.limbs = day, scale, limbs
        self.unit = _unit(scale)
        self.not_positive: dict[int, Decimal] = {}
        # Nearly every day fits one limb, and a memoryview reads one price fastest.
        self._flat = (
            limbs.astype(np.uint32, copy=False).ravel().data if limbs.shape[1] == 1 else None
        )

    @staticmethod
    def of_settlements(day: date, by_column: dict[int, Decimal]) -> "DayCloses":
        """A few contracts' prices, which only `settlement` gives."""
        closes = DayCloses(day, 0, _NO_PRICES)
        closes.not_positive = by_column
        return closes

    def units(self, column: int) -> int:
        try:
            if self._flat:
                return self._flat[column]
            return int.from_bytes(self.limbs[column].tobytes(), "little")
        except IndexError:
            return 0

    def price(self, column: int) -> Decimal:
        return self.unit * self.units(column)

    def settlement(self, column: int) -> Decimal | None:
        """A close of any sign, or None if there is none."""
        units = self.units(column)
        return self.unit * units if units else self.not_positive.get(column)


class _Awaited(DayCloses):
    """A day on which everything will have a close. None has a price yet."""

    def units(self, column: int) -> int:
        return 1

    def price(self, column: int) -> Decimal:
        return ZERO


class _Columns(dict[str, int]):
    def __missing__(self, company: str) -> int:
        self[company] = column = len(self)
        return column


class CloseHistory:
    """Every day's closes, read a quarter at a time. `columns` gives each company's row."""

    def __init__(self, known: EventSource, tickers: Tickers) -> None:
        self.span = known.span(Closes.type)
        self.columns = _Columns()
        self._known, self._tickers = known, tickers
        self._quarters = QuarterCache(known, [Closes.type], self.span, self._build)
        self._awaited: DayCloses | None = None
        self._single_days: dict[date, DayCloses | None] = {}
        self._rosters: dict[tuple[int, int], tuple[object, NDArray[np.intp]]] = {}

    def await_day(self, day: date) -> None:
        """Hide the day's closes, but let `since` find a session there. Call it before any other."""
        self._awaited = _Awaited(day, 0, _NO_PRICES)

    def since(self, first: date) -> Iterator[DayCloses]:
        stored, awaited = self._stored_since(first), self._awaited
        if awaited is None or awaited.date < first:
            return stored
        before = takewhile(lambda each: each.date < awaited.date, stored)
        return chain(before, [awaited], self._stored_since(awaited.date))

    def _stored_since(self, first: date) -> Iterator[DayCloses]:
        for number in self._quarters.numbers(first, date.max):
            dates, days = self._quarters.block(number)
            yield from days[bisect_left(dates, first) :]

    def back_from(self, last: date) -> Iterator[DayCloses]:
        for number in reversed(self._quarters.numbers(date.min, last)):
            dates, days = self._quarters.block(number)
            yield from reversed(days[: bisect_right(dates, last)])

    def on(self, day: date) -> DayCloses | None:
        """One day, without reading the rest of its quarter."""
        if day not in self._single_days:
            _, days = self._build(self._known.events([Closes.type], day, day))
            self._single_days[day] = days[0] if days else None
        return self._single_days[day]

    def _build(self, events: list[Event]) -> tuple[list[date], list[DayCloses]]:
        by_date: dict[date, list[Quotes]] = defaultdict(list)
        for event in sorted(events, key=lambda each: each.id):
            assert isinstance(event, Closes)
            by_date[event.effective].append(event.values)
        if self._awaited:
            by_date.pop(self._awaited.date, None)
        dates = sorted(by_date)
        return dates, [self._day(day, by_date[day]) for day in dates]

    def _day(self, day: date, parts: list[Quotes]) -> DayCloses:
        closes = self._above_zero(day, parts)
        for part in parts:
            for at, units in part.not_positive.items():
                column = int(self._columns_of(part.names, day)[at])
                closes.not_positive[column] = EXACT.scaleb(units, -part.scale)
        return closes

    def _above_zero(self, day: date, parts: list[Quotes]) -> DayCloses:
        if len(parts) == 1 and parts[0].limbs.shape[1] == 1:
            columns = self._columns_of(parts[0].names, day)
            flat = np.zeros(len(self.columns) + 1, "<u4")
            flat[columns] = parts[0].limbs.ravel()
            return DayCloses(day, parts[0].scale, flat[:, None])
        scale = max([part.scale for part in parts])
        placed = [(self._columns_of(part.names, day), part.rescaled(scale).limbs) for part in parts]
        width = max([limbs.shape[1] for _, limbs in placed])
        dense = np.zeros((len(self.columns) + 1, width), "<u4")
        for columns, limbs in placed:
            for limb in range(limbs.shape[1]):
                dense[:, limb][columns] = limbs[:, limb]
        return DayCloses(day, scale, dense)

    def _columns_of(self, names: tuple[str, ...], day: date) -> NDArray[np.intp]:
        # Days that list the same securities share one tuple, which the entry keeps alive.
        key = (id(names), self._tickers.era(day))
        if key not in self._rosters:
            if len(self._rosters) >= _REMEMBERED_ROSTERS:
                self._rosters.clear()
            companies = [self._tickers.company(name, day) for name in names] if key[1] else names
            found = np.fromiter(map(self.columns.__getitem__, companies), np.intp, len(names))
            self._rosters[key] = (names, found)
        return self._rosters[key][1]
