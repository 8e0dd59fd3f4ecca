"""The cause of each gap between two series, earliest first.

A fix that closes a gap is kept while the later ones are looked into, so that one mistake does not
hide the next.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain
from math import exp, inf, log

import numpy as np

from exdate.desk.reconcile.candidates import session_fixes
from exdate.desk.reconcile.evidence import CLEAR_OF_ROUNDING, FixTester
from exdate.desk.reconcile.fixes import Fix, cause_of
from exdate.desk.reconcile.hints import bad_close, missed_payout
from exdate.desk.reconcile.membership import (
    LevelPaths,
    membership_fixes,
    removals_by_divisor,
    worthless_members,
)
from exdate.desk.reconcile.openings import CLOSED, GapMove, Series
from exdate.desk.reconcile.report import Cause
from exdate.desk.reconcile.rolls import bad_settlement, disruption_fixes, replayed_through_opening
from exdate.desk.reconcile.sessions import Session, run_session
from exdate.desk.reconcile.trials import Trial
from exdate.intake.checks.findings import figure
from ledger.remedies import Message, Option
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.equity.method import Equity
from replay.methods.registry import method_of

# The first opening of a gap is always looked into, and then the widest.
_MOST_EXPLAINED = 25
# How far back from a differing day the cause is sought, in a file that skips sessions.
_MOST_SESSIONS = 25
# A change of members may show only some sessions after it, once their prices move apart.
_UNSEEN_SESSIONS = 2
# Members are fitted to all the watched days, and to so few, in case another mistake follows.
_FIRST_DAYS = 4
# The share of a gap that a cause for the whole file may leave unexplained.
_FIT = 0.02


def explain(
    as_of: LogAsOf, series: Series, others: Sequence[Series], last: date
) -> dict[date, Cause]:
    """Causes, by the first day that differs for each. `last` is the last real session."""
    differing = [at for at, pair in enumerate(series.pairs) if not pair.agrees]
    causes: dict[date, Cause] = {}
    whole = _of_whole_file(series)
    trial, next_pair, unmended_until = Trial(as_of), 0, -1
    # How far the gap moved in a day before the first unexplained mistake that keeps it moving.
    at_rest = inf
    for explained in range(1 if whole else 1 + _MOST_EXPLAINED):
        opening = _next_opening(series, next_pair, _MOST_EXPLAINED + 1 - explained, last)
        if not opening:
            break
        tester = FixTester(trial, series, others, opening)
        is_in_a_wake = opening.at <= unmended_until
        fits_members = not is_in_a_wake and opening.usual_move <= at_rest
        fixes, cause = _diagnosis(tester, is_in_a_wake=is_in_a_wake, fits_members=fits_members)
        if not fixes and tester.is_clear() and tester.keeps_moving():
            unmended_until, at_rest = opening.watched[-1], min(at_rest, tester.noise(opening.at))
        if cause:
            causes.setdefault(series.date_of(next(k for k in differing if k >= opening.at)), cause)
        if fixes:
            trial = trial.edited(fixes[0].edit)
            start = series.eve_of(fixes[0].edit.first_day)
            replay = trial.replay(series.index, start)
            replay.run(last)
            figures = replay.level_history.figures(start)
            series, *others = (each.replayed(figures) for each in (series, *others))
            last = min(last, replay.last_session or last)
        next_pair = opening.at + 1
    return _with_whole_file(causes, series, differing[0], whole) if whole else causes


def _with_whole_file(
    causes: dict[date, Cause], series: Series, first: int, whole: Cause
) -> dict[date, Cause]:
    """The cause for the whole file, naming too one event that could explain it instead."""
    day = series.date_of(first)
    if day in causes and all(series.agrees(pair.position, pair.theirs) for pair in series.pairs):
        whole = whole._replace(message=Message(whole.message, " If not: ", causes[day].message))
    return {day: whole}


def _next_opening(series: Series, first: int, allowed: int, last: date) -> GapMove | None:
    found = [each for each in series.openings(first) if series.date_of(each.at) <= last]
    widest = sorted(found, key=lambda each: -abs(each.growth))[:allowed]
    opening = min(widest if first else found, key=lambda each: each.at, default=None)
    if opening is None:
        return None
    end = 1 + max(at for at in opening.watched if series.date_of(at) <= last)
    return opening._replace(watched=range(opening.at, end))


def _diagnosis(
    tester: FixTester, *, is_in_a_wake: bool, fits_members: bool
) -> tuple[list[Fix], Cause | None]:
    """The fixes that close one gap, and the cause to report.

    In the wake of a gap that is unexplained and still moving, only exact terms are trusted. A
    change of members would fit for as long as it moves, and on the wrong day.
    """
    series, opening = tester.series, tester.opening
    if not issubclass(method_of(series.market, series.index), Equity):
        return _diagnosis_of_rolls(tester)
    earlier, sessions = _sessions(tester)
    of_members = _member_fixes(tester, earlier, sessions) if fits_members else ()
    fixes, scale = (
        tester.closing(chain(_event_fixes(tester, sessions), of_members)),
        _other_scale(tester),
    )
    if fixes or scale:
        return fixes, cause_of(fixes, scale)
    if is_in_a_wake or not (sessions and tester.is_clear()):
        return [], None
    is_one_session = series.pairs[opening.at].position - opening.since == 1
    effect = exp(opening.growth)
    if _is_passing(tester):
        return [], bad_close(sessions[-1], effect)
    # A list of divisors names the day of each change.
    if series.field == "divisor" or (is_one_session and not tester.keeps_moving()):
        return [], missed_payout(sessions[-1], series.field, effect)
    return [], None


def _diagnosis_of_rolls(tester: FixTester) -> tuple[list[Fix], Cause | None]:
    series, opening = tester.series, tester.opening
    # A gap is a ratio, and says nothing where the two figures differ in sign.
    compared = series.pairs[max(opening.at - 1, 0) : opening.watched.stop]
    if any((series.ours(each.position) or 0) * each.theirs.value <= 0 for each in compared):
        return [], None
    replay = replayed_through_opening(tester)
    fixes, scale = tester.closing(disruption_fixes(replay)), _other_scale(tester)
    if fixes or scale:
        return fixes, cause_of(fixes, scale)
    if _is_passing(tester):
        return [], bad_settlement(replay, exp(opening.growth))
    return [], None


def _is_passing(tester: FixTester) -> bool:
    """Whether a gap in the level lasts one session. One that keeps moving may return by chance."""
    series, opening = tester.series, tester.opening
    is_one_session = series.pairs[opening.at].position - opening.since == 1
    if series.field != "level" or not (is_one_session and tester.is_clear()):
        return False
    later = opening.watched[2:]
    restless = sum(abs(series.move(at)) > CLOSED * abs(opening.growth) for at in later)
    return 2 * restless <= len(later) and bool(_closes_on(tester, within=CLOSED, days=1))


def _sessions(tester: FixTester) -> tuple[list[Session], list[Session]]:
    """The sessions just before the gap opened, and those in which it did, with checkpoints."""
    series, opening = tester.series, tester.opening
    position = series.pairs[opening.at].position
    first = max(opening.since + 1, position + 1 - _MOST_SESSIONS, 0)
    days = series.dates[max(first - _UNSEEN_SESSIONS - 1, 0) : position + 1]
    replay = tester.trial.replay(series.index, days[0], steps=True)
    found = []
    for day in days:
        replay.run(day - DAY)
        tester.trial.checkpoint(replay)
        found.append(run_session(replay, day, series.variant))
    sessions = list(filter(None, found))
    during = [each for each in sessions if each.date >= series.dates[first]]
    return [each for each in sessions if each.date < series.dates[first]][
        -_UNSEEN_SESSIONS:
    ], during


def _event_fixes(tester: FixTester, sessions: list[Session]) -> Iterator[Fix]:
    closes_on = _closes_on(tester, within=0.5, days=_MOST_SESSIONS)
    settles_on = tester.settles_on()
    for session in sessions:
        yield from session_fixes(session, tester.opening.growth, closes_on, settles_on)
        yield from worthless_members(session)


def _closes_on(tester: FixTester, within: float, days: int) -> date | None:
    """The day, within so many sessions, on which the gap moves back by about as much."""
    series, opening = tester.series, tester.opening
    reach = series.pairs[opening.at].position + days
    for at in range(opening.at + 1, min(opening.at + 1 + days, len(series.pairs))):
        moves_back = abs(series.move(at) + opening.growth) < within * abs(opening.growth)
        if moves_back and series.pairs[at].position <= reach:
            return series.date_of(at)
    return None


def _member_fixes(
    tester: FixTester, earlier: list[Session], sessions: list[Session]
) -> Iterator[Fix]:
    series, opening = tester.series, tester.opening
    if series.field == "divisor":
        for session in sessions:
            yield from removals_by_divisor(session, opening.growth)
        return
    # With other members, the gap would not stand still afterwards.
    if not opening.at or (len(opening.watched) > 1 and not tester.moving_days()):
        return
    for session in (*sessions[::-1], *earlier[::-1]):
        for count in sorted({len(opening.watched), min(len(opening.watched), _FIRST_DAYS)}):
            yield from membership_fixes(session, _paths(tester, session, opening.watched[:count]))


def _paths(tester: FixTester, session: Session, watched: range) -> LevelPaths:
    series, opening = tester.series, tester.opening
    pairs = series.pairs[watched.start : watched.stop]
    at_open = float(series.ours(series.dates.index(session.date) - 1) or 1)
    ours = np.array([float(series.ours(pair.position) or 0) / at_open for pair in pairs])
    gaps = np.array(list(map(series.gap, pairs))) - series.gap(series.pairs[opening.at - 1])
    days = [series.dates[pair.position] for pair in pairs]
    return LevelPaths(days, ours, ours * np.exp(gaps), tester.noise(opening.at))


def _other_scale(tester: FixTester) -> Cause | None:
    """A steady gap that is there from their first figure, or that opens by a round factor."""
    opening = tester.opening
    times = exp(opening.growth)
    nearest = float(f"{max(times, 1 / times):.1g}")
    is_round = nearest > 1 and abs(abs(opening.growth) - log(nearest)) <= tester.noise(opening.at)
    if tester.keeps_moving() or not (is_round or (len(opening.watched) > 1 and not opening.at)):
        return None
    if opening.at:
        remedy = "from this day on. Look for a change of base, or of unit."
    else:
        remedy = "from the first day compared. Check the base value, or compare earlier days."
    return Cause("other_scale", None, f"on another scale, {figure(times)} times ours {remedy}")


def _of_whole_file(series: Series) -> Cause | None:
    """A file that is of another variant, or on other dates."""
    pairs, field = series.pairs, series.field
    differing = [pair for pair in pairs if not pair.agrees]

    def fits(shift: int, variant: str | None) -> bool:
        """Whether that reading shrinks nearly every gap to nearly nothing, and opens none."""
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
        clear = any(abs(series.gap(p)) > CLEAR_OF_ROUNDING * series.noise(p) for p in differing)
        return clear and mended >= 0.9 * len(differing) and mended + kept >= 0.9 * len(pairs)

    for name in series.figures[0].levels:
        if name != series.variant and fits(0, name):
            fit = f"Their {field}s fit the {name} variant. If so, give "
            return Cause("other_variant", None, Message(fit, Option("variant", name), "."))
    for shift, word in ((1, "next"), (-1, "previous")):
        if fits(shift, None):
            message = f"Their {field}s are ours of the {word} session. Check how they are dated."
            return Cause("shifted_dates", None, message)
    return None
