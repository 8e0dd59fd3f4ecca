"""The multiple of an index that a fund holds."""

from collections.abc import Collection
from decimal import Decimal
from itertools import accumulate

from exdate.desk.reconcile.stated import RoundedFigure
from exdate.desk.reconcile.tolerance import rounding
from ledger.events.numbers import ONE, divide


def common_multiple(figures: Collection[tuple[Decimal, RoundedFigure]]) -> Decimal:
    """The multiple that their figures are of ours. A few wrong members do not move it.

    Each pair allows a range of multiples, within their rounding. If most ranges overlap, the
    multiple lies there. Otherwise the fund only tracks the index, and its median is taken.
    """
    usable = [(ours, theirs) for ours, theirs in figures if ours > 0 and theirs.value]
    if not usable:
        return ONE
    # At one point, a range that begins comes before one that ends.
    edges = sorted(
        (divide(theirs.value + side * rounding(theirs), ours), side)
        for ours, theirs in usable
        for side in (-1, 1)
    )
    depths = list(accumulate(-side for _, side in edges))
    deepest = depths.index(max(depths))
    if 2 * depths[deepest] > len(usable):
        (low, _), (high, _) = edges[deepest : deepest + 2]
        return divide(low + high, Decimal(2))
    ratios = sorted((divide(theirs.value, ours), theirs.value) for ours, theirs in usable)
    below = list(accumulate(size for _, size in ratios))
    return next(
        ratio for (ratio, _), size in zip(ratios, below, strict=True) if 2 * size >= below[-1]
    )
