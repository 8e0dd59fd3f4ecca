"""Members that have no close because their own exchange is shut, while the index trades."""

from collections.abc import Collection
from datetime import date

from exdate.intake.checks.survey import Survey
from exdate.methodology.calendars import calendar
from ledger.events.currencies import whole_unit
from replay.market.market_data import currency_of

_BY_CURRENCY = {
    "AUD": "XASX",
    "BRL": "BVMF",
    "CAD": "XTSE",
    "CHF": "XSWX",
    "CNY": "XSHG",
    "EUR": "XECB",
    "GBP": "XLON",
    "HKD": "XHKG",
    "INR": "XNSE",
    "JPY": "XJPX",
    "KRW": "XKRX",
    "MXN": "XMEX",
    "NZD": "XNZE",
    "SGD": "XSES",
    "USD": "XNYS",
    "ZAR": "XJSE",
}
_IN_EUROS = {"DE": "XETR", "ES": "XMAD", "FR": "XPAR", "NL": "XAMS"}


def exchange_of(currency: str, country: str | None) -> str | None:
    """The calendar of the exchange where such a security most likely trades."""
    unit = whole_unit(currency)[0]
    by_country = _IN_EUROS.get(country or "") if unit == "EUR" else None
    return by_country or _BY_CURRENCY.get(unit)


def on_holiday(survey: Survey, index: str, day: date, unpriced: Collection[str]) -> set[str]:
    """Those of `unpriced` whose exchange is shut.

    The exchange is guessed from the currency, so one member's close from there overrules the guess.
    """
    market = survey.market
    home = currency_of(market.index(index))

    def exchange(company: str) -> str | None:
        facts = market.facts(company, day)
        return exchange_of(facts.currency or home, facts.country)

    exchanges = set(map(exchange, unpriced))
    shut = {name for name in exchanges if name and not calendar(name, market).is_session(day)}
    if shut:
        membership, columns = survey.membership(index), market.closes.columns
        closes = next(market.closes.back_from(day))
        priced = (c for c in membership.companies() if c in columns and closes.units(columns[c]))
        shut -= {exchange(each) for each in priced if membership.holds(each, day)}
    return {each for each in unpriced if exchange(each) in shut}
