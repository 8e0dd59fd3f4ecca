"""The closes in and around a span of days, as floats."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.events.quotes import LIMB_BITS
from replay.market.closes import DayCloses
from replay.market.market_data import MarketData

# Closes further apart than this are not compared, so a check never reads the whole history.
REACH = timedelta(35)
JUMP = 1.4
STALE_CLOSES = 5
FEWEST_IN_A_COPY = 5
_SAME = 1e-12
# The days from one bar to the next. A month's last session may be a few days from its end.
BAR_DAYS = {7: "week"} | dict.fromkeys(range(27, 35), "month")


class Close(NamedTuple):
    date: date
    price: float


class Run(NamedTuple):
    """A company's closes that are all the same."""

    company: str
    first: date
    last: date
    closes: int
    price: float


class Repeats(NamedTuple):
    """A day on which several companies close exactly as they did before."""

    closes: DayCloses
    previous: date
    companies: list[str]
    # How many companies have a close that day.
    priced: int


class Scan(NamedTuple):
    """What one pass over the closes shows."""

    jumps: list[tuple[str, date]]
    runs: list[Run]
    repeats: list[Repeats]
    priced: set[str]
    # Closes with none within reach before them.
    debuts: list[tuple[str, Close]]
    # Closes that come a week or a month after the company's last.
    bars: list[tuple[str, date]]


def shifted(day: date, by: timedelta) -> date:
    """The day moved by so much. `date.min` and `date.max` stand for no limit, and stay."""
    return day if day in (date.min, date.max) else day + by


def first_close_day(market: MarketData) -> date | None:
    return next((day.date for day in market.closes.since(date.min)), None)


def last_close_day(market: MarketData) -> date | None:
    return next((day.date for day in market.closes.back_from(date.max)), None)


class Window:
    """The closes of a span and of the days around it."""

    def __init__(self, market: MarketData, first: date, last: date) -> None:
        """A span beyond either end of the closes is moved to that end."""
        self._market = market
        self._days: list[DayCloses] = []
        if (span := market.closes.span) and (latest := last_close_day(market)):
            earliest, _ = span
            self._ends = earliest, latest
            start, end = shifted(min(first, latest), -REACH), shifted(max(last, earliest), REACH)
            self._days = list(takewhile(lambda day: day.date <= end, market.closes.since(start)))
        self.dates = [day.date for day in self._days]

    def before(self, company: str, day: date) -> Close | None:
        """Its last close before that day. For an announced action, its last of all."""
        end = bisect_left(self.dates, day)
        limit = min(day, self.dates[-1]) - REACH if end else day
        return self._first(company, range(end - 1, bisect_left(self.dates, limit) - 1, -1))

    def since(self, company: str, day: date) -> Close | None:
        """Its first close on or after that day."""
        positions = range(bisect_left(self.dates, day), bisect_left(self.dates, day + REACH))
        return self._first(company, positions)

    def between(self, company: str, first: date, last: date) -> list[Close]:
        positions = range(bisect_left(self.dates, first), bisect_right(self.dates, last))
        return list(self._closes(company, positions))

    def has_close_near(self, company: str, day: date) -> bool:
        """Whether the company has a close around that day.

        Halted or not. A day beyond either end of the closes is moved to that end.
        """
        column = self._market.closes.columns.get(company)
        if column is None or not self._days:
            return False
        earliest, latest = self._ends
        day = min(max(day, earliest), latest)
        near = slice(bisect_left(self.dates, day - REACH), bisect_right(self.dates, day + REACH))
        return any(each.units(column) for each in self._days[near])

    def _first(self, company: str, positions: range) -> Close | None:
        return next(self._closes(company, positions), None)

    def _closes(self, company: str, positions: range) -> Iterator[Close]:
        market = self._market
        if (column := market.closes.columns.get(company)) is not None:
            for position in positions:
                day = self._days[position]
                if (units := day.units(column)) and not market.halted(company, day.date, None):
                    yield Close(day.date, units / 10**day.scale)

    @cached_property
    def scan(self) -> Scan:
        """Find jumps, runs and copied days in one pass, which holds a day at a time."""
        companies, dates = list(self._market.closes.columns), self.dates
        found = Scan(jumps=[], runs=[], repeats=[], priced=set(), debuts=[], bars=[])
        ordinals = np.array([day.toordinal() for day in dates])
        last = np.full(len(companies), np.nan)
        # For each company: how often its last close has been repeated, and where it first stood.
        repeats, began, ended = np.zeros((3, len(companies)), np.intp)

        def runs(among: NDArray[np.bool_]) -> Iterator[Run]:
            for at in np.flatnonzero(among & (repeats >= STALE_CLOSES - 1)).tolist():
                span = dates[began[at]], dates[ended[at]]
                yield Run(companies[at], *span, int(repeats[at]) + 1, float(last[at]))

        for position, day in enumerate(self._days):
            prices = _floats(day, len(companies))
            traded = prices > 0
            moves = prices / last
            waited = np.where(last > 0, ordinals[position] - ordinals[ended], REACH.days + 1)
            same = (np.abs(moves - 1) < _SAME) & (waited <= REACH.days)
            changed = traded & ~same
            for at in np.flatnonzero(traded & ((moves > JUMP) | (moves < 1 / JUMP))).tolist():
                found.jumps.append((companies[at], day.date))
            for at in np.flatnonzero(traded & (waited >= min(BAR_DAYS))).tolist():
                if waited[at] > REACH.days:
                    found.debuts.append((companies[at], Close(day.date, float(prices[at]))))
                elif waited[at] in BAR_DAYS:
                    found.bars.append((companies[at], day.date))
            found.runs.extend(runs(changed))
            if np.count_nonzero(same) >= FEWEST_IN_A_COPY:
                unmoved = [companies[at] for at in np.flatnonzero(same).tolist()]
                priced = int(np.count_nonzero(traded))
                found.repeats.append(Repeats(day, dates[position - 1], unmoved, priced))
            repeats += same
            np.putmask(repeats, changed, 0)
            np.putmask(began, changed, position)
            np.putmask(ended, traded, position)
            np.putmask(last, traded, prices)
        found.runs.extend(runs(last > 0))
        found.priced.update(companies[at] for at in np.flatnonzero(last > 0).tolist())
        return found


def _floats(day: DayCloses, size: int) -> NDArray[np.float64]:
    limbs, prices = day.limbs[:size], np.zeros(size)
    for position in range(limbs.shape[1]):
        prices[: len(limbs)] += limbs[:, position] * 2.0 ** (position * LIMB_BITS)
    prices /= 10.0**day.scale
    return prices
