"""The audit: each step with its event, its rule and arithmetic that a calculator can redo."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from ledger.events.event import Event
from ledger.events.indexes import Cessation, Index
from ledger.events.numbers import shown
from ledger.events.strategies import BillRate
from ledger.faults import Refused
from ledger.versions.lineage import Lineage, lineage_of, lineages
from replay.cache.index_replay import Replay, variant_of
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.method import Roll
from replay.methods.outcomes import MemberChange, Step, level_shown
from replay.methods.registry import METHODS, method_of
from replay.questions.entries import LogEntry, describe
from replay.questions.provenance import Provenance
from replay.questions.steps import own_cells, step_cells
from replay.questions.table import Table
from replay.questions.variants import variants_of

# A held share change falls due at a month's end, a spun-off company leaves once it trades, and
# new quantities of futures wait for a roll.
_LATER_STEPS_WITHIN = timedelta(100)


@dataclass(frozen=True, slots=True, kw_only=True)
class Explanation:
    """One step. An event that made none has only its record and, in `treatment`, the reason."""

    date: date
    event: str | None
    type: str
    security: str | None = None
    value_before: Decimal | None = None
    value_after: Decimal | None = None
    divisor_before: Decimal | None = None
    divisor_after: Decimal | None = None
    level_before: Decimal | None = None
    level_after: Decimal | None = None
    price_before: Decimal | None = None
    price_after: Decimal | None = None
    shares_before: Decimal | None = None
    shares_after: Decimal | None = None
    index: str | None = None
    variant: str
    rulebook: str | None = None
    edition: str | None = None
    treatment: str
    divisor_working: str | None = None
    # Cash that this variant reinvests as dividend points, in the index's currency.
    income: Decimal | None = None
    author: str | None = None
    recorded: str | None = None
    source: str | None = None
    pro_forma: bool = False
    notes: tuple[str, ...] = ()
    members: tuple[MemberChange, ...] = ()
    versions: tuple[LogEntry, ...] = ()
    approver: str | None = None


def explain_day(
    as_of: LogAsOf, index: str, variant: str, day: date, roll: Roll
) -> Table[Explanation]:
    """The steps of the first session on or after that day."""
    replay = _opened(as_of, index, day, roll)
    if replay.obstacles:
        raise Refused(str(replay.obstacles[0]))
    if replay.last_session == replay.day >= day and not replay.level_history.on_or_before(
        replay.day - DAY
    ):
        return Table(Explanation, [explain_start(as_of, replay, variant)])
    rows = explain_steps(as_of, index, replay.steps, variant)
    nothing = f"No event reaches {index} on {max(day, replay.day)}, so its divisor stays."
    return Table(Explanation, rows, [] if rows else [nothing])


def explain_start(as_of: LogAsOf, replay: Replay, variant: str) -> Explanation:
    lineage = lineage_of(as_of.log, replay.definition.id, as_of.sequence)
    return _start(replay, variant, _record(lineage, Provenance(as_of.log)))


def explain_steps(
    as_of: LogAsOf, index: str, steps: Sequence[Step], variant: str
) -> list[Explanation]:
    known = lineages(as_of.log, [step.event for step in steps if step.event], as_of.sequence)
    provenance = Provenance(as_of.log)
    return [
        _explained(index, step, variant, _record(known.get(step.event or ""), provenance))
        for step in steps
    ]


def explain_event(
    as_of: LogAsOf, event_id: str, variant: str | None, roll_for: Callable[[str], Roll]
) -> Table[Explanation]:
    lineage = lineage_of(as_of.log, event_id, as_of.sequence)
    event, record = lineage.current(), _record(lineage, Provenance(as_of.log))
    rows: list[Explanation] = []
    variants, left_out = variants_of(as_of.market, _reached(as_of, event), variant)
    if event and event.named_index and event.named_index in as_of.market.indexes:
        variant = variant_of(as_of.market, event.named_index, variant)
    warnings: list[str] = []
    for index, shown_variant in variants.items():
        assert event is not None
        replay = _opened(as_of, index, event.effective, roll_for(index))
        if isinstance(event, Index) and replay.started:
            rows.append(_start(replay, shown_variant, record))
        if isinstance(event, replay.method.deferred_types):
            _run_on(replay, event, roll_for(index))
        steps = [step for step in replay.steps if step.event == event.id]
        rows += [_explained(index, step, shown_variant, record) for step in steps]
        warnings += map(str, replay.obstacles[:1])
    if not rows:
        named = lineage.latest()
        rows.append(
            Explanation(
                date=named.effective,
                event=lineage.id,
                type=named.type,
                security=named.named_security,
                variant=variant or "price",
                treatment=_why_no_step(event, blocked=bool(warnings)),
                **record,
            )
        )
    return Table(Explanation, rows, warnings + left_out)


def _reached(as_of: LogAsOf, event: Event | None) -> list[str]:
    if event is None:
        return []
    return [index for index in sorted(as_of.market.indexes) if _reaches(as_of, event, index)]


def _reaches(as_of: LogAsOf, event: Event, index: str) -> bool:
    market = as_of.market
    if isinstance(event, Index):
        return event.index == index
    if isinstance(event, Cessation):
        return event.index in market.lineage(index)[1:]
    is_for_it = event.named_index in (None, *market.lineage(index))
    return is_for_it and type(event) in method_of(market, index).step_types


def _opened(as_of: LogAsOf, index: str, day: date, roll: Roll) -> Replay:
    replay = as_of.replay(index, day, steps=True)
    replay.run(day - DAY)
    if replay.next_session:
        replay.run(replay.next_session)
    elif replay.last_session:
        replay.project(roll(day), roll)
    return replay


def _run_on(replay: Replay, event: Event, roll: Roll) -> None:
    """Replay on to the steps that an event makes after its own day."""
    until = event.effective + _LATER_STEPS_WITHIN
    if replay.last_session == replay.day:
        replay.run(until)
    if replay.last_session and all(step.event != event.id for step in replay.steps):
        replay.project(until, roll)


def _why_no_step(event: Event | None, blocked: bool) -> str:
    if event is None:
        return "Nothing changes: it is cancelled."
    if isinstance(event, Cessation):
        return f"It makes no step: {event.index} has no levels from that day on."
    if isinstance(event, BillRate):
        return "It makes no step: total returns earn it from the next session to the next auction."
    if not any(type(event) in each.step_types for each in METHODS.values()):
        return f"It makes no step: {event.type} events never move a divisor by themselves."
    if blocked:
        return "It has made no step, because an index cannot be replayed that far."
    if event.type == "security":
        return "It makes no step: it changes no member's currency, and no index's members."
    if event.type == "disruption":
        return "It makes no step: no index has a roll of that commodity under way on that day."
    if event.type in ("addition", "rebalance", "option_roll"):
        return "It makes no step: it gives starting members, or its index has no session yet."
    return "Nothing changes: no running index holds the security on that day."


def _record(lineage: Lineage | None, provenance: Provenance) -> dict[str, Any]:
    if lineage is None:
        return {}
    entry = lineage.entry_in_force() or lineage.entries[-1]
    source = (lineage.current() or entry.event).source
    versions = tuple(map(describe, lineage.entries))
    return {
        "author": entry.author,
        "recorded": entry.recorded,
        "source": source,
        "versions": versions,
        "approver": provenance.approver(entry),
    }


def _start(replay: Replay, variant: str, record: dict[str, Any]) -> Explanation:
    first, base_value = replay.level_history.figures()[0], replay.definition.base_value
    value, level = first.values[variant], first.levels[variant]
    how = "its divisor makes the level the base value" if base_value else "its divisor is stated"
    if replay.definition.rules.method != "equity" and variant != "spot":
        how, base_value = "this level is chained from there", None
    return Explanation(
        date=first.date,
        event=replay.definition.id,
        type=Index.type,
        value_after=value,
        divisor_after=first.divisors[variant],
        level_after=level,
        index=replay.index,
        variant=variant,
        rulebook=replay.definition.rules.name,
        edition=replay.definition.rules.edition or None,
        treatment=f"The index starts at this close, and {how}.",
        divisor_working=f"{shown(value)} / {shown(base_value)}" if base_value else None,
        **record,
    )


def _explained(index: str, step: Step, variant: str, record: dict[str, Any]) -> Explanation:
    return Explanation(
        **step_cells(step, variant),
        **own_cells(step, variant),
        level_before=level_shown(step.before.levels[variant], step.rules),
        level_after=level_shown(step.after.levels[variant], step.rules),
        index=index,
        variant=variant,
        rulebook=step.rules.name,
        edition=step.rules.edition or None,
        treatment=step.rule,
        divisor_working=step.divisor_working(variant),
        income=step.income(variant),
        pro_forma=step.pro_forma,
        notes=step.notes(variant),
        members=step.members(variant),
        **record,
    )
