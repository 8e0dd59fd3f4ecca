"""Business days by the regular holidays alone, for rules that look beyond the log.

A library's calendar changes with its version, and a replayed level must not.
"""

from calendar import FRIDAY, MONDAY, SATURDAY, SUNDAY, THURSDAY
from datetime import date, timedelta
from functools import cache

from ledger.events.strategy_rules import Holidays

DAY = timedelta(1)


def is_business_day(day: date, holidays: Holidays) -> bool:
    return day.weekday() < SATURDAY and not (holidays == "us" and day in _us_holidays(day.year))


def business_day_by(day: date, holidays: Holidays) -> date:
    """That day, or the last business day before it."""
    while not is_business_day(day, holidays):
        day -= DAY
    return day


def weekday_from(day: date, weekday: int) -> date:
    """The first such day of the week on or after that day."""
    return day + timedelta((weekday - day.weekday()) % 7)


@cache
def _us_holidays(year: int) -> frozenset[date]:
    """The regular holidays of the New York exchanges."""
    fixed = [date(year, 7, 4), date(year, 12, 25), date(year, 1, 1)]
    moving = [
        weekday_from(date(year, 2, 15), MONDAY),
        weekday_from(_easter(year) - 7 * DAY, FRIDAY),
        weekday_from(date(year, 5, 25), MONDAY),
        weekday_from(date(year, 9, 1), MONDAY),
        weekday_from(date(year, 11, 22), THURSDAY),
    ]
    if year >= 1998:
        moving.append(weekday_from(date(year, 1, 15), MONDAY))
    if year >= 2022:
        fixed.append(date(year, 6, 19))
    # New Year's Day on a Saturday moves out of the year, and so is not observed.
    shifts = {SATURDAY: -DAY, SUNDAY: DAY}
    return frozenset(moving + [day + shifts.get(day.weekday(), timedelta()) for day in fixed])


def _easter(year: int) -> date:
    """The Sunday after the Gregorian calendar's paschal full moon."""
    cycle, century = year % 19, year // 100
    drift = century - century // 4 - (8 * century + 13) // 25
    days = (19 * cycle + 15 + drift) % 30
    if days == 29 or (days == 28 and cycle > 10):
        days -= 1
    full_moon = date(year, 3, 21) + timedelta(days)
    return weekday_from(full_moon + DAY, SUNDAY)
