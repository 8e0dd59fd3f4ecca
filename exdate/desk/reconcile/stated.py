"""The other side's figures, each with how finely it was rounded."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from exdate.desk.reconcile.holdings_file import PERCENTS
from ledger.events.numbers import ONE, ZERO

_HALF = Decimal("0.5")


class RoundedFigure(NamedTuple):
    """One of their figures. Before it was rounded, it was within `rounding` of `value`."""

    value: Decimal
    rounding: Decimal


def with_rounding(values: list[Decimal | None]) -> list[RoundedFigure | None]:
    """A column's figures, all rounded as its finest is, since spreadsheets drop zeros.

    A column may be cut to so many places or to so many digits. Each figure gets the wider.
    """
    written = [each.as_tuple() for each in values if each is not None]
    finest = min((int(each.exponent) for each in written), default=0)
    digits = max((len(each.digits) for each in written), default=1)
    return [
        None
        if each is None
        else RoundedFigure(
            each, _HALF.scaleb(max(finest, each.adjusted() + 1 - digits if each else finest))
        )
        for each in values
    ]


def restate_weights(
    stated: dict[str, list[RoundedFigure | None]],
    columns: dict[str, str],
    days: Iterable[date | None],
) -> None:
    """Turn weights into fractions, if the header or a day's sum shows them to be percentages."""
    if "weight" not in stated:
        return
    sums: dict[date | None, Decimal] = defaultdict(Decimal)
    for day, each in zip(days, stated["weight"], strict=True):
        sums[day] += each.value if each else ZERO
    largest = max(sums.values(), default=ZERO)
    # Under a header with %, the reader has already divided the cells that carry the sign.
    if largest > 3 or (columns["weight"] in PERCENTS and not _HALF < largest < 2):
        stated["weight"] = [
            each and RoundedFigure(each.value.scaleb(-2), each.rounding.scaleb(-2))
            for each in stated["weight"]
        ]


def apply_factors(stated: dict[str, list[RoundedFigure | None]]) -> None:
    for factor in ("float", "cap_factor"):
        for at, each in enumerate(stated.pop(factor, ())):
            if shares := stated["shares"][at]:
                by = each.value if each else ONE
                stated["shares"][at] = RoundedFigure(shares.value * by, shares.rounding * by)
