"""Splits and stock dividends: more or fewer shares, and no cash."""

from decimal import Decimal

from handlers.actions.adjustment import Adjustment, treat
from handlers.actions.cash import scrip_dividend
from handlers.actions.ratios import share_ratio
from handlers.positions.change import Change, nothing
from handlers.positions.context import ActionContext
from handlers.positions.members import Position
from handlers.positions.variants import same_in_all_variants
from ledger.events.actions import Split, StockDividend
from ledger.events.numbers import divide, shown


def split(event: Split, position: Position, context: ActionContext) -> Change:
    if event.new == event.old:
        return nothing("holders have as many shares as before")
    adjustment = Adjustment(
        rule="Split: holders have B shares for every A.",
        terms={"A": event.old, "B": event.new},
        price_formulas=same_in_all_variants("P × A / B"),
        shares_formula="N × B / A",
        old=event.old,
        new=event.new,
    )
    return treat(position, adjustment, context.rules)


def stock_dividend(event: StockDividend, position: Position, context: ActionContext) -> Change:
    if event.amount and context.rules.scrip_dividend == "cash":
        return scrip_dividend(event, position, context)
    after, before = share_ratio(event, context)
    if (after, before) == event.share_ratio:
        return treat(position, bonus(event.new, event.old), context.rules)
    held = divide(before * event.new, after - before)
    why = f" It adds to another of the same day, which has made {shown(event.old)} shares A."
    return treat(position, bonus(event.new, held, why), context.rules)


def bonus(new: Decimal, old: Decimal, why: str = "") -> Adjustment:
    return Adjustment(
        rule=f"Stock dividend: holders get B more shares for every A.{why}",
        terms={"A": old, "B": new},
        price_formulas=same_in_all_variants("P × A / (A + B)"),
        shares_formula="N × (A + B) / A",
        old=old,
        new=old + new,
    )
