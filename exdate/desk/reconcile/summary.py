"""A reconciliation in sentences, for people."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from exdate.desk.reconcile.report import Difference, Reconciliation, some_days
from exdate.reports.tables import Figure, for_people
from ledger.events.numbers import round_half_up
from ledger.phrases import listed
from ledger.remedies import Message
from replay.questions.table import Table

_MOST_CAUSES = 5
_MOST_EVENTS = 3
_MOST_DIGITS = 14


@dataclass(frozen=True, slots=True)
class Line:
    date: date
    field: str
    ours: Figure
    theirs: Figure
    difference: Figure
    difference_bp: Decimal | None
    security: str | None
    cause: str | None
    events: str


def shown(result: Reconciliation) -> Table[Line]:
    """The rows for people. Figures have the places of theirs, or enough to show the difference."""
    lines = [
        Line(
            date=row.date,
            field=row.field,
            ours=_cut(row.ours, row),
            theirs=_cut(row.theirs, row),
            difference=_cut(row.difference, row),
            difference_bp=row.difference_bp,
            security=row.security,
            cause=row.cause,
            events=listed(row.events, _MOST_EVENTS),
        )
        for row in result
    ]
    return Table(Line, lines, result.warnings)


def _cut(number: Decimal | None, row: Difference) -> Figure:
    if number is None:
        return Figure()
    if row.theirs is None or row.difference is None:
        return Figure(for_people(number, row.field))
    written = min(-int(row.theirs.as_tuple().exponent), _MOST_DIGITS - 1 - row.theirs.adjusted())
    places = max(written, -row.difference.adjusted(), 2 if row.field == "level" else 0)
    return Figure(f"{round_half_up(number, places):,f}")


def summary(result: Reconciliation, tolerance: str | None) -> Iterator[str]:
    within = "their rounding" if tolerance is None else f"{tolerance} bp"
    compared = f"Compared {some_days(list(result.days))}"
    if not result:
        yield f"{compared}: all agree within {within}."
        return
    days = len({row.date for row in result})
    yield f"{compared}: {days:,} {'differs' if days == 1 else 'differ'} by more than {within}."
    first = result[0]
    yield f"The first is {first.date}: {_gap(first)}"
    yield f"Events that day: {listed(first.events, 10) or 'none'}."
    explained = [row for row in result if row.message]
    if not explained or explained[0].date != first.date:
        yield "The size of that gap points to no single cause."
    # The widest first, since small gaps of rounding may come before the one that matters.
    explained.sort(
        key=lambda row: (row.date != first.date, -abs(row.difference_bp or Decimal(10_000)))
    )
    told: dict[str | None, Difference] = {}
    for row in explained:
        if len(told) < _MOST_CAUSES:
            told.setdefault(row.message, row)
    for row in sorted(told.values(), key=lambda row: row.date):
        yield Message(f"Likely cause on {row.date}: ", row.message or "")


def _gap(row: Difference) -> str:
    if row.field == "member":
        return f"only {'they' if row.ours is None else 'we'} hold {row.security}."
    if row.ours is None or row.theirs is None or row.difference is None:
        what = row.field if row.field == "holdings" else f"a {row.field}"
        return f"they have {what}, and we have no session."
    subject = row.field.replace("_", " ")
    if row.field not in ("level", "divisor"):
        subject += f" of {row.security}"
    ours, theirs, gap = (_cut(each, row) for each in (row.ours, row.theirs, row.difference))
    bp = "" if row.difference_bp is None else f" ({for_people(row.difference_bp, 'bp')} bp)"
    return f"{subject}, ours {ours} and theirs {theirs}, a difference of {gap}{bp}."
