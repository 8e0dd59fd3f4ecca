"""Dates and times as users give them: `--at`, `--open`, `--known-at`, `--from` and `--to`."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone
from warnings import warn
from zoneinfo import ZoneInfo

from ledger.faults import Fault, Refused, Unavailable, quoted
from ledger.records.fields import parse_date
from ledger.remedies import Message, Option
from ledger.store.log import Log
from ledger.store.write_lock import await_writer
from replay.cache.log_as_of import LogAsOf, Moment
from replay.market.market_data import MarketData

DateLike = date | str
# A sequence number, a timestamp, or a date, which means the end of that day.
KnownAt = int | datetime | date | str
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:?\d\d.*", re.IGNORECASE)
_WRITER_WAIT_MS = 10_000
# Where on Earth a time of day comes first, and where last.
_FIRST_AND_LAST_ZONES = (timezone(timedelta(hours=14)), timezone(timedelta(hours=-12)))


class FutureMoment(UserWarning):
    """What is known by a time that is still to come can yet change."""


def day_of(value: DateLike, field: str) -> date:
    try:
        return parse_date(value)
    except ValueError as error:
        raise Refused(Fault(str(error), field)) from None


def span_of(start: DateLike | None, end: DateLike | None) -> tuple[date, date]:
    first = date.min if start is None else day_of(start, "from")
    last = date.max if end is None else day_of(end, "to")
    if first > last:
        raise Refused(Fault(f"{first} is after the end of the span, {last}.", "from"))
    return first, last


def timestamp_of(value: DateLike, field: str) -> datetime | None:
    """None for a plain date. The result is naive if no zone was given."""
    if isinstance(value, datetime):
        # This refuses pandas' NaT, which passes for a datetime, and a year out of range.
        day = day_of(value.isoformat().partition("T")[0], field)
        # Midnight with no zone is how pandas, and much else, holds a date.
        return None if value == datetime.combine(day, time()) else value
    if not isinstance(value, str) or not _TIMESTAMP.fullmatch(value.strip()):
        return None
    import pendulum

    text, zone = value.strip(), None
    if named := re.fullmatch(r"(.*?)[ \[]([A-Za-z][\w/+-]*)\]?", text):
        text, zone = named.groups()
    try:
        parsed = pendulum.parse(text.upper(), tz=None)
        if not isinstance(parsed, datetime):
            raise ValueError(text)
        parse_date(parsed.date())
        moment = datetime.fromisoformat(parsed.isoformat())
        return moment.replace(tzinfo=ZoneInfo(zone)) if zone and not moment.tzinfo else moment
    except (ValueError, LookupError, OSError):
        message = f"{quoted(value)} is not a timestamp. Write it like 2024-03-06T09:30-05:00."
        raise Refused(Fault(message, field)) from None


def moment_of(market: MarketData, index: str, at: DateLike | None, at_open: bool) -> Moment | None:
    """A timestamp before the day's closing time means the start of that day."""
    if at is None:
        if at_open:
            message = Message("give the day whose start is meant, with ", Option("at"), ".")
            raise Refused(Fault(message, "open"))
        return None
    stamp = timestamp_of(at, "at")
    if stamp is None:
        return Moment(day_of(at, "at"), at_open)
    rules = market.rules(index, stamp.date())
    local = stamp.astimezone(ZoneInfo(rules.timezone)) if stamp.tzinfo else stamp
    before_close = local.time() < time.fromisoformat(rules.close_time)
    return Moment(day_of(local.date(), "at"), at_open or before_close)


def sequence_of(
    log: Log, known_at: KnownAt | None, index: str | None, field: str = "known-at"
) -> int:
    head = log.last_sequence()
    if known_at is None:
        return head
    if isinstance(known_at, int) or re.fullmatch(r"-?[0-9]{1,30}", str(known_at).strip()):
        sequence = int(str(known_at))
        if not 0 <= sequence <= head:
            raise Refused(Fault(f"there is no sequence {sequence}: the log ends at {head}.", field))
        return sequence
    stamp = timestamp_of(known_at, field) or datetime.combine(day_of(known_at, field), time.max)
    if stamp.tzinfo is None:
        stamp = stamp.replace(tzinfo=_zone(log, index, stamp))
    return _sequence_at(log, stamp, field)


def _sequence_at(log: Log, moment: datetime, field: str) -> int:
    """A write is stamped before it is checked, so one under way may yet fall before the moment."""
    last = log.last_sequence()
    if (sequence := log.sequence_at(moment)) < last:
        return sequence
    if moment > datetime.now(UTC):
        advice = f"to get the same answer later, give the sequence {last}"
        warn(f"{moment:%Y-%m-%d %H:%M %Z} is still to come: {advice}.", FutureMoment, stacklevel=2)
    elif not await_writer(log.connection.engine, _WRITER_WAIT_MS):
        message = (
            "a write that is under way may count as known by then. Ask again when it has "
            f"ended, or give the sequence {last}."
        )
        raise Unavailable(Fault(message, field))
    return log.sequence_at(moment)


def _zone(log: Log, index: str | None, local: datetime) -> ZoneInfo:
    """The index's zone. For the whole ledger, the one that its indexes share, or else UTC.

    It is read from the log as known at that time, so that no later event can move the moment.
    """
    for zone in _FIRST_AND_LAST_ZONES:
        market = LogAsOf(log, log.sequence_at(local.replace(tzinfo=zone))).market
        if index in market.indexes if index else market.indexes:
            break
    names = [index] if index in market.indexes else list(market.indexes)
    zones = {market.rules(name, local.date()).timezone for name in names if name}
    return ZoneInfo(zones.pop() if len(zones) == 1 else "UTC")
