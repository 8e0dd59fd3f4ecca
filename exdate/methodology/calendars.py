"""Exchange calendars, for checking data and dating reviews. Replay never reads them."""

from collections.abc import Collection
from datetime import date, timedelta
from functools import cache

from attrs import frozen

from ledger.faults import Refused, quoted, suggest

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


@frozen
class Calendar:
    """Outside the years that it covers, every weekday counts as a session."""

    name: str
    first_year: int
    last_year: int

    def covers(self, day: date) -> bool:
        return self.first_year <= day.year <= self.last_year

    def closed_for(self, day: date) -> str | None:
        """The holiday's name, or the weekend day; None on a session."""
        if day.weekday() in _WEEKEND:
            return _WEEKEND[day.weekday()]
        if self.name == WEEKDAYS or not self.covers(day):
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


def calendar(name: str) -> Calendar:
    if name not in _YEARS:
        raise Refused(
            f"There is no calendar {quoted(name)}.{suggest(name, _YEARS)} "
            f"Give one of {', '.join(_YEARS)}."
        )
    return Calendar(name, *_YEARS[name])


@cache
def _holidays(name: str, year: int) -> dict[date, str]:
    import holidays  # Late: most commands never ask about a holiday.

    try:
        return dict(holidays.financial_holidays(name, years=year, language="en_US"))
    except NotImplementedError:
        raise Refused(f"The installed holidays package has no {name}. Upgrade it.") from None
