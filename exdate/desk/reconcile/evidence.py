"""Whether a fix closes a gap: the index is replayed with it, and compared with theirs again."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date
from math import prod
from typing import NamedTuple

from attrs import frozen

from exdate.desk.reconcile.fixes import Fix
from exdate.desk.reconcile.openings import GapMove, Series
from exdate.desk.reconcile.trials import Trial
from replay.market.market_data import DAY

# The share of a day's move that a fix with exact terms may leave: their share counts are not ours.
_SLACK = 0.02
# How much likelier than chance a fit must be, for each fix of its kind that might have been picked.
_ODDS = 5
_MOST_TRIALS = 150
# A gap within a few roundings could be anything.
CLEAR_OF_ROUNDING = 5


class _Outcome(NamedTuple):
    """How a fix did: on how many watched days the gap stands still, and how far it moves."""

    fix: Fix
    still_days: int
    miss: float


@frozen
class FixTester:
    """Tries fixes on one move of the gap in `series`. `others` are the file's other series."""

    trial: Trial
    series: Series
    others: Sequence[Series]
    opening: GapMove

    def closing(self, fixes: Iterable[Fix]) -> list[Fix]:
        """The fixes that close the gap best, and equally well, in the order given."""
        distinct = list({fix.edit.command: fix for fix in fixes}.values())
        for contradicted in (False, True):
            chosen = [fix for fix in distinct if fix.contradicted == contradicted][:_MOST_TRIALS]
            if outcomes := list(filter(None, map(self._outcome, chosen))):
                most = max(each.still_days for each in outcomes)
                best = [each for each in outcomes if each.still_days == most]
                enough = 2 * min(each.miss for each in best) + self.noise(self.opening.at)
                return _without_mimics([each.fix for each in best if each.miss <= enough])
        return []

    def noise(self, at: int) -> float:
        return self.series.move_noise(at) + self.opening.wobble

    def is_clear(self) -> bool:
        return abs(self.opening.growth) >= CLEAR_OF_ROUNDING * self.noise(self.opening.at)

    def moving_days(self) -> int:
        """On how many of the later watched days the gap moves again."""
        return sum(not self._is_still(at) for at in self.opening.watched[1:])

    def keeps_moving(self) -> bool:
        return 2 * self.moving_days() > len(self.opening.watched) - 1

    def settles_on(self) -> date | None:
        """The first of the later watched days on which the gap stands still."""
        still = (at for at in self.opening.watched[1:] if self._is_still(at))
        return next(map(self.series.date_of, still), None)

    def _is_still(self, at: int) -> bool:
        return abs(self.series.move(at)) <= self.noise(at)

    def _allowed(self, fix: Fix, at: int) -> float:
        # Before their first figure the gap is unknown, so only an exact fit says anything there.
        is_lenient = fix.choices == 1 and (at > 0 or self.opening.since < 0)
        return self.noise(at) + _SLACK * is_lenient * abs(self.series.move(at))

    def _outcome(self, fix: Fix) -> _Outcome | None:
        series, opening = self.series, self.opening
        start = series.eve_of(fix.edit.first_day)
        replay = self.trial.edited(fix.edit).replay(series.index, start)

        def through(day: date, compared: Series) -> Series:
            replay.run(day)
            return compared.replayed(replay.level_history.figures(start))

        day = series.date_of(opening.at)
        tried = through(day, series)
        if replay.obstacles or abs(tried.move(opening.at)) > self._allowed(fix, opening.at):
            return None
        if any(
            self._widens(each, through(day, each), start, day) for each in (series, *self.others)
        ):
            return None
        tried = through(series.date_of(opening.watched[-1]), series)
        still = [at for at in opening.watched if abs(tried.move(at)) <= self._allowed(fix, at)]
        # Another mistake may follow, but a wrong fix leaves the gap moving nearly every day.
        if replay.obstacles or 3 * (len(still) - 1) < len(opening.watched) - 1:
            return None
        # Nor may it move the gap on a day on which we had moved as they did.
        if any(
            abs(tried.move(at)) > 2 * self.noise(at)
            for at in filter(self._is_still, opening.watched)
        ):
            return None
        odds = sorted(max(abs(series.move(at)) / self._allowed(fix, at), 1) for at in still)
        if prod(odds[:-1] if fix.fitted else odds) < _ODDS * fix.choices:
            return None
        return _Outcome(fix, len(still), max(abs(tried.move(at)) for at in still))

    def _widens(self, was: Series, now: Series, first: date, last: date) -> bool:
        """Whether the fix makes a gap move where it did not, up to the day of the opening."""
        dated = [pair.position for pair in was.pairs]
        lowest, end = (bisect_left(dated, bisect_left(was.dates, d)) for d in (first, last + DAY))
        return any(
            abs(now.move(at)) > abs(was.move(at)) + was.move_noise(at) + self.opening.wobble
            for at in range(lowest, end)
        )


def _without_mimics(tied: list[Fix]) -> list[Fix]:
    """The tied fixes, less those that only imitate another.

    A fitted figure can mimic exact terms, and an amount too small to count a cancellation.
    """
    cancelled = [fix.edit.old for fix in tied if not fix.edit.new]
    tied = [fix for fix in tied if not (fix.kind == "wrong_amount" and fix.edit.old in cancelled)]
    if exact := [fix for fix in tied if not fix.fitted]:
        return exact
    # Two fits of the same change, over fewer and more days, differ only in their last digits.
    return list({(fix.kind, fix.security, fix.edit.first_day): fix for fix in tied}.values())
