"""Shares of another company, handed to holders: spin-offs and distributions."""

from datetime import timedelta
from decimal import Decimal

from msgspec.structs import replace

from handlers.actions.adjustment import (
    Adjustment,
    adjusted_prices,
    treat,
)
from handlers.membership import roster
from handlers.positions.change import EVERY_VARIANT, NO_VARIANT, Change, Move
from handlers.positions.context import ActionContext, before_split
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.members import Member, Position, enlarged, index_shares
from handlers.positions.variants import lowest, same_in_all_variants
from ledger.events.actions import Distribution
from ledger.events.membership import Merger
from ledger.events.numbers import ZERO, divide, shown


def distribution(event: Distribution, position: Position, context: ActionContext) -> Change:
    rules, parent = context.rules, position.member
    other = context.company(event.other, event.effective)
    adds_child = roster.adds_child(event, rules)
    # A parent that has joined at 0 itself has no value to pass on before it trades.
    price = _price_of_other(event, other, adds_child, context) if position.prices.price else ZERO
    currency, warnings = _currency_of_other(event, other, parent, adds_child, context)
    new, notes = before_split(event, event.new, parent.company, context)
    rate = (context.cross_rate if adds_child else context.rate)(currency, parent.currency)
    if rate != 1:
        notes += (f"Pc is {shown(price)} {currency} at {shown(rate)} {parent.currency} each.",)
    value = price * rate
    if value and value * new >= lowest(position.prices) * event.old:
        raise Impossible(
            f"the {event.other} shares, {shown(divide(value * new, event.old))} per share, are "
            f"worth all of {event.security}'s price of {shown(lowest(position.prices))}, or more. "
            "Check new, old and price.",
            "price",
        )
    adjustment = Adjustment(
        rule=f"Holders get B shares of {event.other}, worth Pc each, for every A. "
        + ("It joins the index." if adds_child else "Their value is taken out."),
        terms={"A": event.old, "B": new, "Pc": value},
        price_formulas=same_in_all_variants("(P × A − Pc × B) / A"),
        paid_in=same_in_all_variants(-value * new),
        old=event.old,
        new=event.old,
        treatment="keep_weight" if rules.spin_off == "keep_weight" and value else "divisor",
        notes=notes,
    )
    if not adds_child:
        return replace(treat(position, adjustment, rules), warnings=warnings)

    prices = adjusted_prices(position.prices, adjustment, rules)
    reduced = Move(
        parent.company,
        position,
        Position(parent, prices),
        adjustment.terms,
        adjustment.price_formulas,
    )
    before = context.position(other)
    gained = divide(parent.index_shares * new, event.old)
    if before:
        after = Position(enlarged(before.member, gained, rules), before.prices)
    else:
        child = Member(
            company=other,
            currency=currency,
            shares=divide(parent.shares * new, event.old),
            float=parent.float,
            cap_factor=parent.cap_factor,
            index_shares=index_shares(gained, rules),
            counted=parent.counted,
            leaves_after=event.id if rules.child_leaves else None,
        )
        after = Position(child, same_in_all_variants(price))
    terms = {"A": event.old, "B": new, "parent": parent.index_shares}
    joined = Move(other, before, after, terms, None, f"{'N + ' if before else ''}parent × B / A")
    neutral = NO_VARIANT if before else EVERY_VARIANT
    return Change(adjustment.rule, (reduced, joined), neutral, notes=notes)


def _price_of_other(
    event: Distribution, other: str, adds_child: bool, context: ActionContext
) -> Decimal:
    treatment = context.rules.spin_off if adds_child else None
    held = context.position(other)
    # Shares that the index gains at 0 must not come off the parent's price.
    joins_at_zero = not held.prices.price if held else treatment == "add_child_at_zero"
    if adds_child and joins_at_zero and (held or not _merges_at_once(event, other, context)):
        return ZERO
    if event.price is not None:
        return event.price
    if (prices := context.last_prices(other)) and prices.price:
        return prices.price
    if treatment == "add_child_or_zero":
        return ZERO
    raise Unpriced(
        f"{event.other} has no close before {context.session}, and the rule book "
        f"{context.rules.name} needs its value. Give price: the value of one share of "
        f"{event.other}, such as its when-issued price.",
        "price",
    )


def _merges_at_once(event: Distribution, child: str, context: ActionContext) -> bool:
    """Whether the child is taken over on its ex-date, and has a stated price.

    Such a child never has a close, so only that price can keep its value in the level.
    """
    if event.price is None:
        return False
    # Not from `events`: for a company outside the index, those are only its own.
    eve = min(context.previous, event.effective - timedelta(1))
    of_child = context.facts.events_by_company(eve, context.session)[child]
    return any(isinstance(each, Merger) for each in of_child)


def _currency_of_other(
    event: Distribution, other: str, parent: Member, adds_child: bool, context: ActionContext
) -> tuple[str, tuple[str, ...]]:
    currency = context.currency(other)
    if (
        currency == parent.currency
        or context.facts.declared_currency(other, context.session)
        or context.position(other)
    ):
        return currency, ()
    remedy = f"Declare the currency of {event.other} in a security event."
    if adds_child or event.price is None:
        raise Impossible(
            f"{event.security} is priced in {parent.currency}, but the closes of {event.other} "
            f"would be read as {currency}. {remedy}",
            "other",
        )
    return parent.currency, (f"its price is taken to be in {parent.currency}. {remedy}",)


def child_leaves(position: Position) -> Change:
    move = Move(position.member.company, position, None)
    return Change("A spun-off company leaves after its first close.", (move,))
