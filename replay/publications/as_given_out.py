"""The questions about an index, with the days that a mend lets stand answered as published."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from typing import TypeVar

from ledger.events.publications import Mend
from ledger.faults import Refused
from ledger.phrases import counted, period
from ledger.versions.lineage import lineage_of
from replay.cache.index_replay import variant_of
from replay.cache.log_as_of import LogAsOf, Moment
from replay.market.market_data import DAY
from replay.methods.method import Roll
from replay.methods.outcomes import Step
from replay.methods.registry import method_of
from replay.publications.mends import MendedPast
from replay.questions import explain, steps
from replay.questions import levels as replayed
from replay.questions.explain import Explanation
from replay.questions.levels import Holding, Level
from replay.questions.steps import BridgePart, DivisorStep, IndexStep
from replay.questions.table import Table
from replay.questions.variants import variants_of

_Row = TypeVar("_Row")


def levels(as_of: LogAsOf, index: str, variant: str, first: date, last: date) -> Table[Level]:
    table = replayed.levels(as_of, index, variant, first, last)
    return with_mended_days(as_of, index, table, variant, first, last)


def with_mended_days(
    as_of: LogAsOf, index: str, table: Table[Level], variant: str, first: date, last: date
) -> Table[Level]:
    """The table of corrected levels, with the published ones put back for mended days."""
    if not (past := MendedPast(as_of, index)):
        return table
    rows = {row.date: row for row in table}
    for stretch in (each for each in past.stretches(first, last) if each.mended):
        for row in replayed.levels(stretch.as_of, index, variant, stretch.first, stretch.last):
            if row.date in past.days:
                rows[row.date] = _as_published(row, past, variant)
    return _noted(Table(Level, [rows[day] for day in sorted(rows)], table.warnings), past, rows)


def level_at(as_of: LogAsOf, index: str, variant: str, moment: Moment, roll: Roll) -> Table[Level]:
    past = MendedPast(as_of, index)
    if (mended := _mended_moment(as_of, index, past, moment, roll)) is None:
        return replayed.level_at(as_of, index, variant, moment, roll)
    table = replayed.level_at(past.on(mended.day).as_of, index, variant, mended, roll)
    if not mended.open:
        table[0] = _as_published(table[0], past, variant)
    return _noted(table, past, [mended.day])


def holdings(
    as_of: LogAsOf, index: str, variant: str, moment: Moment | None, roll: Roll
) -> Table[Holding]:
    past = MendedPast(as_of, index)
    if (mended := _mended_moment(as_of, index, past, moment, roll)) is None:
        return replayed.holdings(as_of, index, variant, moment, roll)
    table = replayed.holdings(past.on(mended.day).as_of, index, variant, mended, roll)
    return _noted(table, past, [mended.day])


def divisors(
    as_of: LogAsOf, index: str, variant: str, first: date, last: date
) -> Table[DivisorStep]:
    table = steps.divisors(as_of, index, variant, first, last)
    if not (past := MendedPast(as_of, index)):
        return table
    mends = (each for each in past.steps(first, last) if not each.pro_forma)
    rows = [DivisorStep(**steps.step_cells(each, variant)) for each in mends]
    for stretch in past.stretches(first, last):
        rows += (
            steps.divisors(stretch.as_of, index, variant, stretch.first, stretch.last)
            if stretch.mended
            else [row for row in table if stretch.first <= row.date <= stretch.last]
        )
    return Table(DivisorStep, sorted(rows, key=lambda row: row.date), table.warnings)


def bridge(as_of: LogAsOf, index: str, variant: str, first: date, last: date) -> Table[BridgePart]:
    table = steps.bridge(as_of, index, variant, first, last)
    if not MendedPast(as_of, index):
        return table
    closes = levels(as_of, index, variant, date.min, last)
    start = next((row for row in reversed(closes) if row.date <= first), closes[0])
    between = divisors(as_of, index, variant, start.date + DAY, last)
    return steps.bridge_between(start, between, closes[-1])


def upcoming(
    as_of: LogAsOf, indexes: list[str], variant: str | None, roll_for: Callable[[str], Roll]
) -> Table[IndexStep]:
    table = steps.upcoming(as_of, indexes, variant, roll_for)
    mended = {each.named_index for each in as_of.known.events([Mend.type], date.min, date.max)}
    variants, _ = variants_of(as_of.market, [each for each in indexes if each in mended], variant)
    mends = [
        row
        for index, shown in variants.items()
        for step in MendedPast(as_of, index).steps()
        if step.pro_forma
        for row in step.rows(index, shown)
    ]
    rows = sorted(mends + table, key=lambda row: (row.date, row.index))
    return Table(IndexStep, rows, table.warnings)


def explain_day(
    as_of: LogAsOf, index: str, variant: str, day: date, roll: Roll
) -> Table[Explanation]:
    if not (past := MendedPast(as_of, index)):
        return explain.explain_day(as_of, index, variant, day, roll)
    session = past.session_from(day) or roll(day)
    table = explain.explain_day(past.on(session).as_of, index, variant, session, roll)
    mends = explain.explain_steps(as_of, index, list(past.steps(session, session)), variant)
    return _noted(
        Table(Explanation, mends + table, () if mends else table.warnings), past, [session]
    )


def explain_event(
    as_of: LogAsOf, event_id: str, variant: str | None, roll_for: Callable[[str], Roll]
) -> Table[Explanation]:
    mend = lineage_of(as_of.log, event_id, as_of.sequence).current()
    if isinstance(mend, Mend):
        own = [each for each in MendedPast(as_of, mend.index).steps() if each.event == mend.id]
        if rows := explain.explain_steps(
            as_of, mend.index, own, variant_of(as_of.market, mend.index, variant)
        ):
            return Table(Explanation, rows)
    return explain.explain_event(as_of, event_id, variant, roll_for)


def explain_span(as_of: LogAsOf, index: str, first: date, last: date) -> list[Explanation]:
    """Every step of the sessions in the span, a day at a time, in each variant."""
    past, method = MendedPast(as_of, index), method_of(as_of.market, index)
    mends: list[Step] = [each for each in past.steps(first, last) if not each.pro_forma]
    sources = [(as_of, mends)]
    rows: list[Explanation] = []
    for stretch in past.stretches(first, last):
        replay = stretch.as_of.replay(index, stretch.first, steps=True)
        replay.run(stretch.last)
        if replay.obstacles:
            raise Refused(str(replay.obstacles[0]))
        sources.append((stretch.as_of, replay.steps))
        if replay.started and replay.level_history.figures()[0].date >= stretch.first:
            rows += [explain.explain_start(stretch.as_of, replay, each) for each in method.variants]
    for variant in method.variants:
        for known, found in sources:
            rows += explain.explain_steps(known, index, found, variant)
    return sorted(rows, key=lambda row: row.date)


def _mended_moment(
    as_of: LogAsOf, index: str, past: MendedPast, moment: Moment | None, roll: Roll
) -> Moment | None:
    """The close or the start of a mended day, if that is what the moment means."""
    if not past:
        return None
    if moment and moment.day in past.days:
        return moment
    replay, pro_forma = as_of.at(index, moment, roll)
    return Moment(replay.day) if replay.day in past.days and not pro_forma else None


def _as_published(row: Level, past: MendedPast, variant: str) -> Level:
    """The row with its published figures, which no replay gives if another engine made them."""
    given = past.days[row.date]
    level, divisor = given.levels[variant], given.divisors[variant]
    same = (row.level, row.divisor) == (level, divisor)
    return row if same else replace(row, level=level, divisor=divisor)


def _noted(table: Table[_Row], past: MendedPast, days: Iterable[date]) -> Table[_Row]:
    if mended := sorted(day for day in days if day in past.days):
        table.warnings += (
            f"By a mend, this shows {counted(len(mended), 'day')} as published, "
            f"{period(mended[0], mended[-1])}, and not as since corrected.",
        )
    return table
