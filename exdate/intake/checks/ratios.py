"""Share ratios: those that companies choose, and those on file."""

from collections import defaultdict
from datetime import date
from math import log, prod
from typing import NamedTuple

from ledger.events.actions import Split, StockDividend
from replay.cache.log_as_of import LogAsOf


class Ratio(NamedTuple):
    new: int
    old: int

    def __str__(self) -> str:
        return f"{self.new} for {self.old}"


_WHOLE = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100)
_FORWARD = [Ratio(new, 1) for new in _WHOLE] + [Ratio(3, 2), Ratio(5, 2)]
USUAL = _FORWARD + [Ratio(1, old) for old in _WHOLE]


def apart(first: float, second: float) -> float:
    """The larger of two positive numbers over the smaller."""
    return max(first / second, second / first)


def usual_ratio(shares: float, within: float) -> Ratio | None:
    """The usual split nearest to one that makes `shares` of one, if it is no further `apart`."""
    nearest = min(USUAL, key=lambda ratio: abs(log(shares * ratio.old / ratio.new)))
    return nearest if apart(shares, nearest.new / nearest.old) <= within else None


def share_factor(event: Split | StockDividend) -> float:
    new, old = event.share_ratio
    return float(new) / float(old)


class Splits:
    """The splits and stock dividends of a span that act on every index."""

    def __init__(self, as_of: LogAsOf, first: date, last: date) -> None:
        self._factors: dict[str, list[tuple[date, float]]] = defaultdict(list)
        for event in as_of.known.events([Split.type, StockDividend.type], first, last):
            if isinstance(event, Split | StockDividend) and not event.index:
                company = as_of.market.company_of(event)
                self._factors[company].append((event.effective, share_factor(event)))

    def shares(self, company: str, after: date, through: date) -> float:
        """What one share at the first day's close has become by the second's."""
        factors = self._factors.get(company, ())
        return prod(factor for day, factor in factors if after < day <= through)
