"""Whether one index may be published on one day."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cache, partial

from attrs import frozen

from exdate.desk.close.late_rates import LateRates
from exdate.desk.close.official import OfficialFigures
from exdate.desk.close.outcome import ClosedIndex, Hold
from exdate.desk.close.settled import LastCloses, with_last_closes
from exdate.desk.findings.register import OpenFindings
from exdate.desk.given_out import to_stated_places
from exdate.intake.writing.provisional import (
    is_before,
    provisional_until,
    restated_among,
)
from exdate.intake.writing.publications import day_moves, levels_given_out, pending_exits
from exdate.methodology.pro_forma import roll_of
from ledger.events.publications import PublishedDay
from ledger.phrases import counted
from ledger.remedies import Command, Message, Option
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.publications.published import unpublished


@frozen
class CloseOrder:
    """What a close is asked to do."""

    day: date
    indexes: tuple[str, ...]
    official: OfficialFigures | None = None
    reason: str | None = None


@frozen
class Decision:
    """`days` are the figures to publish: none if the index is held, or is published already."""

    row: ClosedIndex
    days: tuple[PublishedDay, ...] = ()
    holds: tuple[Hold, ...] = ()
    warnings: tuple[str, ...] = ()
    provisional_until: datetime | None = None
    revises: bool = False

    @property
    def has_lapsed(self) -> bool:
        """Whether the final time has come since it was made."""
        return self.provisional_until is not None and not is_before(self.provisional_until)


def held(row: ClosedIndex, holds: Sequence[Hold]) -> Decision:
    causes = tuple(dict.fromkeys(each.cause for each in holds))
    return Decision(replace(row, status="held", held_by=causes), holds=tuple(holds))


def decisions(as_of: LogAsOf, indexes: Sequence[str], order: CloseOrder) -> Iterator[Decision]:
    """One index at a time, so that no replay need be kept."""
    findings, rates = OpenFindings(as_of, order.day), cache(partial(LateRates, as_of))
    for replay, last_closes in with_last_closes(as_of, indexes, order.day):
        yield _decide(as_of, findings, rates, last_closes, replay, order)


def _decide(
    as_of: LogAsOf,
    findings: OpenFindings,
    rates: Callable[[date], LateRates],
    last_closes: LastCloses,
    replay: Replay,
    order: CloseOrder,
) -> Decision:
    index, day = replay.index, order.day
    since = last_closes.unsettled_from(replay)
    stopped = any(each.date <= day for each in replay.obstacles)
    figures = [] if stopped else replay.level_history.figures(since, day)
    today = figures[-1] if figures and figures[-1].date == day else None
    no_level = ClosedIndex(index, day, "no_session", None, None, ())
    if today is None and not _has_session(replay, day):
        return Decision(no_level)

    holding, coming = findings.on(replay, since)
    holds = [Hold(index, each.id, each.message) for each in holding]
    if today is None:
        message = f"{index} has a session on {day}, and no member has a close. Load the closes."
        return held(no_level, holds if stopped else [Hold(index, "no_closes", message), *holds])

    given = last_closes.published.of(index, since)
    days, warnings = unpublished(figures, given, day), pending_exits(as_of, replay, day)
    warnings += (each.message for each in coming)
    # A day that was held goes out with this one, so it must pass too. A first close is history.
    last_given = max(given, default=day)
    skipped = [each for each in figures if last_given < each.date < day]
    for new in (each.date for each in (*skipped, today) if each.date not in given):
        if lacking := rates(new).objection(index):
            holds.append(Hold(index, "no_rates", lacking))
        for underlying in findings.underlyings(index):
            holds += _held_with(as_of.through(underlying, new), new, index, rates(new), order)
    final = provisional_until(replay.market, index, days[-1].date) if days else None
    if restated := restated_among(days, given, bool(final)):
        which = f"{counted(len(restated), 'published day')} of {index}, from {restated[0]} on"
        warnings.append(f"This restates {which}. The earlier figures stay in the log.")
        if order.reason is None:
            holds.append(Hold(index, "restatement", _needs_reason(index, which)))
    if order.official:
        for each_day in (*skipped, today):
            objections = order.official.objections(replay, each_day)
            holds += (Hold(index, "official", message) for message in objections)
    moves = day_moves(index, levels_given_out(given, days, replay.method.variants), day)
    move = next(each for each in moves if each.variant == replay.method.default_variant)
    level = to_stated_places(move.level, replay.market.rules(index, day))
    row = ClosedIndex(index, day, "published", level, move.change_bp, ())
    if holds:
        return held(row, holds)
    revises = final is not None and days[-1].date in given
    return Decision(
        row, tuple(days), warnings=tuple(warnings), provisional_until=final, revises=revises
    )


def _held_with(
    underlying: Replay, day: date, index: str, rates: LateRates, order: CloseOrder
) -> Iterator[Hold]:
    """The doubts of an underlying's level that are no findings. They hold `index` too."""
    because = f"it is calculated from {underlying.index}, and "
    if lacking := rates.objection(underlying.index):
        yield Hold(index, "no_rates", because + lacking)
    for figures in underlying.level_history.figures(day, day):
        objections = order.official.objections(underlying, figures) if order.official else ()
        yield from (Hold(index, "official", because + each) for each in objections)


def _has_session(replay: Replay, day: date) -> bool:
    is_running = replay.definition.effective <= day < replay.end
    return is_running and roll_of(replay.market, replay.index)(day) == day


def _needs_reason(index: str, which: str) -> str:
    return Message(
        f"a level or divisor now differs on {which}. See ",
        Command("restate", index),
        ". To publish the new figures, give ",
        Option("reason", "TEXT"),
        ".",
    )
