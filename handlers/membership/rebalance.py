"""A whole new membership, by share counts or by weights."""

from decimal import Decimal

from msgspec.structs import replace

from handlers.membership import roster
from handlers.membership.reference import ReferenceClose, since_merger
from handlers.membership.replacements import entry_prices, unused_price
from handlers.membership.share_counts import SHARES_FORMULA, count_terms
from handlers.positions.change import Change, Move
from handlers.positions.context import ActionContext
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.members import Member, Position, enlarged, index_shares, newcomer, weighted
from ledger.events.actions import SpinOff
from ledger.events.membership import Merger, Rebalance, Removal, Target
from ledger.events.numbers import ONE, ZERO, divide

_Stated = tuple[Member, dict[str, Decimal], str]


def rebalance(event: Rebalance, context: ActionContext) -> Change:
    by_weight = event.members[0].weight is not None
    reference = ReferenceClose(context, event.reference, weights=by_weight)
    moves: dict[str, Move] = {}
    taken_over: list[tuple[Merger, Member]] = []
    warnings = []
    for target in event.members:
        company = context.company(target.security, event.effective)
        before = context.position(company)
        stated, terms, formula = (
            _from_weight(target, company, before, reference, context)
            if by_weight
            else _from_shares(target, company, context)
        )
        member = stated
        if not reference.latest and (actions := reference.actions(company)):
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
                if isinstance(each, SpinOff) and context.rules.spin_off != "keep_weight"
            ]
        if before:
            prices = before.prices
        else:
            prices = entry_prices(company, target.security, target.price, context)
            warnings += unused_price(target.security, target.price, prices)
        moves[company] = Move(company, before, Position(member, prices), terms, None, formula)
    if not moves:
        raise Impossible("all of its members have gone since the reference close.", "security")

    unstated = [each.security for each in event.members if by_weight and each.shares is None]
    up_to_date = {context.company(each, event.effective) for each in unstated if taken_over}
    _pass_to_acquirers(taken_over, moves, up_to_date, context)
    for company in sorted(set(context.members()).difference(moves)):
        moves[company] = Move(company, context.position(company), None)
    rule = (
        f"Rebalance: weights become index shares at the close of {reference.day}."
        if by_weight
        else f"Rebalance: share counts are as of the close of {reference.day}."
    )
    return Change(rule, tuple(moves.values()), warnings=tuple(warnings))


def _ends_listing(event: object) -> bool:
    return isinstance(event, Merger) or (isinstance(event, Removal) and not event.index)


def _from_shares(target: Target, company: str, context: ActionContext) -> _Stated:
    if target.shares is None and context.rules.weighting == "cap":
        message = f"{target.security} has neither shares nor a weight. Give one of them."
        raise Impossible(message, "shares")
    currency = context.currency(company)
    member = newcomer(
        company, currency, target.shares, target.float, target.cap_factor, context.rules
    )
    return member, count_terms(member), SHARES_FORMULA


def _from_weight(
    target: Target,
    company: str,
    before: Position | None,
    reference: ReferenceClose,
    context: ActionContext,
) -> _Stated:
    rules, currency = context.rules, before.member.currency if before else context.currency(company)
    price = (
        before.prices.price if before and reference.latest else reference.price(company)
    ) or target.price
    if not price and reference.price(company) is not None:
        message = f"{target.security} is priced at 0 on {reference.day}, so it can have no weight."
        raise Impossible(f"{message} Leave it out.", "weight")
    if not price:
        raise Unpriced(
            f"{target.security} has no close on or before {reference.day}, the reference. Check "
            "the ticker, load its closes with exdate prices, or give price.",
            "security",
        )
    weight, value = target.weight or ONE, reference.market_value()
    price *= reference.rate(currency)
    wanted = divide(weight * value, price)
    terms = {"weight": weight, "reference_value": value, "reference_price": price}

    shares, free_float = target.shares, target.float
    if before and rules.weighting == "cap":
        was, pending = before.member, before.member.pending
        free_float = free_float or (pending and pending.float) or was.float
        if shares is None:
            shares = (pending and pending.shares) or (was.shares if was.counted else None)
            if shares and not reference.latest:
                shares = _as_of_reference(shares, company, currency, reference, context)
    free_float, total = free_float or ONE, index_shares(wanted, rules)
    if shares:
        cap_factor = divide(wanted, shares * free_float)
        member = Member(company, currency, shares, free_float, cap_factor, total)
    else:
        member = Member(
            company, currency, divide(wanted, free_float), free_float, ONE, total, False
        )
    return member, terms, "weight × reference_value / reference_price"


def _as_of_reference(
    shares: Decimal, company: str, currency: str, reference: ReferenceClose, context: ActionContext
) -> Decimal:
    """A member's count is today's, and carrying must not apply the same split to it again."""
    if not reference.actions(company):
        return shares
    today = newcomer(company, currency, shares, None, None, context.rules)
    return divide(shares * shares, reference.carry(today).shares)


def _pass_to_acquirers(
    taken_over: list[tuple[Merger, Member]],
    moves: dict[str, Move],
    up_to_date: set[str],
    context: ActionContext,
) -> None:
    """In the order of the mergers, as an acquirer may itself have been taken over since.

    The share counts of those `up_to_date` are today's, so their cap factors take the gain.
    """
    rules = context.rules
    if rules.merger == "keep_shares" or rules.weighting == "price":
        return
    targets = {member.company: member for _, member in taken_over}
    for merger, listed in sorted(
        taken_over, key=lambda each: (each[0].effective, each[0].security)
    ):
        target = targets.pop(listed.company)
        if not (merger.other and merger.new and merger.old):
            continue
        acquirer = context.company(merger.other, merger.effective)
        move, later_target = moves.get(acquirer), targets.get(acquirer)
        if not (move or later_target or roster.adds_acquirer(merger, rules)):
            continue
        count = divide(target.index_shares * merger.new, merger.old)
        issued = newcomer(acquirer, context.currency(acquirer), count, None, None, rules)
        issued = since_merger(merger, replace(issued, counted=False), context)
        extra = issued.index_shares
        if later_target:
            targets[acquirer] = enlarged(later_target, extra, rules)
        elif move and move.after:
            member = move.after.member
            if acquirer in up_to_date:
                member = weighted(member, member.index_shares + extra, rules)
            else:
                member = enlarged(member, extra, rules)
            after = Position(member, move.after.prices)
            terms = {**(move.terms or {})}
            formula = f"{move.shares_formula}{'' if 'merged' in terms else ' + merged'}"
            terms["merged"] = terms.get("merged", ZERO) + extra
            moves[acquirer] = replace(move, after=after, terms=terms, shares_formula=formula)
        elif later := next(
            filter(_ends_listing, ReferenceClose(context, merger.effective).actions(acquirer)), None
        ):
            message = (
                f"{merger.other} would replace {merger.security}, but has gone too: {later.id}."
            )
            raise Impossible(f"{message} Give a later reference.", "reference")
        else:
            after = Position(issued, entry_prices(acquirer, merger.other, None, context))
            before = context.position(acquirer)
            moves[acquirer] = Move(acquirer, before, after, {"merged": extra}, None, "merged")
