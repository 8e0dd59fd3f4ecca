"""The futures markets as one index sees them: sessions, settlements, disruptions and bill rates."""

from bisect import bisect_right
from collections.abc import Collection, Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import takewhile

from handlers.positions.impossible import Impossible
from handlers.rolls.business_days import DAY, is_business_day
from handlers.rolls.commodities import Amounts, Commodity
from handlers.rolls.timetable import futures_rules, lead_contract, month_of
from ledger.events.calendars import Closure
from ledger.events.contracts import root_of
from ledger.events.currencies import whole_unit
from ledger.events.numbers import ONE, ZERO
from ledger.events.strategies import BillRate, Disruption
from replay.market.closes import DayCloses
from replay.market.market_data import MarketData, currency_of
from replay.methods.outcomes import Stake

# A settlement older than this is no price to join a commodity at.
_LOOK_BACK = timedelta(31)


class FuturesMarkets:
    def __init__(self, market: MarketData, index: str) -> None:
        self._market, self._index, self._columns = market, index, market.closes.columns
        self.base_date = market.index(index).effective
        self._home = currency_of(market.index(index))
        self._has_currencies = any(each.currency for each in market.securities)
        found = market.source.events([Disruption.type, BillRate.type], date.min, date.max)
        found.sort(key=lambda each: (each.effective, each.id))
        self.bill_rates = [each for each in found if isinstance(each, BillRate)]
        self.disruptions = {
            (each.effective, each.security): each
            for each in found
            if isinstance(each, Disruption) and each.index in (None, index)
        }

    def bill_rate(self, day: date) -> BillRate | None:
        """The last auction on or before that day."""
        after = bisect_right(self.bill_rates, day, key=lambda each: each.effective)
        return self.bill_rates[after - 1] if after else None

    def settlement(self, closes: DayCloses | None, contract: str) -> Decimal | None:
        """The contract's settlement among those closes, in the index's currency."""
        price = closes.settlement(self._columns[contract]) if closes else None
        if self._has_currencies and closes and price:
            return price * self._unit(contract, closes.date)
        return price

    def settled(self, contract: str, day: date) -> bool:
        return self.settlement(self._market.closes.on(day), contract) is not None

    def last_settlement(
        self, contract: str, day: date, *, undisrupted: bool = False
    ) -> Decimal | None:
        """The settlement of that day, or else a recent one, from an undisrupted day if asked."""
        recent, root = self._market.closes.back_from(day), root_of(contract)
        for closes in takewhile(lambda each: day - each.date <= _LOOK_BACK, recent):
            passed = undisrupted and closes.date < day and (closes.date, root) in self.disruptions
            if not passed and (price := self.settlement(closes, contract)) is not None:
                return price
        return None

    def largest_recent(self, contract: str, day: date) -> Decimal:
        """The size of its largest recent settlement, in the unit that it trades in, or else 0."""
        recent = takewhile(lambda e: day - e.date <= _LOOK_BACK, self._market.closes.back_from(day))
        column = self._columns[contract]
        return max((abs(each.settlement(column) or ZERO) for each in recent), default=ZERO)

    def stakes(self, quantities: Amounts, prices: Amounts) -> list[Stake]:
        return [
            Stake(contract, quantity, prices[contract], self._home, ONE)
            for contract, quantity in quantities.items()
        ]

    def is_scheduled(self, day: date) -> bool:
        """Whether the regular holidays, and the closures in the log, leave it a business day."""
        if exception := self._calendar_exception(day):
            return exception is not Closure
        return is_business_day(day, futures_rules(self._market.rules(self._index, day)).holidays)

    def next_session(
        self, after: date, commodities: Collection[Commodity]
    ) -> tuple[date, DayCloses | None] | None:
        """The first day on which one of the commodities settles, with its closes.

        On a holiday all must, since a market abroad makes no session. A business day on which
        all are disrupted needs no settlement, but counts only once a later session shows that
        it has passed.
        """
        for closes in self._market.closes.since(after + DAY):
            enough = any if self.is_scheduled(closes.date) else all
            closed = self._calendar_exception(closes.date) is Closure
            if not closed and enough(self._settles(each, closes) for each in commodities):
                for day in _days_between(after, closes.date):
                    disrupted = ((day, each.root) in self.disruptions for each in commodities)
                    if all(disrupted) and self.is_scheduled(day):
                        return day, None
                return closes.date, closes
        return None

    def _settles(self, commodity: Commodity, closes: DayCloses) -> bool:
        return any(
            closes.settlement(self._columns[contract]) is not None
            for contract in self._contracts_in_play(commodity, closes.date)
        )

    def _contracts_in_play(self, commodity: Commodity, day: date) -> Iterator[str]:
        yield commodity.lead
        yield commodity.next
        rules = self._market.rules(self._index, day)
        if commodity.root in (rules.contracts or {}):
            yield lead_contract(rules, commodity.root, month_of(day))
            yield lead_contract(rules, commodity.root, month_of(day) + 1)

    def _calendar_exception(self, day: date) -> type | None:
        if not (exceptions := self._market.calendar_days):
            return None
        event = exceptions.get(self._market.calendar(self._index, day), {}).get(day)
        return type(event) if event else None

    def _unit(self, contract: str, day: date) -> Decimal:
        """How much of the index's currency one unit of the quoted price is: 0.01 for cents."""
        facts, root = self._market.facts, root_of(contract)
        quoted = facts(contract, day).currency or facts(root, day).currency or self._home
        (currency, unit), (home, home_unit) = whole_unit(quoted), whole_unit(self._home)
        if currency != home:
            raise Impossible(
                f"{contract} is priced in {quoted}, and a futures index converts no currency. "
                f"Give its settlements in {self._home}, and correct its security event."
            )
        return unit / home_unit


def _days_between(after: date, before: date) -> Iterator[date]:
    return (after + timedelta(days) for days in range(1, (before - after).days))
