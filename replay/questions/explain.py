"""The audit: each step with its event, its rule and arithmetic that a calculator can redo."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from handlers.dispatch import PHASE
from handlers.positions.change import Move
from ledger.events.actions import SpinOff
from ledger.events.event import Event
from ledger.events.indexes import Index
from ledger.events.membership import ShareChange
from ledger.events.numbers import ZERO, shown, to_20_digits
from ledger.events.rulebook import VARIANTS, Variant
from ledger.faults import Refused
from ledger.versions.lineage import Lineage, lineage_of, lineages
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.equity.fold import Fold, Roll
from replay.methods.outcomes import Step, level_shown
from replay.questions.entries import LogEntry, describe
from replay.questions.steps import move_cells, own_move, step_cells
from replay.questions.table import Table

_SYMBOL = re.compile(r"[A-Za-z_]+")
# A held share change falls due at a month's end, and a spun-off company leaves once it trades.
_LATER_STEPS_WITHIN = timedelta(100)


@dataclass(frozen=True, slots=True)
class MemberChange:
    """Each working is its formula with the numbers filled in. `rate` converts the price."""

    security: str
    currency: str
    rate: Decimal
    price_before: Decimal | None
    price_after: Decimal | None
    shares_before: Decimal | None
    shares_after: Decimal | None
    price_formula: str | None
    price_working: str | None
    shares_formula: str | None
    shares_working: str | None
    value_change: Decimal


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
    variant: Variant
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


def explain_day(
    as_of: LogAsOf, index: str, variant: Variant, day: date, roll: Roll
) -> Table[Explanation]:
    """The steps of the first session on or after that day."""
    fold = _opened(as_of, index, day, roll)
    if fold.obstacles:
        raise Refused(str(fold.obstacles[0]))
    if fold.last_session == fold.date >= day and not fold.level_history.on_or_before(
        fold.date - DAY
    ):
        lineage = lineages(as_of.log, [fold.definition.id], as_of.sequence)[fold.definition.id]
        return Table(Explanation, [_start(fold, variant, lineage)])
    known = lineages(as_of.log, [step.event for step in fold.steps if step.event], as_of.sequence)
    rows = [_explained(fold, step, variant, known.get(step.event or "")) for step in fold.steps]
    nothing = f"No event reaches {index} on {max(day, fold.date)}, so its divisor stays."
    return Table(Explanation, rows, [] if rows else [nothing])


def explain_event(
    as_of: LogAsOf, event_id: str, variant: Variant, roll_for: Callable[[str], Roll]
) -> Table[Explanation]:
    lineage = lineage_of(as_of.log, event_id, as_of.sequence)
    event = lineage.current()
    rows: list[Explanation] = []
    warnings: list[str] = []
    for index in _reached(as_of, event):
        assert event is not None
        fold = _opened(as_of, index, event.effective, roll_for(index))
        if isinstance(event, Index) and fold.divisors:
            rows.append(_start(fold, variant, lineage))
        if isinstance(event, ShareChange | SpinOff) and fold.last_session == fold.date:
            fold.run(event.effective + _LATER_STEPS_WITHIN)
        steps = [step for step in fold.steps if step.event == event.id]
        rows += [_explained(fold, step, variant, lineage) for step in steps]
        warnings += map(str, fold.obstacles[:1])
    if not rows:
        named = event or lineage.entries[0].event
        rows.append(
            Explanation(
                date=named.effective,
                event=lineage.id,
                type=named.type,
                security=named.named_security,
                variant=variant,
                treatment=_why_no_step(event, blocked=bool(warnings)),
                **_record(lineage),
            )
        )
    return Table(Explanation, rows, warnings)


def _reached(as_of: LogAsOf, event: Event | None) -> list[str]:
    if event is None or not (type(event) in PHASE or isinstance(event, Index)):
        return []
    named = event.named_index
    return sorted(index for index in as_of.market.indexes if named in (None, index))


def _opened(as_of: LogAsOf, index: str, day: date, roll: Roll) -> Fold:
    fold = as_of.fold(index, day, steps=True)
    fold.run(day - DAY)
    if fold.upcoming.day:
        fold.run(fold.upcoming.day.date)
    elif fold.last_session:
        fold.project(roll(day), roll)
    return fold


def _why_no_step(event: Event | None, blocked: bool) -> str:
    if event is None:
        return "Nothing changes: it is cancelled."
    if type(event) not in PHASE:
        return f"It makes no step: {event.type} events never move a divisor by themselves."
    if blocked:
        return "It has made no step, because an index cannot be replayed that far."
    if event.type == "security":
        return "It makes no step: it changes no member's currency."
    if event.type in ("addition", "rebalance"):
        return "It makes no step: it gives starting members, or its index has no session yet."
    return "Nothing changes: no running index holds the security on that day."


def _record(lineage: Lineage | None) -> dict[str, Any]:
    if lineage is None:
        return {}
    entry = lineage.standing() or lineage.entries[-1]
    source = (lineage.current() or entry.event).source
    versions = tuple(map(describe, lineage.entries))
    return {
        "author": entry.author,
        "recorded": entry.recorded,
        "source": source,
        "versions": versions,
    }


def _start(fold: Fold, variant: Variant, lineage: Lineage) -> Explanation:
    first, at = fold.level_history.figures()[0], VARIANTS.index(variant)
    value, level, base_value = first.values[at], first.levels[at], fold.definition.base_value
    how = "its divisor makes the level the base value" if base_value else "its divisor is stated"
    return Explanation(
        date=first.date,
        event=lineage.id,
        type=Index.type,
        value_after=value,
        divisor_after=first.divisors[at],
        level_after=level,
        index=fold.index,
        variant=variant,
        rulebook=fold.definition.rules.name,
        edition=fold.definition.rules.edition or None,
        treatment=f"The index starts at this close, and {how}.",
        divisor_working=f"{shown(value)} / {shown(base_value)}" if base_value else None,
        **_record(lineage),
    )


def _explained(fold: Fold, step: Step, variant: Variant, lineage: Lineage | None) -> Explanation:
    at, change = VARIANTS.index(variant), step.change
    day, event, kind, security, value_before, value_after, before, after = step_cells(step, at)
    prices_and_shares = move_cells(own_move(step, fold.market), at)
    working = None
    if before and before != after and change.moves:
        working = f"{shown(before)} × {shown(value_after)} / {shown(value_before)}"
    income, notes = None, change.notes + change.warnings
    if change.income and change.income[at] and (payer := change.moves[0].before):
        income = to_20_digits(change.income[at] * step.rates[payer.member.currency])
        notes += ("The income, over the day's price divisor, is added to the close as points.",)
    return Explanation(
        date=day,
        event=event,
        type=kind,
        security=security,
        value_before=value_before,
        value_after=value_after,
        divisor_before=before,
        divisor_after=after,
        level_before=level_shown(step.levels[0][at], step.rules),
        level_after=level_shown(step.levels[1][at], step.rules),
        price_before=prices_and_shares[0],
        price_after=prices_and_shares[1],
        shares_before=prices_and_shares[2],
        shares_after=prices_and_shares[3],
        index=fold.index,
        variant=variant,
        rulebook=step.rules.name,
        edition=step.rules.edition or None,
        treatment=change.rule,
        divisor_working=working,
        income=income,
        pro_forma=step.pro_forma,
        notes=notes + _roundings(step),
        members=tuple(_member_change(fold, step, move, at) for move in change.moves),
        **_record(lineage),
    )


def _roundings(step: Step) -> tuple[str, ...]:
    places = {"adjusted prices": step.rules.price_places, "shares": step.rules.shares_places}
    return tuple(
        f"The rule book rounds {what} to {count} places."
        for what, count in places.items()
        if count is not None and step.change.moves
    )


def _member_change(fold: Fold, step: Step, move: Move, variant: int) -> MemberChange:
    # By dividend points, a return variant has the price variant's prices.
    at = variant if step.divisors[1][variant] else 0
    before, after = move.before, move.after
    terms = dict(move.terms or {})
    value = ZERO
    if before:
        terms |= {"P": before.prices[at], "P_price": before.prices[0]}
        terms["N"] = before.member.index_shares
        value -= terms["N"] * terms["P"] * step.rates[before.member.currency]
    if after:
        terms["adjusted_price"] = after.prices[0]
        value += after.member.index_shares * after.prices[at] * step.rates[after.member.currency]
    if len(step.change.moves) == 1 and to_20_digits(step.values[0][at]) == to_20_digits(
        step.values[1][at]
    ):
        value = ZERO
    held = after or before
    assert held is not None
    price_formula = move.price_formulas[at] if move.price_formulas else None
    return MemberChange(
        fold.market.tickers.ticker(move.company, step.date),
        held.member.currency,
        to_20_digits(step.rates[held.member.currency]),
        *move_cells(move, at),
        price_formula=price_formula,
        price_working=_filled(price_formula, terms),
        shares_formula=move.shares_formula,
        shares_working=_filled(move.shares_formula, terms),
        value_change=to_20_digits(value),
    )


def _filled(formula: str | None, terms: Mapping[str, Decimal]) -> str | None:
    return formula and _SYMBOL.sub(lambda symbol: shown(terms[symbol[0]]), formula)
