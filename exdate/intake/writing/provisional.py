"""A close is provisional until its rule book's final time, and until then may be revised."""

from collections.abc import Container, Sequence
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from ledger.events.publications import PublishedDay
from ledger.phrases import listed
from replay.market.market_data import MarketData


def now() -> datetime:
    return datetime.now(UTC)


def final_at(market: MarketData, index: str, day: date) -> datetime | None:
    """None if the rule book has no final time, so that a close is final once it is published."""
    rules = market.rules(index, day)
    if rules.final_time is None:
        return None
    return datetime.combine(day, time.fromisoformat(rules.final_time), ZoneInfo(rules.timezone))


def is_before(final: datetime | None) -> bool:
    return final is not None and now() < final


def provisional_until(market: MarketData, index: str, day: date) -> datetime | None:
    """The day's final time, if that is still to come."""
    final = final_at(market, index, day)
    return final if is_before(final) else None


def restated_among(
    days: Sequence[PublishedDay], given: Container[date], provisional: bool
) -> list[date]:
    """The days that go out again, but for the last if it is still `provisional`."""
    return [each.date for each in (days[:-1] if provisional else days) if each.date in given]


def provisional_warning(indexes: Sequence[str], final: datetime, revises: bool) -> str:
    close = f"close of {listed(indexes)} on {final.date()}"
    until = f"provisional until {final:%H:%M %Z}"
    return f"This revises the {close}, which is {until}." if revises else f"The {close} is {until}."
