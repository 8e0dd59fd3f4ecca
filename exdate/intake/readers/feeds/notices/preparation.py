"""When notices were prepared: a date, a time on the sender's clock, or one with a UTC offset."""

from collections.abc import Sequence
from datetime import UTC, date, datetime

from ledger.records.fields import FIRST_YEAR, LAST_YEAR

_DATE_AND_TIME = len("2024-03-06T09:30:00")


def preparation_time(text: str) -> str | None:
    """An ISO 8601 date or time in its one spelling, to the second, or None if it is neither."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        return None
    return moment.isoformat(timespec="seconds") if "T" in text else date.isoformat(moment)


def comparable_times(times: Sequence[str | None]) -> list[str]:
    """Texts that sort as the times do, as far as all of them say. With one unknown, all tie."""
    texts = [time or "" for time in times]
    if all(len(text) > _DATE_AND_TIME for text in texts):
        return [datetime.fromisoformat(text).astimezone(UTC).isoformat() for text in texts]
    precision = min(map(len, texts))
    return [text[:precision] for text in texts]


def is_earlier(first: str | None, second: str | None) -> bool:
    first, second = comparable_times([first, second])
    return first < second
