"""When held share counts and floats fall due. It takes date arithmetic, and no calendar."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from functools import lru_cache
from itertools import count

from handlers.positions.members import Member, PendingCount
from ledger.events.anchors import LAST_DAY, anchor_day
from ledger.events.rulebook import Rulebook
from ledger.events.share_rules import ShareUpdate

_DAY, _WEEK = timedelta(1), timedelta(7)
_WEDNESDAY, _SATURDAY = 2, 5


def due_day(pending: PendingCount, rules: Rulebook) -> date:
    """The first day on which a held count is in force; `date.max` if it awaits an update."""
    timing = pending.timing or rules.share_change
    if timing == "weekly":
        return _after_a_weeks_notice(pending.effective, rules.share_update)
    if timing == "month_end":
        return _after_the_months_end(pending.effective, rules.month_end_notice or 0)
    return date.max


def _after_a_weeks_notice(day: date, update: ShareUpdate | None) -> date:
    """The first day in force of a change announced on a Wednesday for the next one's close.

    It joins a periodic update that falls later in that week.
    """
    wednesday = day + timedelta((_WEDNESDAY - day.weekday()) % 7) + _WEEK
    friday = wednesday + 2 * _DAY
    joins_update = update and _update_from(friday, update.on, update.months) == friday
    return (friday if joins_update else wednesday) + _DAY


@lru_cache(maxsize=4096)
def _after_the_months_end(day: date, notice: int) -> date:
    """The first of the next month, or of the one after if under `notice` weekdays are left."""
    last = anchor_day(LAST_DAY, day)
    later = (day + timedelta(days) for days in range(1, last.day - day.day + 1))
    left = sum(each.weekday() < _SATURDAY for each in later) - (day.weekday() >= _SATURDAY)
    return anchor_day("day 1", day, 2 if notice and left < notice else 1)


@lru_cache(maxsize=4096)
def _update_from(day: date, anchor: str, months: tuple[int, ...]) -> date:
    days = (anchor_day(anchor, day, later) for later in count())
    return next(each for each in days if each >= day and each.month in months)


def last_update(
    update: ShareUpdate, months: tuple[int, ...], session: date, was_open: Callable[[date], bool]
) -> date:
    """The latest day before `session` at whose close a periodic update applies."""
    earlier = 0
    while True:
        day = anchor_day(update.on, session, earlier)
        if day.month in months and day < session:
            if not update.if_closed or was_open(day):
                return day
            if day + _WEEK < session:
                return day + _WEEK
        earlier -= 1


def next_due(members: Iterable[Member], rules: Rulebook, after: date, last_close: date) -> date:
    """The first day on which one of the members may have something fall due."""
    days = (day for member in members for day in _possible_days(member, rules, last_close))
    return min((day for day in days if day > after), default=date.max)


def _possible_days(member: Member, rules: Rulebook, last_close: date) -> Iterator[date]:
    if not member.counted:
        return
    for pending in member.pending_counts:
        yield (due := due_day(pending, rules))
        if due <= last_close:
            # It was too small then, and is measured again each month.
            yield anchor_day("day 1", last_close, 1)
    if update := rules.share_update:
        waits = [(each.effective, update.months) for each in member.pending_counts]
        if member.pending_float:
            waits.append((member.pending_float.effective, update.float_months or update.months))
        for since, months in waits:
            start = max(since, last_close)
            yield _update_from(start, update.on, months) + _DAY
            if update.if_closed:
                yield _update_from(start - _WEEK, update.on, months) + _WEEK + _DAY
                yield _update_from(start, update.on, months) + _WEEK + _DAY
