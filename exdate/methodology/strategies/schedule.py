"""The dates of an index's rolls: by its own sessions so far, and by its calendar otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from exdate.methodology.calendars import index_calendar
from handlers.positions.impossible import Impossible
from handlers.rolls.calls import buy_write_rules, expiry_in
from handlers.rolls.timetable import (
    first_day,
    futures_rules,
    lead_contract,
    month_of,
    roll_is_open,
)
from ledger.events.membership import Rebalance
from ledger.events.strategies import OptionRoll
from ledger.faults import Refused
from replay.cache.log_as_of import LogAsOf, ceased
from replay.market.market_data import DAY
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class FuturesRoll:
    """A roll as planned, at the closes from `first` to `last`. A disruption can prolong it.

    `reference` is the close that prices a reweighting, and `rebalance` the event that makes one.
    """

    reference: date
    first: date
    last: date
    rebalance: str | None
    contracts: str


@dataclass(frozen=True, slots=True)
class CallRoll:
    """A month's roll of a call. `event` and `call` are those of the roll on file."""

    roll: date
    new_expiry: date
    event: str | None
    call: str | None


def rolls_in(as_of: LogAsOf, index: str, year: int) -> Table[Any]:
    months = range(year * 12, year * 12 + 12)
    end = as_of.market.end_of(index)
    warnings = [ceased(as_of.market, index)] if end.year <= year else []
    if as_of.market.index(index).rules.method == "buy_write":
        calls = (each for each in _call_rolls(as_of, index, months) if each.roll < end)
        return Table(CallRoll, calls, warnings)
    rolls = map(_Timetable(as_of, index).roll_of, months)
    return Table(FuturesRoll, (each for each in rolls if each.first < end), warnings)


def next_roll(as_of: LogAsOf, index: str, day: date) -> FuturesRoll:
    """The first roll that begins on or after that day."""
    timetable = _Timetable(as_of, index)
    this_month = timetable.roll_of(month_of(day))
    return this_month if this_month.first >= day else timetable.roll_of(month_of(day) + 1)


def _call_rolls(as_of: LogAsOf, index: str, months: range) -> Iterator[CallRoll]:
    found = as_of.known.events([OptionRoll.type], first_day(months.start), first_day(months.stop))
    base = as_of.market.index(index).effective
    recorded = {
        month_of(each.effective): each
        for each in found
        if each.named_index == index and each.effective > base
    }
    for month in months:
        rules, roll = (
            buy_write_rules(as_of.market.rules(index, first_day(month))),
            recorded.get(month),
        )
        yield CallRoll(
            roll=expiry_in(month, rules),
            new_expiry=expiry_in(month + 1, rules),
            event=roll.id if roll else None,
            call=roll.named_security if roll else None,
        )


class _Timetable:
    def __init__(self, as_of: LogAsOf, index: str) -> None:
        self._market, self._index = as_of.market, index
        self._past = {each.date for each in as_of.through(index).level_history.figures()}
        self._span = (min(self._past, default=date.max), max(self._past, default=date.min))
        events = as_of.market.events(date.min, date.max, index)
        rebalances = (each for each in events if isinstance(each, Rebalance))
        self._rebalances = sorted(rebalances, key=lambda each: each.effective)

    def roll_of(self, month: int) -> FuturesRoll:
        first = self._first_close(month)
        rules = self._market.rules(self._index, first)
        *_, last = islice(self._sessions(first), len(futures_rules(rules).roll_steps))
        reference = first - DAY
        while not self._is_session(reference):
            reference -= DAY
        in_force = [each for each in self._rebalances if each.effective <= first]
        latest = in_force[-1:] or self._rebalances[:1]
        is_new = len(in_force) > 1 and in_force[-1].effective > self._first_close(month - 1)
        roots = [target.security for each in latest for target in each.members]
        try:
            pairs = [[lead_contract(rules, root, m) for m in (month, month + 1)] for root in roots]
        except Impossible as error:
            raise Refused(f"in {first:%Y-%m}, {error}") from None
        moves = "; ".join(
            f"{lead} to {following}" for lead, following in pairs if lead != following
        )
        return FuturesRoll(reference, first, last, in_force[-1].id if is_new else None, moves)

    def _first_close(self, month: int) -> date:
        return next(
            day
            for number, day in enumerate(self._sessions(first_day(month)), start=1)
            if roll_is_open(futures_rules(self._market.rules(self._index, day)), day, number)
        )

    def _sessions(self, day: date) -> Iterator[date]:
        while True:
            if self._is_session(day):
                yield day
            day += DAY

    def _is_session(self, day: date) -> bool:
        first, last = self._span
        if first <= day <= last:
            return day in self._past
        return index_calendar(self._market, self._index, day).is_session(day)
