"""What a handler returns: the members that change, and the working behind it."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Self

from msgspec import Struct

from handlers.positions.members import Position
from handlers.positions.variants import ByVariant, Variants, same_in_all_variants

EVERY_VARIANT = same_in_all_variants(True)
NO_VARIANT = same_in_all_variants(False)


class Move(Struct, frozen=True, gc=False):
    """One company before and after. None means that it is not a member.

    The formulas are for the audit. In them P is the price and N the index shares before, and
    the other symbols are in `terms`.
    """

    company: str
    before: Position | None
    after: Position | None
    terms: Mapping[str, Decimal] | None = None
    price_formulas: Variants[str] | None = None
    shares_formula: str | None = None


class WarningAbout(str):
    """A warning that concerns a second event too, so that a write of either one shows it."""

    event: str

    def __new__(cls, text: str, event: str = "") -> Self:
        warning = super().__new__(cls, text)
        warning.event = event
        return warning


class Change(Struct, frozen=True, gc=False):
    """A handler's result: the members that move, the rule applied, and any warnings."""

    # The treatment chosen and why, as a sentence.
    rule: str
    moves: tuple[Move, ...] = ()
    # By variant: the market value stays by construction, so the divisor is left untouched.
    neutral: Variants[bool] = NO_VARIANT
    # Cash that each variant counts beyond the price variant, in the member's currency.
    income: ByVariant | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def nothing(why: str, *warnings: str) -> Change:
    """A step that changes no figure, and says why."""
    return Change(f"Nothing changes: {why}.", neutral=EVERY_VARIANT, warnings=warnings)
