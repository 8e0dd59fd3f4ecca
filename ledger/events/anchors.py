"""Days of a month as rule books name them, such as "third friday". No calendar is needed."""

from calendar import monthrange
from datetime import date
from functools import lru_cache

LAST_DAY = "last day"
_WEEKS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_BY_WEEKDAY = {
    f"{week} {name}": (position, weekday)
    for week, position in _WEEKS.items()
    for weekday, name in enumerate(_WEEKDAYS)
}
_BY_NUMBER = {f"day {number}": number for number in range(1, 29)}
ANCHORS = (LAST_DAY, *_BY_WEEKDAY, *_BY_NUMBER)


def anchor_day(anchor: str, day: date, months_later: int = 0) -> date:
    """The named day in the month of `day`, or in a later or earlier one."""
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return _in_month(anchor, year, month + 1)


@lru_cache(maxsize=4096)
def _in_month(anchor: str, year: int, month: int) -> date:
    days = [date(year, month, number + 1) for number in range(monthrange(year, month)[1])]
    if anchor == LAST_DAY:
        return days[-1]
    if anchor in _BY_NUMBER:
        return days[_BY_NUMBER[anchor] - 1]
    position, weekday = _BY_WEEKDAY[anchor]
    return [day for day in days if day.weekday() == weekday][position]
