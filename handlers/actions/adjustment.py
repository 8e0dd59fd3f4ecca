"""What an action does to one share, and the one place that applies a treatment to it."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from handlers.positions.change import EVERY_VARIANT, NO_VARIANT, Change, Move
from handlers.positions.impossible import Impossible
from handlers.positions.members import ByVariant, Member, Position, multiplied, weighted
from ledger.events.numbers import ONE, ZERO, divide, round_half_up
from ledger.events.rulebook import Rulebook

Treatment = Literal["divisor", "keep_weight"]
NO_CASH = (ZERO, ZERO, ZERO)


class Adjustment(Struct, frozen=True, gc=False):
    """`old` shares, with cash `paid_in` (negative if paid out), become `new` shares.

    So the adjusted price is (P × old + paid_in) / new.
    """

    rule: str
    terms: Mapping[str, Decimal]
    price_formulas: tuple[str, str, str]
    paid_in: ByVariant = NO_CASH
    old: Decimal = ONE
    new: Decimal = ONE
    shares_formula: str | None = None
    treatment: Treatment = "divisor"
    # The shares that the index ends up with per `old`, where it does not take up all `new`.
    taken: Decimal | None = None
    notes: tuple[str, ...] = ()


def in_every_variant(formula: str) -> tuple[str, str, str]:
    return formula, formula, formula


def same_in_all_variants(figure: Decimal) -> ByVariant:
    return figure, figure, figure


def adjusted_prices(prices: ByVariant, adjustment: Adjustment, rules: Rulebook) -> ByVariant:
    old, new, paid_in = adjustment.old, adjustment.new, adjustment.paid_in
    if old is new is ONE:
        after = (prices[0] + paid_in[0], prices[1] + paid_in[1], prices[2] + paid_in[2])
    else:
        after = (
            divide(prices[0] * old + paid_in[0], new),
            divide(prices[1] * old + paid_in[1], new),
            divide(prices[2] * old + paid_in[2], new),
        )
    if (places := rules.price_places) is not None:
        price, gross, net = (
            each if each == before else round_half_up(each, places)
            for each, before in zip(after, prices, strict=True)
        )
        after = (price, gross, net)
    # A child that joined at 0 may split before it first trades.
    if min(after) <= ZERO and (prices[0] or min(after)):
        raise Impossible("it would leave the price at or below 0. Check its figures.")
    return after


def treat(position: Position, adjustment: Adjustment, rules: Rulebook) -> Change:
    member, before, paid_in = position.member, position.prices, adjustment.paid_in
    after = adjusted_prices(before, adjustment, rules)
    rule, formula, neutral = adjustment.rule, None, NO_VARIANT
    changed = member
    if rules.weighting == "price":
        if adjustment.new != adjustment.old:
            rule += " Index shares are a fixed factor under price weighting, so the divisor moves."
    else:
        if adjustment.shares_formula:
            taken = adjustment.taken or adjustment.new
            changed = multiplied(member, taken, adjustment.old, rules)
            formula = adjustment.shares_formula
        if paid_in is NO_CASH:
            neutral = EVERY_VARIANT
        elif adjustment.treatment == "keep_weight":
            changed = _keeping_weight(changed, position, after[0], rules)
            rule += " Index shares rise so that the member keeps its weight."
            formula = "N × P_price / adjusted_price"
            neutral = (
                True,
                (before[1], after[1]) == (before[0], after[0]),
                (before[2], after[2]) == (before[0], after[0]),
            )
    move = Move(
        member.company,
        position,
        Position(changed, after),
        adjustment.terms,
        adjustment.price_formulas,
        formula,
    )
    income = _income(member, adjustment) if rules.total_return == "points" else None
    return Change(rule, (move,), neutral, income, adjustment.notes)


def _keeping_weight(changed: Member, was: Position, price: Decimal, rules: Rulebook) -> Member:
    return weighted(changed, divide(was.member.index_shares * was.prices[0], price), rules)


def _income(member: Member, adjustment: Adjustment) -> ByVariant | None:
    price, gross, net = adjustment.paid_in
    if price == gross == net:
        return None
    shares, old = member.index_shares, adjustment.old
    return ZERO, divide(shares * (price - gross), old), divide(shares * (price - net), old)
