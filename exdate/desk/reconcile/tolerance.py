"""When two figures count as the same."""

from decimal import Decimal

from attrs import frozen

from exdate.desk.reconcile.stated import RoundedFigure
from ledger.events.numbers import ONE, ZERO

# All that replay promises, and coarser than what a binary float on the other side has lost.
_FINEST = Decimal("1e-12")


@frozen
class Tolerance:
    """How far two figures may differ: by `bp` or, without it, by their rounding."""

    bp: Decimal | None

    def allows(
        self, field: str, ours: Decimal, theirs: RoundedFigure, places: int | None = None
    ) -> bool:
        """Whether the two agree. The rule book has rounded `ours` to `places`."""
        if self.bp is None:
            return abs(ours - theirs.value) <= rounding(theirs, places)
        whole = ONE if field == "weight" else abs(theirs.value)
        return abs(ours - theirs.value) <= self.bp.scaleb(-4) * whole


def rounding(theirs: RoundedFigure, places: int | None = None) -> Decimal:
    ours = ZERO if places is None else Decimal(5).scaleb(-places - 1)
    return max(theirs.rounding, ours, abs(theirs.value) * _FINEST)
