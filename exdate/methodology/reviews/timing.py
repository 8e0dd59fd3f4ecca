"""Which review a date stands for, under the rule books that an index has in the ledger."""

from datetime import date, timedelta

from attrs import frozen

from exdate.methodology.calendars import calendar, index_calendar
from exdate.methodology.reviews.schedule import ReviewDates, reviews_in, uncovered
from exdate.methodology.rulebooks.schedule_rules import Kind, schedule_rules
from ledger.faults import Fault, Refused
from replay.market.market_data import MarketData


@frozen(kw_only=True)
class Timing:
    """`cutoff` dates the data that chooses the members. `guessed` marks a default reference."""

    effective: date
    reference: date
    cutoff: date
    kind: Kind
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
    return reviews, list(dict.fromkeys(warnings))


def timing_of(
    market: MarketData, index: str, on: date, reference: date | None, kind: Kind | None
) -> Timing:
    sessions = index_calendar(market, index, on)
    effective = sessions.on_or_after(on)
    reviews, warnings = scheduled(market, index, effective.year)
    due = {r.kind: r for r in reviews if sessions.on_or_after(r.effective) == effective}
    kind = kind or ("reconstitution" if "reconstitution" in due else "rebalance")
    guessed = bool(reviews) and not due and reference is None
    if reference is None:
        reference = due["rebalance"].reference if due else sessions.shift(effective, -1)
    if reference >= effective:
        message = f"{reference} is not before {effective}, when the review is in force."
        raise Refused(Fault(f"{message} Give an earlier close.", "reference"))
    if guessed:
        nearest = min((each.effective for each in reviews), key=lambda day: abs(day - effective))
        warnings.append(
            f"No review of {index} comes into force on {effective}; the nearest does on {nearest}. "
            f"This one is a {kind} at the close of {reference}."
        )
    selection = due.get(kind) if kind == "reconstitution" else None
    return Timing(
        effective=effective,
        reference=reference,
        cutoff=selection.reference if selection else reference,
        kind=kind,
        guessed=guessed,
        warnings=warnings,
    )
