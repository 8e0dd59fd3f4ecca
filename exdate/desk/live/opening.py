"""From the engine's start-of-day state to indexes that the tape's prices can value."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import islice

import numpy as np

from exdate.desk.live.group import Basket, FuturesIndex, Group, OpenIndex, StockIndex
from exdate.desk.live.matrix import Shares
from exdate.desk.live.prices import DayMarket, IndexPrices
from exdate.desk.live.tape import Tape
from handlers.positions.members import SHARE_PLACES
from ledger.events.currencies import whole_unit
from ledger.events.indexes import Index
from ledger.events.numbers import EXACT
from replay.market.closes import DayCloses
from replay.market.market_data import MarketData, currency_of
from replay.methods.intraday import FuturesIntraday, Held, Intraday, StockIntraday

# A name with a close on one of this many of the ledger's last days is known, though not held.
_RECENT_DAYS = 3


class Opener:
    """Opens indexes into one group, while the ledger is being read."""

    def __init__(self, market: MarketData, tape: Tape, group: Group) -> None:
        self._market, self._tape, self._group = market, tape, group
        self._day_market = DayMarket(market, tape, group.hours)
        self._slots: dict[str, int] = {}
        self._openings: dict[int, tuple[float, float]] = {}
        # By a previous session's closes: the companies seen, and those whose close the group's
        # price vector does not start from.
        self._compared: dict[DayCloses, tuple[set[str], set[str]]] = {}

    def open(self, definition: Index, intraday: Intraday) -> None:
        """Raises Impossible if a rate is missing."""
        index: OpenIndex
        if isinstance(intraday, FuturesIntraday):
            index = self._futures(definition, intraday)
        else:
            index = self._stocks(definition, intraday)
        self._group.indexes[definition.index] = index

    def finish(self) -> None:
        closes = self._market.closes
        recent = list(islice(closes.back_from(self._group.hours.day), _RECENT_DAYS))
        for company, column in closes.columns.items():
            if any(day.settlement(column) is not None for day in recent):
                self._day_market.slot(company)
        self._tape.expect(self._openings, self._group.hours.midnight)

    def _futures(self, definition: Index, intraday: FuturesIntraday) -> FuturesIndex:
        slots = {self._day_market.slot(each): price for each, price in intraday.contracts.items()}
        for slot, price in slots.items():
            self._expect(slot, price)
        return FuturesIndex(
            rules=self._market.rules(definition.index, self._group.hours.day),
            prices=IndexPrices(self._day_market, definition),
            slots=lambda: set(slots),
            intraday=intraday,
        )

    def _stocks(self, definition: Index, intraday: StockIntraday) -> StockIndex:
        home = currency_of(definition)
        # Asking for the stored rates now reads all that the live ones will need.
        stored = IndexPrices(self._day_market, definition, live=False)
        for currency in {*intraday.baskets, *intraday.acquirers.values()} - {home}:
            base, quote = whole_unit(currency)[0], whole_unit(home)[0]
            stored.rate(currency, home)
            for source, target in ((base, quote), (quote, base)) if base != quote else ():
                self._expect(self._tape.slot(f"{source}/{target}"), stored.rate(source, target))
        for company in intraday.acquirers:
            self._day_market.slot(company)
        baskets = [self._basket(currency, intraday) for currency in intraday.baskets]
        return StockIndex(
            rules=self._market.rules(definition.index, self._group.hours.day),
            prices=IndexPrices(self._day_market, definition),
            slots=lambda: _trading_slots(baskets),
            currency=home,
            baskets=baskets,
            divisor=intraday.divisor,
            level_at=intraday.level,
            exits=intraday.exits,
        )

    def _basket(self, currency: str, intraday: StockIntraday) -> Basket:
        packed = intraday.baskets[currency]
        companies, previous = packed.companies, intraday.previous
        apart = self._apart(companies, previous, intraday.adjusted)
        slots = np.fromiter(map(self._slots.__getitem__, companies), np.intp, len(companies))
        basket = Basket(currency, Shares.of(slots, packed.limbs))
        adjusted = {c: held for c, held in intraday.adjusted.items() if held.currency == currency}
        for company in apart - adjusted.keys():
            limbs = basket.shares.limbs[:, companies.index(company)].astype("<u4").tobytes()
            shares = EXACT.scaleb(int.from_bytes(limbs, "little"), -SHARE_PLACES)
            close = previous.price(self._market.closes.columns[company])
            adjusted[company] = Held(currency, shares, close)
        for company, held in adjusted.items():
            slot = self._slots[company]
            self._expect(slot, held.price)
            if company in intraday.halted:
                basket.shares.limbs[:, companies.index(company)] = 0
                basket.extra += held.shares * held.price
            elif change := held.shares * (held.price - self._group.vector.previous[slot]):
                basket.adjustments[slot] = change
                basket.extra += change
        return basket

    def _apart(self, companies: list[str], closes: DayCloses, adjusted: Iterable[str]) -> set[str]:
        """Give each company a slot. Returns those whose slot starts from another close."""
        seen, apart = self._compared.setdefault(closes, (set(), set()))
        if not seen.issuperset(companies):
            for company in (each for each in companies if each not in seen):
                slot = self._slots[company] = self._day_market.slot(company)
                close = closes.price(self._market.closes.columns[company])
                if self._group.vector.start_at(slot, close) != close:
                    apart.add(company)
                if company not in adjusted:
                    self._expect(slot, close)
            seen.update(companies)
        return apart.intersection(companies) if apart else set()

    def _expect(self, slot: int, price: Decimal) -> None:
        """Indexes may adjust one close differently, so a slot has a range of opening prices."""
        opening = float(price)
        low, high = self._openings.get(slot, (opening, opening))
        self._openings[slot] = min(low, opening), max(high, opening)


def _trading_slots(baskets: list[Basket]) -> set[int]:
    held = (each.shares for each in baskets)
    return {slot for each in held for slot in each.slots[each.limbs.any(axis=0)].tolist()}
