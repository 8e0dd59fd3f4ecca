"""Which review a date stands for, under the rule books that an index has in the ledger."""

from datetime import date, timedelta

from attrs import frozen

from exdate.methodology.calendars import calendar, index_calendar
from exdate.methodology.reviews.schedule import ReviewDates, reviews_in, uncovered
from exdate.methodology.rulebooks.schedule_rules import KINDS, Kind, schedule_rules
from ledger.faults import Fault, Refused
from replay.cache.log_as_of import ceased
from replay.market.market_data import MarketData


@frozen(kw_only=True)
class Timing:
    effective: date
    reference: date
    # The day of the data that chooses the members.
    cutoff: date
    # The close at which weights become index shares.
    pricing: date
    # The schedule's last eligibility check, and the last review before this one.
    checked: date | None
    previous: ReviewDates | None
    kind: Kind
    # Whether the reference is only a default, as the date is not on the schedule.
    guessed: bool
    warnings: list[str]


def scheduled(market: MarketData, index: str, year: int) -> tuple[list[ReviewDates], list[str]]:
    """Each review follows the rule book that is in force on its effective date."""
    days = (date(year, 1, 1) + timedelta(number) for number in range(366))
    books = {id(market.rules(index, day)): day for day in days if day.year == year}
    reviews, warnings = [], []
    for day in books.values():
        rules = market.rules(index, day)
        if schedule := schedule_rules(rules):
            sessions = calendar(schedule.calendar or market.calendar(index, day), market)
            found = reviews_in(year, schedule, sessions)
            reviews += [each for each in found if market.rules(index, each.effective) is rules]
            warnings += uncovered(found, sessions)
    if (end := market.end_of(index)).year <= year:
        reviews = [each for each in reviews if each.effective < end]
        warnings.append(ceased(market, index))
    return reviews, list(dict.fromkeys(warnings))


def timing_of(
    market: MarketData, index: str, on: date, reference: date | None, kind: Kind | None
) -> Timing:
    sessions = index_calendar(market, index, on)
    effective = sessions.on_or_after(on)
    if effective >= market.end_of(index):
        raise Refused(Fault(f"{ceased(market, index)} Review an earlier day.", "on"))
    reviews, warnings = scheduled(market, index, effective.year)
    due = {r.kind: r.reference for r in reviews if sessions.on_or_after(r.effective) == effective}
    kind = kind or next((each for each in KINDS if each in due), "rebalance")
    guessed = bool(reviews) and not due and reference is None
    pricing = None if reference else due.get("pricing")
    reference = (
        reference or due.get("rebalance") or due.get("additions") or sessions.shift(effective, -1)
    )
    if reference >= effective:
        message = f"{reference} is not before {effective}, when the review is in force."
        raise Refused(Fault(f"{message} Give an earlier close.", "reference"))
    if guessed:
        nearest = min((each.effective for each in reviews), key=lambda day: abs(day - effective))
        warnings.append(
            f"No review of {index} comes into force on {effective}; the nearest does on {nearest}. "
            f"This one is a {kind} at the close of {reference}."
        )
    recent = [*scheduled(market, index, effective.year - 1)[0], *reviews]
    checks = [r.reference for r in recent if r.kind == "eligibility" and r.reference < effective]
    earlier = [
        r for r in recent if r.kind in KINDS and sessions.on_or_after(r.effective) < effective
    ]
    return Timing(
        effective=effective,
        reference=reference,
        cutoff=due.get("reconstitution", reference) if kind == "reconstitution" else reference,
        pricing=pricing or reference,
        checked=max(checks, default=None),
        previous=max(earlier, key=lambda each: each.effective, default=None),
        kind=kind,
        guessed=guessed,
        warnings=warnings,
    )


def dated_for(timing: Timing, days: set[date]) -> date | None:
    """Which of a file's dates holds this review's universe.

    It is the reference or the effective date, or else the latest day before the reference that
    is newer than the last review's data. So no review sees data from after its reference close.
    """
    if exact := days & {timing.reference, timing.effective}:
        return min(exact)
    previous = timing.previous
    used = (previous.effective, previous.reference) if previous else (date.min,)
    fresh = (day for day in days if min(used) < day < timing.reference and day not in used)
    return max(fresh, default=None)
