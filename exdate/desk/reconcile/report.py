"""What a reconciliation gives back."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.events.numbers import basis_points, to_20_digits
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class Difference:
    """A row of `reconcile`. `difference` is ours less theirs. See `docs/reconcile.md`."""

    date: date
    field: str
    ours: Decimal | None
    theirs: Decimal | None
    difference: Decimal | None
    difference_bp: Decimal | None
    security: str | None
    cause: str | None
    events: tuple[str, ...]
    message: str | None


class Cause(NamedTuple):
    kind: str
    security: str | None
    message: str


class Reconciliation(Table[Difference]):
    """A row for each figure that differs, earliest first. `days` are those that were compared."""

    def __init__(
        self, rows: Iterable[Difference], days: Iterable[date], warnings: Iterable[str]
    ) -> None:
        super().__init__(Difference, sorted(rows, key=lambda row: row.date), warnings)
        self.days: tuple[date, ...] = tuple(sorted(set(days)))


def difference(
    day: date,
    field: str,
    ours: Decimal | None,
    theirs: Decimal | None,
    events: Iterable[str],
    cause: Cause | None,
    security: str | None = None,
) -> Difference:
    gap = bp = None
    if ours is not None and theirs is not None:
        gap, bp = to_20_digits(ours - theirs), gap_bp(field, ours, theirs)
    kind, named, message = cause or (None, None, None)
    return Difference(
        day, field, ours, theirs, gap, bp, security or named, kind, tuple(events), message
    )


def gap_bp(field: str, ours: Decimal, theirs: Decimal) -> Decimal | None:
    """The difference in basis points: of their figure or, for a weight, of the index."""
    if field == "weight":
        return to_20_digits((ours - theirs).scaleb(4))
    return basis_points(ours, theirs) if theirs else None


def some_days(days: list[date]) -> str:
    if len(days) == 1:
        return f"1 day, {days[0]}"
    return f"{len(days):,} days, from {min(days)} to {max(days)}"
