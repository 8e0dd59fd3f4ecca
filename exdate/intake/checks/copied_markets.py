"""The markets whose closes of a day are a copy of their last ones."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from functools import cached_property

from exdate.intake.checks.exchanges import exchange_of, is_shut
from exdate.intake.checks.window import FEWEST_IN_A_COPY, Repeats
from replay.market.market_data import MarketData

# A copy has at least this many repeated closes for each one that moved.
REPEATS_PER_MOVE = 9

# Companies whose closes are likely to come in one file: a currency, with a country or without.
_Market = tuple[str, str | None]


class CopiedMarkets:
    """A market is the securities declared in one currency, or in one currency and country."""

    def __init__(self, market: MarketData) -> None:
        self._market = market
        self._by_day: dict[date, set[str]] = {}

    def companies(self, repeats: Repeats) -> set[str]:
        """The repeated companies of each market that is a copy, though its exchange was open."""
        if (day := repeats.closes.date) not in self._by_day:
            self._by_day[day] = self._copied(repeats)
        return self._by_day[day]

    def _copied(self, repeats: Repeats) -> set[str]:
        day, found = repeats.closes.date, set[str]()
        unmoved: dict[_Market, set[str]] = defaultdict(set)
        for company in repeats.companies:
            if not self._market.halted(company, day, None):
                for key in self._markets_of(company, day):
                    unmoved[key].add(company)
        for key, same in unmoved.items():
            is_copy = len(same) >= FEWEST_IN_A_COPY and not self._has_moved(key, same, repeats)
            if is_copy and not is_shut(self._market, exchange_of(*key), day):
                found |= same
        return found

    def _markets_of(self, company: str, day: date) -> set[_Market]:
        facts = self._market.facts(company, day)
        return {(facts.currency, each) for each in (None, facts.country) if facts.currency}

    @cached_property
    def _ever_in(self) -> dict[_Market, set[str]]:
        found: dict[_Market, set[str]] = defaultdict(set)
        for event in self._market.securities:
            company = self._market.company_of(event)
            for key in self._markets_of(company, event.effective):
                found[key].add(company)
        return found

    def _has_moved(self, key: _Market, same: Collection[str], repeats: Repeats) -> bool:
        columns, closes, moved = self._market.closes.columns, repeats.closes, 0
        for company in self._ever_in[key]:
            if company not in same and company in columns and closes.units(columns[company]):
                moved += key in self._markets_of(company, closes.date)
                if moved * REPEATS_PER_MOVE > len(same):
                    return True
        return False
