"""Their levels and divisors against ours, day by day."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date

from exdate.desk.reconcile.gaps import explain
from exdate.desk.reconcile.openings import Pair, Series
from exdate.desk.reconcile.report import Cause, Difference, Reconciliation, difference, some_days
from exdate.desk.reconcile.sessions import events_by_day
from exdate.desk.reconcile.stated import RoundedFigure
from exdate.desk.reconcile.statement import Statement
from exdate.desk.reconcile.tolerance import Tolerance
from exdate.methodology.pro_forma import roll_of
from ledger.faults import Refused
from replay.cache.log_as_of import LogAsOf, no_sessions
from replay.market.market_data import DAY
from replay.methods.registry import method_of
from replay.questions.levels import caveats


def compare_series(
    as_of: LogAsOf, index: str, statement: Statement, variant: str, tolerance: Tolerance
) -> Reconciliation:
    stated = {day: rows[None] for day, rows in statement.figures.items() if day and rows}
    replay = as_of.through(index)
    if replay.obstacles and replay.obstacles[0].date <= max(stated):
        raise Refused(f"{replay.obstacles[0]} Mend that first: {statement.name} has later days.")
    figures = replay.level_history.figures()
    if not figures:
        raise Refused(no_sessions(index))
    first, last = figures[0].date, figures[-1].date
    warnings = caveats(as_of.market, index, replay.level_history, [], variant, max(stated))
    # Providers give out the next session's divisor the evening before.
    roll, announced = roll_of(as_of.market, index), []
    if "divisor" in stated.get(coming := roll(last + DAY), ()):
        replay.outcomes.steps_from = coming
        replay.project(coming, roll)
        if not replay.obstacles:
            announced = [replay.figures()]
            warnings.append(f"The divisor of {coming} is pro forma, at the prices of {last}.")

    every: list[Series] = []
    strays: list[Difference] = []
    days: set[date] = set()
    for field in ("level", "divisor"):
        theirs = {day: row[field] for day, row in sorted(stated.items()) if field in row}
        if theirs and field == "divisor" and figures[-1].divisors[variant] is None:
            instead = method_of(as_of.market, index).without_divisor
            warnings.append(f"The {variant} variant {instead}, and has no divisor.")
        elif theirs:
            ours = figures + announced if field == "divisor" else figures
            series = Series(as_of.market, index, field, variant, ours, tolerance)
            # A divisor may be announced ahead. A later level means that we lack closes.
            end = date.max if field == "level" and as_of.is_latest() else ours[-1].date
            inside = {day: each for day, each in theirs.items() if first <= day <= end}
            strays += _pair_up(series, inside)
            days.update(day for day in inside if day <= ours[-1].date)
            every.append(series)
            if outside := [day for day in theirs if day not in inside]:
                warnings.append(
                    f"Their {field} was not compared on {some_days(outside)}: the sessions of "
                    f"{index} run from {first} to {last}."
                )
            warnings += _left_out(series, statement.name)
    if not days:
        why = " ".join(warnings) or f"The sessions of {index} run from {first} to {last}."
        raise Refused(f"nothing in {statement.name} could be compared. {why}")
    rows = _differences(as_of, every, events_by_day(replay.steps, variant), last)
    days.update(row.date for row in strays)
    return Reconciliation([*rows, *strays], days, [*statement.warnings, *warnings])


def _pair_up(series: Series, theirs: dict[date, RoundedFigure]) -> Iterator[Difference]:
    """Fills `series.pairs`. Yields the figures of days that are no session of ours."""
    for day, stated in theirs.items():
        position = bisect_left(series.dates, day)
        if position < len(series.dates) and series.dates[position] == day:
            if series.ours(position) is not None:
                series.pairs.append(Pair(position, stated, series.agrees(position, stated)))
            continue
        # A file may repeat the last close over a holiday, or date a new divisor on one.
        candidates = (position - 1, position) if series.field == "divisor" else (position - 1,)
        if not any(series.agrees(each, stated) for each in candidates):
            message = (
                f"No member of {series.index} has a close on {day}, and their {series.field} is "
                "not that of the session before. Load the closes, or check their date."
            )
            cause = Cause("no_session", None, message)
            yield difference(day, series.field, None, stated.value, (), cause)


def _left_out(series: Series, name: str) -> Iterator[str]:
    """What a file passes over between its first day and its last."""
    if not (paired := {pair.position for pair in series.pairs}):
        return
    skipped = [at for at in range(min(paired), max(paired)) if at not in paired]
    what = "level for a session"
    if series.field == "divisor":
        skipped = [at for at in skipped if series.ours(at) != series.ours(at - 1)]
        what = "divisor for a change"
    if skipped:
        yield f"{name} has no {what} of ours on {some_days([series.dates[at] for at in skipped])}."


def _differences(
    as_of: LogAsOf, every: list[Series], announced: dict[date, list[str]], last: date
) -> Iterator[Difference]:
    for series in every:
        differing = [pair for pair in series.pairs if not pair.agrees]
        if not differing:
            continue
        causes = explain(as_of, series, [each for each in every if each is not series], last)
        replay = as_of.replay(series.index, series.dates[differing[0].position], steps=True)
        replay.run(series.dates[differing[-1].position])
        events = events_by_day(replay.steps, series.variant) | announced
        for position, theirs, _ in differing:
            day, ours = series.dates[position], series.ours(position)
            yield difference(
                day, series.field, ours, theirs.value, events.get(day, ()), causes.get(day)
            )
