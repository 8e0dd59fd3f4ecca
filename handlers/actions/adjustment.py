"""What an action does to one share, and the one place that applies a treatment to it."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from handlers.positions.change import EVERY_VARIANT, NO_VARIANT, Change, Move
from handlers.positions.impossible import Impossible
from handlers.positions.members import Member, Position, multiplied, weighted
from handlers.positions.variants import ByVariant, Variants, lowest, same_in_all_variants
from ledger.events.numbers import ONE, ZERO, divide, round_half_up
from ledger.events.rulebook import Rulebook

Treatment = Literal["divisor", "keep_weight"]
NO_CASH = same_in_all_variants(ZERO)


class Adjustment(Struct, frozen=True, gc=False):
    """An action's terms: `old` shares and cash `paid_in` become `new` shares.

    `paid_in` is negative for a payout. The adjusted price is (P × old + paid_in) / new.
    """

    rule: str
    terms: Mapping[str, Decimal]
    price_formulas: Variants[str]
    paid_in: ByVariant = NO_CASH
    old: Decimal = ONE
    new: Decimal = ONE
    shares_formula: str | None = None
    treatment: Treatment = "divisor"
    # The shares that the index ends up with per `old`, where it does not take up all `new`.
    taken: Decimal | None = None
    notes: tuple[str, ...] = ()


def adjusted_prices(prices: ByVariant, adjustment: Adjustment, rules: Rulebook) -> ByVariant:
    """Each variant's price after the action, rounded as the rule book says."""
    old, new, paid_in = adjustment.old, adjustment.new, adjustment.paid_in
    places = rules.price_places

    def adjusted(price: Decimal, paid: Decimal) -> Decimal:
        after = price + paid if old is new is ONE else divide(price * old + paid, new)
        return after if places is None or after == price else round_half_up(after, places)

    after = Variants(
        adjusted(prices.price, paid_in.price),
        adjusted(prices.gross, paid_in.gross),
        adjusted(prices.net, paid_in.net),
    )
    # A child that joined at 0 may split before it first trades.
    if lowest(after) <= ZERO and (prices.price or lowest(after)):
        raise Impossible("it would leave the price at or below 0. Check its figures.")
    return after


def treat(position: Position, adjustment: Adjustment, rules: Rulebook) -> Change:
    """Apply an action to a member: adjust its price, and its index shares by the rule book."""
    member, before, paid_in = position.member, position.prices, adjustment.paid_in
    after = adjusted_prices(before, adjustment, rules)
    rule, formula, neutral = adjustment.rule, None, NO_VARIANT
    changed = member
    if rules.weighting == "price" and not (rules.follows_splits and paid_in is NO_CASH):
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
            changed = _keeping_weight(changed, position, after.price, rules)
            rule += " Index shares rise so that the member keeps its weight."
            formula = "N × P_price / adjusted_price"
            gross = (before.gross, after.gross) == (before.price, after.price)
            net = (before.net, after.net) == (before.price, after.price)
            neutral = Variants(True, gross, net)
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
    return weighted(changed, divide(was.member.index_shares * was.prices.price, price), rules)


def _income(member: Member, adjustment: Adjustment) -> ByVariant | None:
    """The cash that each return variant reinvests as dividend points, if there is any."""
    paid, shares, old = adjustment.paid_in, member.index_shares, adjustment.old
    if paid.price == paid.gross == paid.net:
        return None
    gross, net = shares * (paid.price - paid.gross), shares * (paid.price - paid.net)
    return Variants(ZERO, divide(gross, old), divide(net, old))
