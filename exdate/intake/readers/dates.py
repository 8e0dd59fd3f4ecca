"""Dates as people write them. A spelling such as 03/04/2024 has a reading for each order."""

import re
from contextlib import suppress
from datetime import date

from exdate.intake.readers.files import DateOrder
from ledger.faults import quoted
from ledger.records.fields import FIRST_YEAR, LAST_YEAR

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
Readings = dict[DateOrder, date]

_MONTH_NAMES = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_MONTHS = {"sept": 9} | {
    spelling: number for number, name in enumerate(_MONTH_NAMES, 1) for spelling in (name, name[:3])
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_TIME = re.compile(
    r"(?:t|,?\s+)(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?)\s*(?P<half>[ap]m)?"
    r"\s*(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$"
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_YEAR_FIRST = re.compile(
    r"(\d{4})(\d\d)(\d\d)|(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]", re.ASCII
)
_GAP = r"[-/.,\s]*"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_DAY}{_GAP}(?P<month>[a-z]+){_GAP}(?P<year>\d\d|\d{{4}})",
        rf"(?P<month>[a-z]+){_GAP}{_DAY}[-/.,\s]+(?P<year>\d\d|\d{{4}})",
        rf"(?P<year>\d{{4}}){_GAP}(?P<month>[a-z]+){_GAP}{_DAY}",
    )
]


def readings(text: str) -> Readings:
    """The day that `text` names under each order that allows it, or ValueError with the cause."""
    bare = _without_time(text) if len(text) <= 60 else ""
    found: Readings = {}
    for order, (year, month, day) in _parts(bare).items():
        if len(year) in (2, 4) and len(day) <= 2:
            with suppress(ValueError):
                found[order] = date(_full_year(year), int(month), int(day))
    if not found:
        if re.fullmatch(r"\d{5}(\.\d+)?", text):
            raise ValueError(
                f"{quoted(text)} is a number, perhaps a spreadsheet's count of days. "
                "Format the column as dates, and save it again."
            )
        raise ValueError(f"{quoted(text)} is not a date. Write it like 2024-03-06.")
    if not all(FIRST_YEAR <= day.year <= LAST_YEAR for day in found.values()):
        raise ValueError(f"{quoted(text)} is outside the years {FIRST_YEAR} to {LAST_YEAR}.")
    return found


def _without_time(text: str) -> str:
    """The date of a timestamp: the local one, as written."""
    bare = _WEEKDAY.sub("", " ".join(text.lower().split()))
    time = _TIME.search(bare)
    if not time:
        return bare
    in_utc = time["zone"] and not re.search("[1-9]", time["zone"])
    # From 11:00 UTC it is already tomorrow at some exchange.
    if in_utc and (int(time["clock"].partition(":")[0]) >= 11 or time["half"] == "pm"):
        raise ValueError(
            f"{quoted(text)} is a time in UTC, which may be the next day at the exchange. "
            "Give the local date."
        )
    return bare[: time.start()]


def _parts(text: str) -> dict[DateOrder, tuple[str, str, str]]:
    """Year, month and day under each order."""
    if match := _NUMERIC.fullmatch(text):
        first, _, second, third = match.groups()
        if len(first) == 4:
            return dict.fromkeys(ORDERS, (first, second, third))
        return {
            "dmy": (third, second, first),
            "mdy": (third, first, second),
            "ymd": (first, second, third),
        }
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
        return dict.fromkeys(ORDERS, (year, month, day))
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text)) and match["month"] in _MONTHS:
            parts = match["year"], str(_MONTHS[match["month"]]), match["day"]
            return dict.fromkeys(ORDERS, parts)
    return {}


def _full_year(year: str) -> int:
    return int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 69 else 2000)
