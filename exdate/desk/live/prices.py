"""The tape's prices as the indexes of one day take them."""

from decimal import Decimal

from exdate.desk.live.hours import Hours
from exdate.desk.live.tape import Tape
from ledger.events.indexes import Index
from ledger.events.numbers import EXACT
from replay.market.market_data import MarketData, currency_of
from replay.market.rates import Rates

# More places than this slow every index, so they are given up as soon as no price has them.
_USUAL_PLACES = 6


class PriceVector:
    """By slot, a whole number: the last price, or the previous close until the first trade."""

    def __init__(self, tape: Tape, opens: int) -> None:
        self._tape, self._opens = tape, opens
        self.units: list[int] = []
        self.places = 0
        self.previous: dict[int, Decimal] = {}
        self.traded: set[int] = set()
        self._prices: dict[int, Decimal] = {}
        self._seen: dict[int, str | None] = {}

    def start_at(self, slot: int, close: Decimal) -> Decimal:
        """The first close offered for a slot stays. It is returned."""
        if slot not in self.previous:
            self.previous[slot] = self._prices[slot] = close
            self._seen[slot] = None
            self.units += [0] * (slot + 1 - len(self.units))
            self._write([slot])
        return self.previous[slot]

    def refresh(self) -> set[int]:
        """Take the trades since the last time. Returns the slots that have had their first."""
        texts, times, opens = self._tape.prices, self._tape.times, self._opens
        changed = {
            slot: text
            for slot, seen in self._seen.items()
            if (text := texts[slot]) is not seen and text and times[slot] >= opens
        }
        self._seen.update(changed)
        self._prices.update(zip(changed, map(Decimal, changed.values()), strict=True))
        if self.places > _USUAL_PLACES:
            self.places = _USUAL_PLACES
            self._write(list(self._prices))
        else:
            self._write(list(changed))
        first = changed.keys() - self.traded
        self.traded |= first
        return first

    def _write(self, slots: list[int]) -> None:
        units, prices, factor = self.units, self._prices, EXACT.scaleb(1, self.places)
        for slot in slots:
            scaled = prices[slot] * factor
            units[slot] = whole = int(scaled)
            if whole != scaled:
                exponents = (prices[each].normalize().as_tuple().exponent for each in slots)
                self.places = -min(map(int, exponents))
                return self._write(list(prices))
        return None


class DayMarket:
    """Last prices by company, and the ledger's rates with the tape's pairs over them."""

    def __init__(self, market: MarketData, tape: Tape, hours: Hours) -> None:
        self._tape, self._hours, self._tickers = tape, hours, market.tickers
        self._stored = self._rates = market.rates.during(hours.day, {})
        self._pairs: dict[str, str | None] = {}
        self._taken = -1

    def slot(self, company: str) -> int:
        return self._tape.slot(self._tickers.ticker(company, self._hours.day))

    def price(self, company: str) -> Decimal | None:
        tape, slot = self._tape, self.slot(company)
        text = tape.prices[slot]
        return Decimal(text) if text and tape.times[slot] >= self._hours.opens else None

    def rate(self, source: str, target: str, index: Index, *, live: bool = True) -> Decimal:
        rates = self._live_rates() if live else self._stored
        return rates.rate(source, target, self._hours.day, currency_of(index), index.effective)

    def _live_rates(self) -> Rates:
        tape, hours = self._tape, self._hours
        if tape.taken != self._taken:
            today = (each for each in tape.pairs.items() if tape.times[each[1]] >= hours.midnight)
            self._taken, pairs = tape.taken, {name: tape.prices[slot] for name, slot in today}
            if pairs != self._pairs:
                rates = {name: Decimal(text) for name, text in pairs.items() if text}
                self._pairs, self._rates = pairs, self._stored.during(hours.day, rates)
        return self._rates


class IndexPrices:
    """The `LastPrices` of one index. Unless it is `live`, its rates are those of the ledger."""

    def __init__(self, market: DayMarket, index: Index, *, live: bool = True) -> None:
        self._market, self._index, self._live = market, index, live

    def price(self, company: str) -> Decimal | None:
        return self._market.price(company)

    def rate(self, source: str, target: str) -> Decimal:
        return self._market.rate(source, target, self._index, live=self._live)
