"""A scheduled review that has passed, or is about to, with no rebalance in the ledger."""

from collections.abc import Iterator
from datetime import date, timedelta

from msgspec.json import encode

from exdate.intake.checks.findings import Finding
from exdate.intake.checks.maintenance.running import RunningIndex
from exdate.methodology.calendars import calendar
from exdate.methodology.reviews.schedule import ReviewDates, reviews_in
from exdate.methodology.rulebooks.review_rules import review_rules
from exdate.methodology.rulebooks.schedule_rules import schedule_rules
from exdate.methodology.rulebooks.weigh_steps import Weight
from ledger.events.membership import Addition, Rebalance, Removal
from ledger.faults import Refused
from ledger.remedies import Message, Option, Run
from replay.market.market_data import DAY

# A rebalance this near to the schedule's date is that review's.
_NEAR = timedelta(7)


class ScheduledReviews:
    """Thousands of indexes share a few schedules, so each is worked out once."""

    def __init__(self) -> None:
        self._due: dict[tuple[bytes, str, date], list[ReviewDates]] = {}

    def missed(self, index: RunningIndex, since: date) -> Iterator[Finding]:
        """Those well before `since` were settled by an earlier close."""
        if not (index.book.schedule and index.book.review):
            return
        key = (encode(index.book.schedule), index.calendar.name, index.last)
        if key not in self._due:
            self._due[key] = _last_and_next(index)
        for review in self._due[key]:
            if review.effective + _NEAR >= since and _is_owed(index, review):
                yield _finding(index, review)


def _last_and_next(index: RunningIndex) -> list[ReviewDates]:
    """The last review, and the next if its announcement, or its last close, has come."""
    rules, last = schedule_rules(index.book), index.last
    assert rules
    sessions = calendar(rules.calendar or index.calendar.name, index.market)
    try:
        years = (reviews_in(year, rules, sessions) for year in range(last.year - 1, last.year + 2))
        reviews = [each for year in years for each in year if each.kind == "rebalance"]
    except Refused:
        # Its dates are out of order, as `schedule` and `review` tell.
        return []
    following = index.calendar.shift(last, 1)
    coming = (
        e for e in reviews if e.effective <= following or (e.announcement or date.max) <= last
    )
    passed = [each for each in reviews if each.effective <= last]
    return [*passed[-1:], *(each for each in coming if each.effective > last)]


def _is_owed(index: RunningIndex, review: ReviewDates) -> bool:
    market, name, day = index.market, index.index, review.effective
    began = review.reference >= index.definition.effective
    if not (began and day < market.end_of(name) and market.rules(name, day) is index.book):
        return False
    # A later rebalance has put right one that was missed.
    last = max(day + _NEAR, index.calendar.shift(index.last, 1))
    if not index.rules.every_review or _has(index, [Rebalance.type], day - _NEAR, last):
        return False
    if not _only_chooses_members(index):
        return True
    # Such a review reaches a drawn index through its parents, and any other as plain changes.
    changes = [Addition.type, Removal.type]
    eve = index.calendar.shift(day, -1)
    return not (index.definition.parents or _has(index, changes, eve + DAY, day))


def _has(index: RunningIndex, kinds: list[str], first: date, last: date) -> bool:
    events = index.as_of.known.events(kinds, first, last, [index.index])
    # A correction that names another index, or first named one, is among the shared events.
    events = events or index.as_of.known.events(kinds, first, last, "shared")
    return any(each.named_index == index.index for each in events)


def _only_chooses_members(index: RunningIndex) -> bool:
    """Whether the weights are those of the members' floats, with no caps."""
    rules = review_rules(index.book)
    assert rules
    return all(isinstance(step, Weight) and step.by == "float_cap" for step in rules.weigh)


def _finding(index: RunningIndex, review: ReviewDates) -> Finding:
    day = review.effective
    options = (Option("on", str(day)), Option("universe", "FILE"), Option("append"))
    message = Message(
        f"a review of {index.index} {'came' if day <= index.last else 'comes'} into force on "
        f"{day}, by the closes of {review.reference}, and no rebalance is on file. ",
        Run("review", index.index, options),
        ". If it changed nothing, dismiss this.",
    )
    facts = (index.index, day)
    return Finding(day, "missed_review", index.index, None, None, message, facts=facts)
