"""The dates of an index's reviews, from its rule book and an exchange's calendar."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from typing import Literal

from exdate.methodology.calendars import Calendar
from exdate.methodology.rulebooks.schedule_rules import (
    EFFECTIVE,
    AdditionsCycle,
    Cycle,
    DayRule,
    ScheduleRules,
)
from ledger.events.anchors import anchor_day
from ledger.faults import Refused

RowKind = Literal["rebalance", "reconstitution", "additions", "eligibility", "pricing"]
_MONTHS = range(1, 13)


@dataclass(frozen=True, slots=True)
class ReviewDates:
    """`effective` is the first session in force. Some rule books fix no announcement."""

    reference: date
    announcement: date | None
    effective: date
    kind: RowKind


def reviews_in(year: int, rules: ScheduleRules, calendar: Calendar) -> list[ReviewDates]:
    """Those that come into force in `year`. A rebalance's other dates are rows beside its own."""
    pricing = (
        Cycle(months=rules.rebalance.months, reference=rules.pricing) if rules.pricing else None
    )
    cycles: dict[RowKind, Cycle | None] = {
        "eligibility": rules.eligibility,
        "reconstitution": rules.reconstitution,
        "rebalance": rules.rebalance,
        "pricing": pricing,
        "additions": rules.additions,
    }
    reviews = []
    for near, month, (kind, cycle) in product((year - 1, year, year + 1), _MONTHS, cycles.items()):
        if not cycle or month not in cycle.months:
            continue
        start, notice = date(near, month, 1), cycle.announcement
        if isinstance(cycle, AdditionsCycle):
            effective = day_by_rule(cycle.effective, start, start, calendar)
        else:
            effective = day_by_rule(rules.effective, start, start, calendar)
            notice = notice or rules.rebalance.announcement
        if effective.year == year:
            reference = day_by_rule(cycle.reference, start, effective, calendar)
            announcement = day_by_rule(notice, start, effective, calendar) if notice else None
            reviews.append(_in_order(ReviewDates(reference, announcement, effective, kind)))
    return reviews


def uncovered(reviews: list[ReviewDates], calendar: Calendar) -> list[str]:
    """A warning if any of the dates lies in a year whose holidays are not known."""
    if all(calendar.covers(each.reference) and calendar.covers(each.effective) for each in reviews):
        return []
    return [
        f"The holidays of {calendar.name} are known from {calendar.first_year} to "
        f"{calendar.last_year}. Outside those years every weekday counts as a session: "
        "check the dates against the exchange's notices, or record each holiday as a closure."
    ]


def _in_order(dates: ReviewDates) -> ReviewDates:
    late = dates.announcement and dates.announcement > dates.effective
    if late or dates.reference >= dates.effective:
        raise Refused(
            f"The {dates.kind} in force on {dates.effective} has its "
            f"{'announcement' if late else 'reference'} too late, on "
            f"{dates.announcement if late else dates.reference}. Correct the rule book's schedule."
        )
    return dates


def day_by_rule(rule: DayRule, month: date, effective: date, calendar: Calendar) -> date:
    """`month` is any day of the month that the rule counts from."""
    day = effective if rule.on == EFFECTIVE else anchor_day(rule.on, month, rule.month)
    day += timedelta(days=rule.days)
    if rule.if_closed == "next_week" and not calendar.is_session(day):
        day += timedelta(weeks=1)
    day = calendar.on_or_before(day) if rule.if_closed == "before" else calendar.on_or_after(day)
    return calendar.shift(day, rule.sessions)
