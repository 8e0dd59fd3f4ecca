"""The market data as one index sees it: the facts that its handlers are given."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from decimal import Decimal

from handlers.positions.members import Member
from ledger.events.event import Event
from ledger.events.indexes import Ruling
from ledger.events.membership import Merger
from ledger.events.rulebook import Rulebook
from replay.market.closes import DayCloses
from replay.market.market_data import MarketData, currency_of

_STANDARD = Rulebook(name="standard")
# An index's session on or before a day, and its market value then.
SessionAt = Callable[[date], tuple[date, Decimal] | None]
# The other index of a family that holds a merger's target, and its holding.
SisterHolding = Callable[[Merger, str], tuple[str, Member] | None]


class IndexContext:
    """The index, currency and rule book that events are applied under.

    With no index, as for adjusted closes, the rule book is `standard`.
    """

    def __init__(
        self,
        market: MarketData,
        index: str | None,
        home: str | None = None,
        session_at: SessionAt = lambda day: None,
        in_sister_index: SisterHolding = lambda merger, family: None,
    ) -> None:
        self.market, self.index, self._session_at = market, index, session_at
        self.home = home or currency_of(market.index(index or ""))
        self._in_sister_index = in_sister_index
        self.rulings: Mapping[tuple[str, date], list[Ruling]] = market.rulings.get(index or "", {})
        self._base_date = market.index(index).effective if index else date.max
        # These are the same for every index.
        self.company, self.ticker = market.tickers.company, market.tickers.ticker
        self.company_of, self.tax_rate = market.company_of, market.tax_rate

    def rules_on(self, day: date) -> Rulebook:
        return self.market.rules(self.index, day) if self.index else _STANDARD

    def declared_currency(self, company: str, day: date) -> str | None:
        return self.market.facts(company, day).currency

    def currency(self, company: str, day: date) -> str:
        return self.market.facts(company, day).currency or self.home

    def rate(self, source: str, target: str, day: date) -> Decimal:
        return self.market.rates.rate(source, target, day, self.home, self._base_date)

    def events_by_company(self, after: date, through: date) -> dict[str, list[Event]]:
        found: dict[str, list[Event]] = defaultdict(list)
        for event in self.market.events(after, through, self.index):
            # One that names the index before its base date was a cancelled namesake's.
            if event.effective >= self._base_date or not event.named_index:
                found[self.market.company_of(event)].append(event)
        return found

    def last_close(self, company: str, day: date) -> tuple[date, Decimal] | None:
        return self.market.last_close(company, day, self.index)

    def trading_day_from(self, day: date, company: str, until: date) -> date | None:
        return self._first_traded(self.market.closes.since(day), company, until)

    def trading_day_by(self, day: date, company: str, until: date) -> date | None:
        return self._first_traded(self.market.closes.back_from(day), company, until)

    def session_by(self, day: date) -> date:
        if found := self._session_at(day):
            return found[0]
        return next((each.date for each in self.market.closes.back_from(day)), day)

    def market_value_by(self, day: date) -> Decimal | None:
        found = self._session_at(day)
        return found[1] if found else None

    def in_sister_index(self, merger: Merger, family: str) -> tuple[str, Member] | None:
        return self._in_sister_index(merger, family)

    def _first_traded(self, days: Iterator[DayCloses], company: str, until: date) -> date | None:
        for day in days:
            if day.date >= until:
                return until
            session = self._session_at(day.date)
            if session is None or session[0] == day.date:
                return day.date
            traded = day.units(self.market.closes.columns[company])
            if traded and not self.market.halted(company, day.date, self.index):
                return day.date
        return None
