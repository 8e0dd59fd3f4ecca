"""Their series beside ours, and the days on which the gap between them moves."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from math import log
from statistics import median
from typing import NamedTuple

from attrs import Factory, define, evolve

from exdate.desk.reconcile.stated import RoundedFigure
from exdate.desk.reconcile.tolerance import Tolerance, rounding
from replay.market.market_data import DAY, MarketData
from replay.methods.outcomes import Figures

# A gap is watched over so many of their later figures, within so many sessions.
_WATCHED, _WATCHED_SESSIONS = 10, 30
# How many times its usual daily move a gap may move with no new cause.
_WOBBLE = 4
_FEWEST_FOR_A_WOBBLE = 3
# A gap that falls to this share of what it was has closed.
CLOSED = 0.1


class Pair(NamedTuple):
    """Their figure for the session of ours at `position`. `agrees` is for the ledger as it is."""

    position: int
    theirs: RoundedFigure
    agrees: bool


class GapMove(NamedTuple):
    """A day on which the gap moved, by `growth`. It is the first of the `watched` pairs.

    `since` is our session of the pair before, and `wobble` how far the gap was moving by itself.
    """

    watched: range
    since: int
    growth: float
    wobble: float

    @property
    def at(self) -> int:
        return self.watched[0]

    @property
    def usual_move(self) -> float:
        return self.wobble / _WOBBLE


@define(slots=False)
class Series:
    """One series of their figures, each paired with ours."""

    market: MarketData
    index: str
    field: str
    variant: str
    figures: list[Figures]
    tolerance: Tolerance
    pairs: list[Pair] = Factory(list)

    @cached_property
    def dates(self) -> list[date]:
        return [each.date for each in self.figures]

    def date_of(self, at: int) -> date:
        return self.dates[self.pairs[at].position]

    def eve_of(self, day: date) -> date:
        """The session before, which an event of that day can reach with an exit price."""
        return min(self.dates[max(bisect_left(self.dates, day) - 1, 0)], day - DAY)

    def replayed(self, figures: Iterable[Figures]) -> "Series":
        """The same, with other figures of ours on those days."""
        by_date = {each.date: each for each in figures}
        return evolve(self, figures=[by_date.get(each.date, each) for each in self.figures])

    def ours(self, position: int, variant: str | None = None) -> Decimal | None:
        if not 0 <= position < len(self.figures):
            return None
        day = self.figures[position]
        by_variant = day.levels if self.field == "level" else day.divisors
        return by_variant[self.variant if variant is None else variant]

    def _places(self, position: int) -> int | None:
        rules = self.market.rules(self.index, self.dates[position])
        return rules.level_places if self.field == "level" else rules.divisor_places

    def agrees(self, position: int, theirs: RoundedFigure, variant: str | None = None) -> bool:
        ours = self.ours(position, variant)
        return ours is not None and self.tolerance.allows(
            self.field, ours, theirs, self._places(position)
        )

    def gap(self, pair: Pair, shift: int = 0, variant: str | None = None) -> float:
        """The logarithm of theirs over ours."""
        ours = self.ours(pair.position + shift, variant)
        return (
            log(float(pair.theirs.value) / float(ours))
            if ours and ours * pair.theirs.value > 0
            else 0
        )

    def noise(self, pair: Pair) -> float:
        """What rounding alone can add to a gap."""
        step = rounding(pair.theirs, self._places(pair.position))
        return 2 * float(step) / abs(float(pair.theirs.value))

    def move(self, at: int) -> float:
        """How far the gap moved since the pair before. Before the first there was none."""
        return self.gap(self.pairs[at]) - (self.gap(self.pairs[at - 1]) if at else 0)

    def move_noise(self, at: int) -> float:
        return sum(map(self.noise, self.pairs[max(at - 1, 0) : at + 1]))

    def openings(self, first: int) -> list[GapMove]:
        """From the pair `first` on, each move of the gap that stands out and comes to matter."""
        gaps = list(map(self.gap, self.pairs))
        moves = [abs(now - was) for was, now in pairwise(gaps)]
        found = []
        for at in range(first, len(gaps)):
            was, earlier = (
                gaps[at - 1] if at else 0,
                moves[max(at - 1 - _WATCHED, 0) : max(at - 1, 0)],
            )
            wobble = _WOBBLE * median(earlier) if len(earlier) >= _FEWEST_FOR_A_WOBBLE else 0
            growth = gaps[at] - was
            if abs(growth) <= wobble + self.move_noise(at) / 2 or abs(gaps[at]) < CLOSED * abs(was):
                continue
            watched = self._watched(at)
            allowed = float(self.tolerance.bp or 0) / 10_000
            if any(not self.pairs[k].agrees and abs(gaps[k] - was) > allowed for k in watched):
                since = self.pairs[at - 1].position if at else self.pairs[at].position - 1
                found.append(GapMove(watched, since, growth, wobble))
        return found

    def _watched(self, at: int) -> range:
        reach = self.pairs[at].position + _WATCHED_SESSIONS
        later = self.pairs[at + 1 : at + 1 + _WATCHED]
        return range(at, at + 1 + sum(pair.position <= reach for pair in later))
