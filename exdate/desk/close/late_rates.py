"""Exchange rates that come every day, and have not come for the day that is being closed."""

from datetime import date, timedelta

from exdate.intake.checks.old_rates import OLD
from exdate.intake.checks.survey import Survey
from handlers.positions.impossible import Unpriced
from ledger.events.currencies import whole_unit
from ledger.phrases import listed
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY, currency_of

# Quotes this far apart are still daily ones: it is Easter's Thursday to Tuesday.
_DAILY = timedelta(5)


class LateRates:
    """The rates that one day lacks. Those older than `OLD` are left to their finding."""

    def __init__(self, as_of: LogAsOf, day: date) -> None:
        self._market, self._day = as_of.market, day
        self._survey = Survey(as_of, day, day)
        self._late_in: dict[str, set[str]] = {}

    def objection(self, index: str) -> str | None:
        """What the index would convert at an earlier day's rate, if anything."""
        market, day = self._market, self._day
        home = currency_of(market.index(index))
        if home not in self._late_in:
            declared = {each.currency for each in market.securities if each.currency}
            self._late_in[home] = {each for each in declared if self._is_late(each, home)}
        if not (late := self._late_in[home]):
            return None
        members = self._survey.membership(index).members_on(day)
        if not (used := late & {market.facts(each, day).currency for each in members}):
            return None
        currencies = listed(sorted({whole_unit(each)[0] for each in used}))
        return (
            f"{index} has no rate of {day} from {currencies} to {home}. Load the day's rates. "
            "If none were fixed, load the last ones again under this date."
        )

    def _is_late(self, currency: str, home: str) -> bool:
        quote = self._market.rates.quote
        try:
            last = quote(currency, home, self._day, home).quoted_on
            if not self._day - OLD <= last < self._day:
                return False
            return last - quote(currency, home, last - DAY, home).quoted_on <= _DAILY
        except Unpriced:
            return False
