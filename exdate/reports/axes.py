"""Where a chart's axes are labelled: at round values, and at the starts of calendar periods."""

from collections.abc import Iterator
from datetime import date, timedelta
from math import floor, log10

_MOST_DATES = 12
# Spelt out, since strftime would follow the machine's locale.
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_SUFFIXES = ((9, "bn"), (6, "m"), (0, ""))


def value_ticks(low: float, high: float, about: int) -> Iterator[tuple[float, str]]:
    rough = (high - low) / about or 1
    power = floor(log10(rough))
    step = next(each * 10.0**power for each in (1, 2, 5, 10) if each * 10.0**power >= rough)
    size, suffix = next(
        (size, suffix)
        for size, suffix in _SUFFIXES
        if not size or (power >= size - 3 and abs(high) >= 10**size)
    )
    for count in range(floor(low / step) + 1, floor(high / step) + 1):
        yield count * step, f"{count * step / 10**size:,.{max(size - power, 0)}f}{suffix}"


def date_ticks(first: date, last: date) -> list[tuple[date, str]]:
    """The labels of a date axis: days, months or years, the finest that give at most twelve."""
    for days_apart in (1, 2, 3, 7, 14):
        count = (last - first).days // days_apart + 1
        if count <= _MOST_DATES:
            days = (first + timedelta(days_apart * number) for number in range(count))
            return [(day, f"{day.day} {_month_of(day, day == first)}") for day in days]
    months = range(_month_number(first) + (first.day > 1), _month_number(last) + 1)
    for months_apart in (1, 2, 3, 6, 12, 24, 60, 120, 240, 600):
        starts = [date(n // 12, n % 12 + 1, 1) for n in months if n % months_apart == 0]
        if len(starts) <= _MOST_DATES:
            break
    return [(day, _month_of(day, True) if months_apart < 12 else str(day.year)) for day in starts]


def _month_number(day: date) -> int:
    return day.year * 12 + day.month - 1


def _month_of(day: date, with_year: bool) -> str:
    month = _MONTHS[day.month - 1]
    return f"{month} {day.year}" if with_year else month
