"""Exchange calendars, for checking data and dating reviews. Replay never reads them."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta
from functools import cache

from attrs import frozen

from ledger.events.calendars import CalendarDay, Closure
from ledger.faults import Refused, quoted, suggest
from replay.market.market_data import MarketData

WEEKDAYS = "weekdays"
_WEEKEND = {5: "Saturday", 6: "Sunday"}

# The years in which the `holidays` library knows each exchange's sessions. New York and Tokyo
# traded on Saturdays before theirs. India and China announce each year's holidays late.
_YEARS = {
    WEEKDAYS: (1, 9999),
    "BVMF": (2022, 2099),
    "XAMS": (2019, 2099),
    "XASX": (2000, 2099),
    "XBOM": (2001, 2026),
    "XECB": (1999, 2099),
    "XETR": (2016, 2099),
    "XHKG": (2014, 2099),
    "XJPX": (1990, 2099),
    "XJSE": (2000, 2099),
    "XKRX": (2000, 2099),
    "XLON": (2000, 2099),
    "XMAD": (2000, 2099),
    "XMEX": (2001, 2099),
    "XNAS": (1971, 2099),
    "XNSE": (2001, 2026),
    "XNYS": (1953, 2099),
    "XNZE": (2000, 2099),
    "XPAR": (2019, 2099),
    "XSES": (2000, 2099),
    "XSHG": (2001, 2026),
    "XSWX": (2000, 2099),
    "XTSE": (2002, 2099),
}

# Days that the library has wrong: why the exchange was shut, or None if it traded.
_INDIA = {
    date(2014, 4, 24): "General election",
    date(2014, 10, 15): "State election",
    date(2019, 4, 29): "General election",
    date(2019, 10, 21): "State election",
    date(2021, 11, 4): None,
    date(2022, 10, 24): None,
    date(2024, 1, 22): "Public holiday",
    date(2024, 5, 20): "General election",
    date(2024, 11, 20): "State election",
}
_ERRATA: dict[str, Mapping[date, str | None]] = {
    "XBOM": _INDIA,
    "XNSE": _INDIA,
    "XJPX": {date(2020, 10, 1): "System failure"},
    "XMAD": {date(year, 12, day): "Year end" for year in (2010, 2021) for day in (24, 31)},
}


@frozen
class Calendar:
    """An exchange's sessions. Outside the years that it covers, every weekday counts as one."""

    name: str
    first_year: int
    last_year: int
    # The ledger's closures and special sessions, which prevail over the library.
    recorded: Mapping[date, CalendarDay]

    def covers(self, day: date) -> bool:
        """Whether that year's holidays are known, to the library or from the ledger's closures."""
        return self.first_year <= day.year <= self.last_year or any(
            isinstance(event, Closure) and each.year == day.year
            for each, event in self.recorded.items()
        )

    def has_run_out(self, day: date) -> bool:
        return day.year > self.last_year and not self.covers(day)

    def closed_for(self, day: date) -> str | None:
        """The holiday's name, or the weekend day; None on a session."""
        if event := self.recorded.get(day):
            return (event.note or "a recorded closure") if isinstance(event, Closure) else None
        if day.weekday() in _WEEKEND:
            return _WEEKEND[day.weekday()]
        if self.name == WEEKDAYS or not self.first_year <= day.year <= self.last_year:
            return None
        return _holidays(self.name, day.year).get(day)

    def is_session(self, day: date) -> bool:
        return self.closed_for(day) is None

    def on_or_after(self, day: date) -> date:
        return day if self.is_session(day) else self.shift(day, 1)

    def on_or_before(self, day: date) -> date:
        return day if self.is_session(day) else self.shift(day, -1)

    def shift(self, day: date, sessions: int) -> date:
        """The day that many sessions after `day`, or before it if negative."""
        stride = timedelta(days=1 if sessions > 0 else -1)
        for _ in range(abs(sessions)):
            day += stride
            while not self.is_session(day):
                day += stride
        return day


def calendar_names() -> Collection[str]:
    return _YEARS.keys()


def calendar(name: str, market: MarketData | None = None) -> Calendar:
    """The calendar of that name. With `market`, it has that ledger's closures and sessions too."""
    if name not in _YEARS:
        raise Refused(
            f"There is no calendar {quoted(name)}.{suggest(name, _YEARS)} "
            f"Give one of {', '.join(_YEARS)}."
        )
    first_year, last_year = _YEARS[name]
    recorded = market.calendar_days.get(name, {}) if market else {}
    return Calendar(name, first_year, last_year, recorded)


def index_calendar(market: MarketData, index: str, day: date) -> Calendar:
    """The calendar that an index follows on that day."""
    return calendar(market.calendar(index, day), market)


@cache
def _holidays(name: str, year: int) -> dict[date, str | None]:
    import holidays  # Late: most commands never ask about a holiday.

    try:
        known = holidays.financial_holidays(name, years=year, language="en_US")
    except NotImplementedError:
        raise Refused(f"The installed holidays package has no {name}. Upgrade it.") from None
    return {**known, **_ERRATA.get(name, {})}
