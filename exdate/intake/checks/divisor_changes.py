"""Divisors set by hand that move a level far."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from exdate.intake.checks.findings import Finding, about, figure
from exdate.intake.checks.survey import Survey
from exdate.methodology.pro_forma import with_announced
from ledger.events.event import Event
from ledger.events.indexes import DivisorChange
from ledger.events.numbers import basis_points

# Matching an official divisor moves a level by a few basis points, and a slipped digit by far more.
_LARGE_BP = 100


def large_divisor_changes(survey: Survey, events: Iterable[Event]) -> Iterator[Finding]:
    by_index: dict[str, dict[str, DivisorChange]] = defaultdict(dict)
    for event in events:
        if isinstance(event, DivisorChange) and event.index in survey.market.indexes:
            by_index[event.index][event.id] = event
    for index, changes in by_index.items():
        since = min(each.effective for each in changes.values())
        for step in with_announced(survey.as_of, index, since).steps:
            if change := changes.get(step.event or ""):
                was = step.before.levels
                moves = (basis_points(now, was[name]) for name, now in step.after.levels.items())
                if abs(move := max(moves, key=abs)) >= _LARGE_BP:
                    message = (
                        f"the divisor of {figure(change.divisor, 14)}, set on {change.effective}, "
                        f"moves the level of {index} by {move / 100:+,.2f}%. Check its digits."
                    )
                    yield about(change, "divisor_change", message)
