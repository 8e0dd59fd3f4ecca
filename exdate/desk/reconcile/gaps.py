"""Where the gap between two series opens, and the likely cause each time."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from math import exp, log
from statistics import median_low
from typing import NamedTuple

from attrs import Factory, define

from exdate.desk.reconcile.guesses import bad_close, guesses, missed_payout
from exdate.desk.reconcile.report import Cause
from exdate.desk.reconcile.sessions import Session, run_session
from exdate.desk.reconcile.statement import Stated
from exdate.desk.reconcile.tolerance import Tolerance, rounding
from exdate.intake.checks.findings import figure
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import MarketData
from replay.methods.outcomes import Figures, Step

# The first opening of a gap is always looked into, and then the widest.
_MOST_EXPLAINED = 25
# How far back from a differing day the cause is sought, in a file that skips sessions.
_MOST_SESSIONS = 25
# As shares of a gap: the part that a guess may leave unexplained, and a day's drift.
_FIT, _FIT_OVER_DAYS, _DRIFT = 0.02, 0.1, 0.1
# A gap within a few roundings could be anything.
_CLEAR_OF_ROUNDING = 5
_WOBBLE_DAYS = 10


class Pair(NamedTuple):
    """Their figure for the session of ours at `position`."""

    position: int
    theirs: Stated
    agrees: bool


@define(slots=False)
class Series:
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

    def ours(self, position: int, variant: str | None = None) -> Decimal | None:
        if not 0 <= position < len(self.figures):
            return None
        day = self.figures[position]
        by_variant = day.levels if self.field == "level" else day.divisors
        return by_variant[self.variant if variant is None else variant]

    def _places(self, position: int) -> int | None:
        rules = self.market.rules(self.index, self.dates[position])
        return rules.level_places if self.field == "level" else rules.divisor_places

    def agrees(self, position: int, theirs: Stated, variant: str | None = None) -> bool:
        ours = self.ours(position, variant)
        return ours is not None and self.tolerance.allows(
            self.field, ours, theirs, self._places(position)
        )

    def gap(self, pair: Pair, shift: int = 0, variant: str | None = None) -> float:
        """The logarithm of theirs over ours."""
        ours = self.ours(pair.position + shift, variant)
        return log(float(pair.theirs.value) / float(ours)) if ours else 0

    def noise(self, pair: Pair) -> float:
        """What rounding alone can add to a gap."""
        return (
            2 * float(rounding(pair.theirs, self._places(pair.position))) / float(pair.theirs.value)
        )


class _Opening(NamedTuple):
    """Between the sessions at `since` and `position`, the gap grew by `growth`."""

    since: int
    position: int
    growth: float
    noise: float
    closes_next: bool


def explain(as_of: LogAsOf, series: Series, last: date) -> tuple[dict[date, Cause], list[Step]]:
    """Causes by day, and the steps of the differing days. `last` is the last real session."""
    dates = series.dates
    differing = [dates[pair.position] for pair in series.pairs if not pair.agrees]
    causes, openings = {}, list(_openings(series))
    if cause := _of_whole_file(series):
        causes[differing[0]], openings = cause, []
    widest = sorted(openings[1:], key=lambda each: -abs(each.growth))[:_MOST_EXPLAINED]
    openings = sorted(each for each in openings[:1] + widest if dates[each.position] <= last)
    start = min([differing[0], *(dates[each.since + 1] for each in openings)])
    replay = as_of.replay(series.index, start, steps=True)
    for opening in openings:
        days = dates[opening.since + 1 : opening.position + 1][-_MOST_SESSIONS:]
        sessions = [each for day in days if (each := run_session(replay, day, series.variant))]
        if sessions and (cause := _of_opening(series.field, opening, sessions)):
            causes[days[-1]] = cause
    replay.run(differing[-1])
    return causes, replay.steps


def _openings(series: Series) -> Iterator[_Opening]:
    pairs = series.pairs
    gaps = list(map(series.gap, pairs))
    for at, pair in enumerate(pairs):
        if pair.agrees:
            continue
        before = pairs[at - 1] if at else None
        was, now = gaps[at - 1] if before else 0, gaps[at]
        noise = series.noise(pair) + (series.noise(before) if before else 0)
        if before and not before.agrees and series.field == "level":
            noise += _wobble(pairs, gaps, at)
        growth = now - was
        # A divisor's gap does not drift with prices, as a level's may.
        drift = _DRIFT * abs(was) if series.field == "level" else 0
        if abs(growth) <= drift + noise or abs(now) < _DRIFT * abs(was):
            continue
        closes_next = any(
            after.position == pair.position + 1
            and abs(series.gap(after) - was) < _DRIFT * abs(growth)
            for after in pairs[at + 1 : at + 2]
        )
        since = before.position if before else pair.position - 1
        yield _Opening(since, pair.position, growth, noise, closes_next)


def _wobble(pairs: list[Pair], gaps: list[float], at: int) -> float:
    """Once the members differ, the gap moves every day, and some guess would fit by chance."""
    around = range(max(at - _WOBBLE_DAYS, 1), min(at + _WOBBLE_DAYS, len(pairs)))
    moves = [
        abs(gaps[each] - gaps[each - 1])
        for each in around
        if each != at and not (pairs[each].agrees or pairs[each - 1].agrees)
    ]
    return 2 * median_low(moves) if moves else 0


def _of_opening(field: str, opening: _Opening, sessions: list[Session]) -> Cause | None:
    growth, alone = opening.growth, opening.position - opening.since == 1
    if abs(growth) < _CLEAR_OF_ROUNDING * opening.noise:
        return None
    slack = opening.noise + abs(growth) * (_FIT if alone or field == "divisor" else _FIT_OVER_DAYS)
    fitting = [
        (miss, guess.cause)
        for session in sessions
        for guess in guesses(session)
        if (effect := guess.effect(session, field)) and (miss := abs(log(effect) - growth)) <= slack
    ]
    if fitting:
        best = min(miss for miss, _ in fitting)
        tied = [cause for miss, cause in fitting if miss <= 2 * best + opening.noise]
        return tied[0] if len({cause.security for cause in tied}) == 1 else None
    if field == "level" and alone and opening.closes_next:
        return bad_close(sessions[-1], exp(growth))
    # A list of divisors names the day of each change.
    return missed_payout(sessions[-1], field, exp(growth)) if alone or field == "divisor" else None


def _of_whole_file(series: Series) -> Cause | None:
    """A file that is of another variant, on other dates or on another scale."""
    pairs, field = series.pairs, series.field
    differing = [pair for pair in pairs if not pair.agrees]

    def fits(shift: int, variant: str | None) -> bool:
        """It must shrink nearly every gap to nearly nothing, and open none."""
        mended = sum(
            series.ours(pair.position + shift, variant) is not None
            and abs(series.gap(pair, shift, variant))
            <= max(series.noise(pair), _FIT * abs(series.gap(pair)))
            for pair in differing
        )
        kept = sum(
            series.agrees(pair.position + shift, pair.theirs, variant)
            for pair in pairs
            if pair.agrees and series.ours(pair.position + shift, variant) is not None
        )
        clear = any(abs(series.gap(p)) > _CLEAR_OF_ROUNDING * series.noise(p) for p in differing)
        return clear and mended >= 0.9 * len(differing) and mended + kept >= 0.9 * len(pairs)

    for name in series.figures[0].levels:
        if name != series.variant and fits(0, name):
            message = f"Their {field}s fit the {name} variant. If so, give --variant {name}."
            if series.variant == "price":
                message += " If not, that day's dividend may be a special one."
            return Cause("other_variant", None, message)
    for shift, word in ((1, "next"), (-1, "previous")):
        if fits(shift, None):
            message = f"Their {field}s are ours of the {word} session. Check how they are dated."
            return Cause("shifted_dates", None, message)
    gaps = [series.gap(pair) for pair in pairs]
    spread = max(gaps) - min(gaps)
    steady = spread <= 2 * max(map(series.noise, pairs)) + _FIT * min(map(abs, gaps))
    if len(differing) == len(pairs) > 1 and steady:
        message = (
            f"Their {field}s are {figure(exp(gaps[0]))} times ours from the first day compared. "
            "Check the base value and the units, or compare earlier days."
        )
        return Cause("other_scale", None, message)
    return None
