"""Members joining and leaving one at a time: additions, removals and mergers."""

from decimal import Decimal

from msgspec.structs import replace

from handlers.membership import roster
from handlers.membership.reference import ReferenceClose
from handlers.membership.share_counts import SHARES_FORMULA, count_terms
from handlers.positions.change import Change, Move
from handlers.positions.context import ActionContext, before_split
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.members import Position, enlarged, newcomer, weighted
from handlers.positions.variants import ByVariant, Variants, same_in_all_variants
from ledger.events.membership import Addition, Merger, Removal
from ledger.events.numbers import divide, shown

_NEAR = Decimal("0.1")


def entry_prices(
    company: str, ticker: str, stated: Decimal | None, context: ActionContext
) -> ByVariant:
    if prices := context.last_prices(company):
        return prices
    if stated is None:
        raise Unpriced(
            f"{ticker} has no close to join at on {context.session}. Check the ticker, load its "
            "closes with exdate prices, or give price.",
            "security",
        )
    return same_in_all_variants(stated)


def unused_price(ticker: str, stated: Decimal | None, prices: ByVariant) -> tuple[str, ...]:
    """A warning, since a close far from the stated price may be old, or another company's."""
    if stated is None or abs(stated - prices.price) <= prices.price * _NEAR:
        return ()
    return (
        f"the price of {shown(stated)} is not used: {ticker} joins at its last close, "
        f"{shown(prices.price)}. If that is out of date, load a newer one with exdate prices.",
    )


def addition(event: Addition, context: ActionContext) -> Change:
    """`roster` has checked who is a member, here and below."""
    company = context.company(event.security, event.effective)
    price = event.price and before_split(event, event.price, company, context)[0]
    prices = entry_prices(company, event.security, price, context)
    change = _join(event, company, prices, context)
    return replace(change, warnings=unused_price(event.security, price, prices))


def _join(event: Addition, company: str, prices: ByVariant, context: ActionContext) -> Change:
    rules = context.rules
    shares, notes = event.shares, tuple[str, ...]()
    if shares and rules.weighting == "cap":
        shares, notes = before_split(event, shares, company, context, count=True)
    currency = context.currency(company)
    member = newcomer(company, currency, shares, event.float, event.cap_factor, rules)
    member = ReferenceClose(context, event.reference).carry(member)
    joins = Move(company, None, Position(member, prices), count_terms(member), None, SHARES_FORMULA)

    leaver = event.other and context.position(context.company(event.other, event.effective))
    if not leaver and event.other and rules.replacement == "leaver_weight":
        raise Impossible(
            f"{event.other} has already left by an earlier step of {context.session}, so it has no "
            "weight to take. Date both events alike, or give shares and no other.",
            "other",
        )
    if not leaver:
        return Change("It joins with the shares stated.", (joins,), notes=notes)
    leaves = Move(leaver.member.company, leaver, None)
    if rules.replacement == "stated_shares":
        rule = f"It replaces {event.other}, with the shares stated."
        return Change(rule, (joins, leaves), notes=notes)

    rate = context.rate(leaver.member.currency, currency)
    value = leaver.member.index_shares * leaver.prices.price * rate
    if not value or not prices.price:
        raise Impossible(
            f"{event.security} cannot take the weight of {event.other} at a price of 0. "
            "Record a removal, and an addition with shares.",
            "other",
        )
    member = weighted(
        replace(member, counted=shares is not None), divide(value, prices.price), rules
    )
    terms = {"leaver_value": value, "price": prices.price}
    joins = Move(company, None, Position(member, prices), terms, None, "leaver_value / price")
    gross = prices.gross == prices.price and leaver.prices.gross == leaver.prices.price
    net = prices.net == prices.price and leaver.prices.net == leaver.prices.price
    rule = f"It replaces {event.other}, and takes its weight."
    return Change(rule, (joins, leaves), Variants(True, gross, net), notes=notes)


def removal(event: Removal, position: Position, context: ActionContext) -> Change:
    move = Move(position.member.company, position, None)
    return Change(f"It leaves at {_exit_price(event)}.", (move,))


def merger(event: Merger, position: Position, context: ActionContext) -> Change:
    """`position` is the target, which a replacement or rebalance may have taken out already."""
    rules, target = context.rules, position.member
    moves = (Move(target.company, position, None),) if context.position(target.company) else ()
    rule = f"The target leaves at {_exit_price(event)}." if moves else "The target has left."
    if not (event.other and event.new and event.old):
        return Change(rule, moves)
    acquirer = context.company(event.other, event.effective)
    before = context.position(acquirer)
    if before and (rules.merger == "keep_shares" or rules.weighting == "price"):
        return Change(f"{rule} {event.other} keeps its own shares.", moves)
    if not before and not (moves and roster.adds_acquirer(event, rules)):
        return Change(f"{rule} {event.other} is not a member, and does not join.", moves)

    new, notes = before_split(event, event.new, acquirer, context, count=True)
    gained = divide(target.index_shares * new, event.old)
    terms = {"A": event.old, "B": new, "target": target.index_shares}
    if before:
        after = Position(enlarged(before.member, gained, rules), before.prices)
        rule += f" {event.other} gains B shares for every A of the target's."
        formula = "N + target × B / A"
    else:
        joining = newcomer(acquirer, context.currency(acquirer), gained, None, None, rules)
        prices = context.last_prices(acquirer)
        if prices is None:
            message = f"{event.other} has no close to join at. Load its closes with exdate prices."
            raise Unpriced(message, "other")
        after = Position(replace(joining, counted=False), prices)
        rule += f" {event.other} replaces it, with B shares for every A of the target's."
        formula = "target × B / A"
    return Change(rule, (*moves, Move(acquirer, before, after, terms, None, formula)), notes=notes)


def _exit_price(event: Removal | Merger) -> str:
    if event.price is None:
        return "its last price"
    return f"{shown(event.price)}, which replaced its close on its last day"
