"""The exchange on which a security most likely trades, and whether it is shut."""

from datetime import date

from exdate.methodology.calendars import calendar
from ledger.events.currencies import whole_unit
from replay.market.market_data import MarketData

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


def is_shut(market: MarketData, exchange: str | None, day: date) -> bool:
    """An exchange that is not known counts as open."""
    return exchange is not None and not calendar(exchange, market).is_session(day)
