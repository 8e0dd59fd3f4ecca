"""The steps of a divisor: listed, bridged between two dates, or still to come."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from handlers.positions.change import Move
from ledger.events.actions import Dividend
from ledger.events.numbers import ZERO, basis_points, plain, to_20_digits
from ledger.events.rulebook import VARIANTS, Variant
from ledger.faults import Refused
from replay.cache.log_as_of import LogAsOf, no_sessions
from replay.market.market_data import DAY, MarketData
from replay.methods.equity.fold import Fold, Roll
from replay.methods.outcomes import Step
from replay.questions.levels import caveats
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class DivisorStep:
    date: date
    event: str | None
    type: str
    security: str | None
    value_before: Decimal
    value_after: Decimal
    divisor_before: Decimal | None
    divisor_after: Decimal | None


@dataclass(frozen=True, slots=True)
class IndexStep(DivisorStep):
    """A step in one of several indexes, with what it does to its own security."""

    index: str
    difference_bp: Decimal | None
    price_before: Decimal | None
    price_after: Decimal | None
    shares_before: Decimal | None
    shares_after: Decimal | None
    pro_forma: bool


@dataclass(frozen=True, slots=True)
class BridgePart:
    """The `event` parts add up to end less start, and so do the `type` parts."""

    part: Literal["start", "event", "type", "end"]
    date: date | None
    event: str | None
    type: str | None
    security: str | None
    change: Decimal | None
    divisor: Decimal | None


def step_cells(
    step: Step, variant: int
) -> tuple[date, str | None, str, str | None, Decimal, Decimal, Decimal | None, Decimal | None]:
    before, after = (each[variant] for each in step.divisors)
    return (
        *(step.date, step.event, step.type, step.security),
        *(to_20_digits(step.values[0][variant]), to_20_digits(step.values[1][variant])),
        *(before and to_20_digits(before), after and to_20_digits(after)),
    )


def own_move(step: Step, market: MarketData) -> Move | None:
    """What the step did to the security that its event names."""
    ticker = market.tickers.ticker
    moves = step.change.moves if step.security else ()
    return next((each for each in moves if ticker(each.company, step.date) == step.security), None)


def move_cells(
    move: Move | None, variant: int
) -> tuple[Decimal | None, Decimal | None, Decimal | None, Decimal | None]:
    """Price before and after, then index shares before and after."""
    if move is None:
        return None, None, None, None
    before, after = move.before, move.after
    was, now = before or after, after or before
    assert was and now
    return (
        *(to_20_digits(was.prices[variant]), to_20_digits(now.prices[variant])),
        to_20_digits(before.member.index_shares) if before else ZERO,
        to_20_digits(after.member.index_shares) if after else ZERO,
    )


def is_step_of(step: Step, variant: int) -> bool:
    """An ordinary dividend is no step of the price variant."""
    return variant > 0 or step.type != Dividend.type or step.values[0][0] != step.values[1][0]


def divisors(
    as_of: LogAsOf, index: str, variant: Variant, first: date, last: date
) -> Table[DivisorStep]:
    fold, at = as_of.fold(index, first, steps=True), VARIANTS.index(variant)
    fold.run(last)
    blocked = fold.obstacles[0].date if fold.obstacles else date.max
    steps = (each for each in fold.steps if each.date < blocked and is_step_of(each, at))
    rows = [DivisorStep(*step_cells(step, at)) for step in steps]
    warnings = caveats(as_of.market, index, fold.level_history, fold.obstacles, variant, last)
    if any(row.divisor_after is None for row in rows):
        warnings.append(f"The {variant} variant works by dividend points, and has no divisor.")
    return Table(DivisorStep, rows, warnings)


def index_steps(fold: Fold, variant: int, keep: Callable[[Step], bool]) -> list[IndexStep]:
    rows = []
    for step in filter(keep, fold.steps):
        *_, before, after = cells = step_cells(step, variant)
        difference = basis_points(after, before) if before and after else None
        moved = move_cells(own_move(step, fold.market), variant)
        rows.append(IndexStep(*cells, fold.index, difference, *moved, step.pro_forma))
    return rows


def upcoming(
    as_of: LogAsOf, indexes: list[str], variant: Variant, roll_for: Callable[[str], Roll]
) -> Table[IndexStep]:
    rows, warnings = [], []
    for index in indexes:
        fold = as_of.through(index)
        fold.steps_from = date.min
        if fold.last_session:
            fold.project(date.max, roll_for(index))
        elif not fold.obstacles:
            warnings.append(no_sessions(index))
        warnings += map(str, fold.obstacles[:1])
        rows += index_steps(fold, VARIANTS.index(variant), lambda step: True)
    return Table(IndexStep, sorted(rows, key=lambda row: (row.date, row.index)), warnings)


def bridge(
    as_of: LogAsOf, index: str, variant: Variant, first: date, last: date
) -> Table[BridgePart]:
    """From the divisor at one day's close to that at another's."""
    fold, at = as_of.fold(index, first + DAY, steps=True), VARIANTS.index(variant)
    fold.run(last)
    if fold.obstacles:
        raise Refused(str(fold.obstacles[0]))
    end = fold.level_history.on_or_before(last)
    if end is None:
        raise Refused(f"{index} has no session by then.")
    start = fold.level_history.on_or_before(first) or fold.level_history.figures()[0]
    rows = [BridgePart("start", start.date, None, None, None, None, start.divisors[at])]
    by_type: dict[str, Decimal] = defaultdict(Decimal)
    for step in fold.steps:
        day, event, kind, security, _, _, before, after = step_cells(step, at)
        if before is None or after is None:
            raise Refused(f"the {variant} variant works by dividend points, and has no divisor.")
        if change := Decimal(plain(after - before)):
            by_type[kind] += change
            rows.append(BridgePart("event", day, event, kind, security, change, after))
    for kind, total in sorted(by_type.items()):
        rows.append(BridgePart("type", None, None, kind, None, Decimal(plain(total)), None))
    rows.append(BridgePart("end", end.date, None, None, None, None, end.divisors[at]))
    return Table(BridgePart, rows)
