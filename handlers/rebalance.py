"""A whole new membership, by share counts or by weights."""

from datetime import timedelta
from decimal import Decimal

from msgspec.structs import replace

from handlers.change import Change, Move
from handlers.evening import Evening, Reference
from handlers.impossible import Impossible, Unpriced
from handlers.members import Member, Position, enlarged, newcomer, weighted
from handlers.membership import entry_prices
from handlers.share_counts import SHARES_FORMULA, count_terms
from ledger.events import Merger, Rebalance, Removal, SpinOff, Target
from ledger.numbers import ONE, divide

_Stated = tuple[Member, dict[str, Decimal], str]


def rebalance(event: Rebalance, evening: Evening) -> Change:
    by_weight = event.members[0].weight is not None
    reference = evening.reference(event.reference, weights=by_weight)
    moves: dict[str, Move] = {}
    taken_over: list[tuple[Merger, Member]] = []
    warnings = []
    for target in event.members:
        company = evening.company(target.security, event.effective)
        before = evening.position(company)
        stated, terms, formula = (
            _from_weight(target, company, before, reference, evening)
            if by_weight
            else _from_shares(target, company, evening)
        )
        member, actions = stated, reference.actions(company)
        if actions:
            member = reference.carry(stated)
            if gone := next((each for each in actions if _ends_listing(each)), None):
                warnings.append(f"{target.security} is left out, as it has gone since: {gone.id}.")
                if isinstance(gone, Merger):
                    taken_over.append((gone, member))
                continue
            if member.index_shares != stated.index_shares:
                terms["since"] = divide(member.index_shares, stated.index_shares)
                formula += " × since"
            warnings += [
                f"{target.security} spun off {each.other} after the reference close. "
                "Check that the rebalance allows for it."
                for each in actions
                if isinstance(each, SpinOff) and evening.rules.spin_off != "keep_weight"
            ]
        prices = (
            before.prices
            if before
            else entry_prices(company, target.security, target.price, evening)
        )
        moves[company] = Move(company, before, Position(member, prices), terms, None, formula)
    if not moves:
        raise Impossible("all of its members have gone since the reference close.", "security")

    for gone, member in taken_over:
        _pass_to_acquirer(gone, member, moves, evening)
    for company in sorted(set(evening.members()).difference(moves)):
        moves[company] = Move(company, evening.position(company), None)
    rule = (
        f"Rebalance: weights become index shares at the close of {reference.day}."
        if by_weight
        else f"Rebalance: share counts are as of the close of {reference.day}."
    )
    return Change(rule, tuple(moves.values()), warnings=tuple(warnings))


def _ends_listing(event: object) -> bool:
    return isinstance(event, Merger) or (isinstance(event, Removal) and not event.index)


def _from_shares(target: Target, company: str, evening: Evening) -> _Stated:
    if target.shares is None and evening.rules.weighting == "cap":
        message = f"{target.security} has neither shares nor a weight. Give one of them."
        raise Impossible(message, "shares")
    currency = evening.currency(company)
    member = newcomer(
        company, currency, target.shares, target.float, target.cap_factor, evening.rules
    )
    return member, count_terms(member), SHARES_FORMULA


def _from_weight(
    target: Target, company: str, before: Position | None, reference: Reference, evening: Evening
) -> _Stated:
    rules, currency = evening.rules, evening.currency(company)
    price = reference.price(company) or target.price
    if not price:
        raise Unpriced(
            f"{target.security} has no close on or before {reference.day}, the reference. Check "
            "the ticker, load its closes with exdate prices, or give price.",
            "security",
        )
    weight, value = target.weight or ONE, reference.market_value()
    price *= reference.rate(company)
    wanted = divide(weight * value, price)
    terms = {"weight": weight, "reference_value": value, "reference_price": price}

    shares, free_float = target.shares, target.float
    if before and rules.weighting == "cap":
        was, held = before.member, before.member.held
        free_float = free_float or (held and held.float) or was.float
        if shares is None and (known := (held and held.shares) or (was.counted and was.shares)):
            shares = _as_of_reference(known, company, currency, reference, evening)
    blank = Member(company, currency, shares or ONE, free_float or ONE, ONE, ONE, bool(shares))
    return weighted(blank, wanted, rules), terms, "weight × reference_value / reference_price"


def _as_of_reference(
    shares: Decimal, company: str, currency: str, reference: Reference, evening: Evening
) -> Decimal:
    """A member's count is today's, and carrying must not apply the same split to it again."""
    if not reference.actions(company):
        return shares
    today = newcomer(company, currency, shares, None, None, evening.rules)
    return divide(shares * shares, reference.carry(today).shares)


def _pass_to_acquirer(
    merger: Merger, target: Member, moves: dict[str, Move], evening: Evening
) -> None:
    rules = evening.rules
    if not (merger.other and merger.new and merger.old) or rules.merger == "keep_shares":
        return
    acquirer = evening.company(merger.other, merger.effective)
    move = moves.get(acquirer)
    if move and move.after and rules.weighting == "cap":
        extra = divide(target.index_shares * merger.new, merger.old)
        issued = newcomer(acquirer, move.after.member.currency, extra, None, None, rules)
        since = evening.reference(merger.effective - timedelta(merger.basis != "after"))
        extra = since.carry(issued).index_shares
        after = Position(enlarged(move.after.member, extra, rules), move.after.prices)
        terms = {**(move.terms or {}), "merged": extra}
        formula = f"{move.shares_formula} + merged"
        moves[acquirer] = replace(move, after=after, terms=terms, shares_formula=formula)
