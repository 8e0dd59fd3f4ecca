"""The steps of a divisor: listed, bridged between two dates, or still to come."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from ledger.events.numbers import basis_points, plain, to_20_digits
from ledger.faults import Refused
from ledger.remedies import Command, Message, Option
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf, no_sessions
from replay.market.market_data import DAY
from replay.methods.method import Roll
from replay.methods.outcomes import Step
from replay.methods.registry import method_of
from replay.questions.levels import Level, caveats, cells
from replay.questions.table import Table
from replay.questions.variants import variants_of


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
    """A row of a bridge. The `event` parts add up to end less start, and so do the `type` parts."""

    part: Literal["start", "event", "type", "end"]
    date: date | None
    event: str | None
    type: str | None
    security: str | None
    change: Decimal | None
    divisor: Decimal | None


def step_cells(step: Step, variant: str) -> dict[str, Any]:
    """The columns of a `DivisorStep`, which explanations have too."""
    before, after = step.before.divisors[variant], step.after.divisors[variant]
    return {
        "date": step.date,
        "event": step.event,
        "type": step.type,
        "security": step.security,
        "value_before": to_20_digits(step.before.values[variant]),
        "value_after": to_20_digits(step.after.values[variant]),
        "divisor_before": before and to_20_digits(before),
        "divisor_after": after and to_20_digits(after),
    }


def own_cells(step: Step, variant: str) -> dict[str, Any]:
    """What the step did to the price and the shares of the security that its event names."""
    own = step.own_change(variant)
    columns = ("price_before", "price_after", "shares_before", "shares_after")
    return {name: getattr(own, name) if own else None for name in columns}


def divisors(
    as_of: LogAsOf, index: str, variant: str, first: date, last: date
) -> Table[DivisorStep]:
    _require_divisor(as_of, index)
    replay = as_of.replay(index, first, steps=True)
    replay.run(last)
    return divisors_of(replay, variant, last)


def divisors_of(replay: Replay, variant: str, last: date) -> Table[DivisorStep]:
    """The steps that a replay has kept, up to that day."""
    end = min([last, *(each.date - DAY for each in replay.obstacles)])
    steps = (each for each in replay.steps if each.date <= end and each.concerns(variant))
    rows = [DivisorStep(**step_cells(step, variant)) for step in steps]
    history = replay.level_history
    warnings = caveats(replay.market, replay.index, history, replay.obstacles, variant, last)
    if any(row.divisor_after is None for row in rows):
        warnings.append(f"The {_has_no_divisor(replay, variant)}")
    return Table(DivisorStep, rows, warnings)


def _require_divisor(as_of: LogAsOf, index: str) -> None:
    if not (method := method_of(as_of.market, index)).has_divisor:
        cause = f"{index} is a {method.label} index, which {method.without_divisor}"
        explain = Command("explain", index, (Option("on", "DATE"),))
        raise Refused(
            Message(f"{cause} and has no divisor. For a day's working, see ", explain, ".")
        )


def _has_no_divisor(replay: Replay, variant: str) -> str:
    return f"{variant} variant {replay.method.without_divisor}, and has no divisor."


def index_step(index: str, step: Step, variant: str) -> IndexStep:
    columns = step_cells(step, variant)
    before, after = columns["divisor_before"], columns["divisor_after"]
    return IndexStep(
        **columns,
        **own_cells(step, variant),
        index=index,
        difference_bp=basis_points(after, before) if before and after else None,
        pro_forma=step.pro_forma,
    )


def upcoming(
    as_of: LogAsOf, indexes: list[str], variant: str | None, roll_for: Callable[[str], Roll]
) -> Table[IndexStep]:
    variants, warnings = variants_of(as_of.market, indexes, variant)
    rows, indexes = [], list(variants)
    for index in indexes:
        replay, shown = as_of.through(index), variants[index]
        replay.outcomes.steps_from = date.min
        if replay.last_session:
            replay.project(date.max, roll_for(index))
        elif not replay.obstacles:
            warnings.append(no_sessions(index))
        warnings += map(str, replay.obstacles[:1])
        rows += [index_step(index, step, shown) for step in replay.steps]
    return Table(IndexStep, sorted(rows, key=lambda row: (row.date, row.index)), warnings)


def bridge(as_of: LogAsOf, index: str, variant: str, first: date, last: date) -> Table[BridgePart]:
    """The steps from the divisor at one day's close to that at another's."""
    _require_divisor(as_of, index)
    replay = as_of.replay(index, first + DAY, steps=True)
    replay.run(last)
    if replay.obstacles:
        raise Refused(str(replay.obstacles[0]))
    end = replay.level_history.on_or_before(last)
    if end is None:
        raise Refused(f"{index} has no session by then.")
    start = replay.level_history.on_or_before(first) or replay.level_history.figures()[0]
    steps = [DivisorStep(**step_cells(each, variant)) for each in replay.steps]
    if any(None in (each.divisor_before, each.divisor_after) for each in steps):
        raise Refused(f"the {_has_no_divisor(replay, variant)}")
    return bridge_between(Level(*cells(start, variant)), steps, Level(*cells(end, variant)))


def bridge_between(start: Level, steps: Iterable[DivisorStep], end: Level) -> Table[BridgePart]:
    rows = [BridgePart("start", start.date, None, None, None, None, start.divisor)]
    by_type: dict[str, Decimal] = defaultdict(Decimal)
    for step in steps:
        before, after = step.divisor_before, step.divisor_after
        if before and after and (change := Decimal(plain(after - before))):
            by_type[step.type] += change
            rows.append(
                BridgePart("event", step.date, step.event, step.type, step.security, change, after)
            )
    for kind, total in sorted(by_type.items()):
        rows.append(BridgePart("type", None, None, kind, None, Decimal(plain(total)), None))
    rows.append(BridgePart("end", end.date, None, None, None, None, end.divisor))
    return Table(BridgePart, rows)
