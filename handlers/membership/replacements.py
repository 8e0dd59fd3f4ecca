"""Members joining and leaving one at a time: additions and removals."""

from datetime import timedelta
from decimal import Decimal

from msgspec.structs import replace

from handlers.membership.exits import exit_words
from handlers.membership.reference import ReferenceClose
from handlers.membership.share_gate import SHARES_FORMULA, count_terms
from handlers.positions.change import Change, Move
from handlers.positions.context import ActionContext, before_split
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.members import Position, newcomer, weighted
from handlers.positions.variants import ByVariant, Variants, same_in_all_variants
from ledger.events.membership import Addition, Removal
from ledger.events.numbers import ZERO, divide, shown
from ledger.remedies import Command, Message

_NEAR = Decimal("0.1")


def entry_prices(
    company: str, ticker: str, stated: Decimal | None, context: ActionContext
) -> ByVariant:
    """The prices at which a company joins: its last close, or else the price stated."""
    if prices := context.last_prices(company):
        return prices
    if stated is None:
        raise Unpriced(
            Message(
                f"{ticker} has no close to join at on {context.session}. Check the ticker, load "
                "its closes with ",
                Command("prices"),
                ", or give price.",
            ),
            "security",
        )
    return same_in_all_variants(stated)


def unused_price(ticker: str, stated: Decimal | None, prices: ByVariant) -> tuple[str, ...]:
    """A warning if the stated price is far from the close, which may be old or another's."""
    if stated is None or abs(stated - prices.price) <= prices.price * _NEAR:
        return ()
    return (
        f"the price of {shown(stated)} is not used: {ticker} joins at its last close, "
        f"{shown(prices.price)}. If that is out of date, load a newer one.",
    )


def addition(event: Addition, context: ActionContext) -> Change:
    """Add a member, perhaps in place of another. `roster.check` has checked the names."""
    company = context.company(event.security, event.effective)
    price = event.price and before_split(event, event.price, company, context)[0]
    prices = entry_prices(company, event.security, price, context)
    change = _join(event, company, prices, context)
    return replace(change, warnings=unused_price(event.security, price, prices))


def _join(event: Addition, company: str, prices: ByVariant, context: ActionContext) -> Change:
    rules = context.rules
    shares, notes = event.shares, tuple[str, ...]()
    if shares and rules.follows_splits:
        shares, notes = before_split(event, shares, company, context, count=True)
    currency = context.currency(company)
    member = newcomer(company, currency, shares, event.float, event.cap_factor, rules)
    member = ReferenceClose(context, event.reference).carry(member, event)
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

    worthless = not leaver.prices.price
    price = _last_price_above_zero(leaver, context) if worthless else leaver.prices.price
    value = (
        leaver.member.index_shares * price * context.cross_rate(leaver.member.currency, currency)
    )
    if not value or not prices.price:
        raise Impossible(
            f"{event.security} cannot take the weight of {event.other} at a price of 0. "
            "Record a removal, and an addition with shares.",
            "other",
        )
    member = replace(member, counted=shares is not None)
    member = weighted(member, divide(value, prices.price), rules)
    terms = {"leaver_value": value, "price": prices.price}
    joins = Move(company, None, Position(member, prices), terms, None, "leaver_value / price")
    if worthless:
        rule = f"It replaces {event.other}, with the value that it had before it fell to 0."
        return Change(rule, (joins, leaves), notes=notes)
    gross = prices.gross == prices.price and leaver.prices.gross == leaver.prices.price
    net = prices.net == prices.price and leaver.prices.net == leaver.prices.price
    rule = f"It replaces {event.other}, and takes its weight."
    return Change(rule, (joins, leaves), Variants(True, gross, net), notes=notes)


def _last_price_above_zero(leaver: Position, context: ActionContext) -> Decimal:
    """Its price on the day before its last, adjusted for the last day's actions."""
    member, eve = leaver.member, context.previous - timedelta(1)
    prices = context.prices_at(member.company, context.previous, member.currency, closed_by=eve)
    return prices.price if prices else ZERO


def removal(event: Removal, position: Position, context: ActionContext) -> Change:
    move = Move(position.member.company, position, None)
    return Change(f"It leaves at {exit_words(event)}.", (move,))
