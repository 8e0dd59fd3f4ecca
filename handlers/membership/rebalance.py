"""A whole new membership, by share counts or by weights."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from handlers.membership.exits import delisting, ends_listing, with_replacements
from handlers.membership.reference import ReferenceClose
from handlers.membership.replacements import entry_prices, unused_price
from handlers.membership.share_gate import SHARES_FORMULA, count_terms
from handlers.positions.change import Change, Move, WarningAbout
from handlers.positions.context import ActionContext
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.members import Member, Position, index_shares, newcomer
from ledger.events.actions import SpinOff
from ledger.events.event import Event
from ledger.events.membership import Rebalance, Removal, ShareChange, Target
from ledger.events.numbers import ONE, divide
from ledger.remedies import Command, Message

# How long before its reference close a list of members may have been drawn up.
_NOTICE = timedelta(31)


class _StatedMember(NamedTuple):
    """A member as the rebalance states it, with the working."""

    target: Target
    before: Position | None
    member: Member
    terms: dict[str, Decimal]
    formula: str


def rebalance(event: Rebalance, context: ActionContext) -> Change:
    by_weight = event.members[0].weight is not None
    reference = ReferenceClose(context, event.reference, weights=by_weight)
    listed: dict[str, _StatedMember] = {}
    warnings: list[str] = []
    for target in event.members:
        company = context.facts.company(target.security, event.effective)
        before = context.position(company)
        if not before and (gone := _gone_by_reference(target, company, reference, context)):
            text = (
                f"{target.security} is left out, as it has had no close since {gone.id} took it "
                "away. If new shares trade under that ticker, record an addition with a price."
            )
            warnings.append(WarningAbout(text, gone.id))
        elif by_weight:
            listed[company] = _from_weight(target, company, before, reference, context)
        else:
            listed[company] = _from_shares(target, company, before, context)
    stated = [each.member for each in listed.values()]
    members, gone_since = context.carry(stated, reference.day, event)
    if not members:
        raise Impossible("all of its members have gone since it was drawn up.", "security")
    warnings += [
        WarningAbout(
            f"{listed[company].target.security} is left out, as it has gone since: {gone.id}.",
            gone.id,
        )
        for company, gone in gone_since.items()
        if company in listed
    ]
    moves, eventful = [], context.events_since(reference.day)
    for company, member in members.items():
        if company not in listed:
            moves.append(_successor(member, context))
            continue
        moves.append(move := _move(listed[company], member, context))
        if move.before is None or company in eventful:
            warnings += _doubts(listed[company].target, move, reference, context)
    joiners = {
        move.company: listed[move.company].target
        for move in moves
        if move.before is None and move.company in listed
    }
    warnings += _recently_removed(joiners, reference, context)
    leavers = sorted(set(context.members()).difference(members))
    moves += [Move(company, context.position(company), None) for company in leavers]
    rule = (
        f"Rebalance: weights become index shares at the close of {reference.day}."
        if by_weight
        else f"Rebalance: share counts are as of the close of {reference.day}."
    )
    return Change(rule, tuple(moves), warnings=tuple(warnings))


def _gone_by_reference(
    target: Target, company: str, reference: ReferenceClose, context: ActionContext
) -> Event | None:
    gone = delisting(company, context)
    if gone is None or gone.effective > reference.day:
        return None
    relisted = target.price is not None and gone.effective < reference.day - _NOTICE
    return None if relisted else gone


def _from_shares(
    target: Target, company: str, before: Position | None, context: ActionContext
) -> _StatedMember:
    if target.shares is None and context.rules.weighting == "cap":
        message = f"{target.security} has neither shares nor a weight. Give one of them."
        raise Impossible(message, "shares")
    currency = context.currency(company)
    member = newcomer(
        company, currency, target.shares, target.float, target.cap_factor, context.rules
    )
    return _StatedMember(target, before, member, count_terms(member), SHARES_FORMULA)


def _from_weight(
    target: Target,
    company: str,
    before: Position | None,
    reference: ReferenceClose,
    context: ActionContext,
) -> _StatedMember:
    rules = context.rules
    currency = before.member.currency if before else context.currency(company)
    close = before.prices.price if before and reference.latest else reference.price(company)
    price = close or target.price
    if not price and close is not None:
        message = f"{target.security} is priced at 0 on {reference.day}, so it can have no weight."
        raise Impossible(f"{message} Leave it out.", "weight")
    if not price:
        raise Unpriced(
            Message(
                f"{target.security} has no close on or before {reference.day}, the reference. "
                "Check the ticker, load its closes with ",
                Command("prices"),
                ", or give price.",
            ),
            "security",
        )
    weight, value = target.weight or ONE, reference.market_value()
    price *= reference.rate(currency)
    wanted = divide(weight * value, price)
    free_float = target.float or (
        before.member.latest_float if before and rules.weighting == "cap" else ONE
    )
    member = Member(
        company=company,
        currency=currency,
        shares=target.shares or divide(wanted, free_float),
        float=free_float,
        cap_factor=divide(wanted, target.shares * free_float) if target.shares else ONE,
        index_shares=index_shares(wanted, rules),
        counted=target.shares is not None,
    )
    terms = {"weight": weight, "reference_value": value, "reference_price": price}
    return _StatedMember(
        target, before, member, terms, "weight × reference_value / reference_price"
    )


def _move(stated: _StatedMember, member: Member, context: ActionContext) -> Move:
    target, before, _, terms, formula = stated
    if member.index_shares != stated.member.index_shares:
        terms = terms | {"since": divide(member.index_shares, stated.member.index_shares)}
        formula += " × since"
    if before is None:
        prices = entry_prices(member.company, target.security, target.price, context)
        return Move(member.company, None, Position(member, prices), terms, None, formula)
    if not member.counted and context.rules.weighting == "cap":
        member = _with_known_count(member, before.member)
    return Move(member.company, before, Position(member, before.prices), terms, None, formula)


def _with_known_count(member: Member, was: Member) -> Member:
    """The member with the company's latest share count, and a cap factor that keeps its weight."""
    if not (was.counted or (was.pending_counts and any(e.shares for e in was.pending_counts))):
        return member
    shares = was.latest_shares
    cap_factor = divide(member.shares * member.cap_factor, shares)
    return replace(member, shares=shares, cap_factor=cap_factor, counted=True)


def _successor(member: Member, context: ActionContext) -> Move:
    """The move that brings in an acquirer which replaced a listed member after the reference."""
    company = member.company
    prices = entry_prices(company, context.facts.ticker(company, context.session), None, context)
    terms = {"merged": member.index_shares}
    return Move(company, context.position(company), Position(member, prices), terms, None, "merged")


def _doubts(
    target: Target, move: Move, reference: ReferenceClose, context: ActionContext
) -> Iterator[str]:
    """Warnings of what has happened to a member that the rebalance may not allow for."""
    assert move.after
    rules, since = context.rules, reference.actions(move.company)
    for each in since:
        if isinstance(each, SpinOff) and rules.spin_off != "keep_weight":
            yield (
                f"{target.security} spun off {each.other} after the reference close. "
                "Check that the rebalance allows for it."
            )
    if move.before is None:
        yield from unused_price(target.security, target.price, move.after.prices)
    elif rules.after_reference != "carry" and rules.weighting == "cap" and target.shares:
        changes = [each for each in since if isinstance(each, ShareChange) and each.shares]
        if changes and move.after.member.shares != move.before.member.latest_shares:
            yield WarningAbout(
                f"it undoes {changes[-1].id}, which changed the shares of {target.security} after "
                'the reference close. Adopt a rule book with after_reference = "carry".',
                changes[-1].id,
            )


def _recently_removed(
    joiners: dict[str, Target], reference: ReferenceClose, context: ActionContext
) -> Iterator[str]:
    if context.base or not joiners:
        return
    recent = context.events_since(min(reference.day, context.previous - _NOTICE / 2))
    recent = with_replacements(recent, context)
    for company, target in joiners.items():
        for each in recent.get(company, ()):
            if isinstance(each, Removal) and not ends_listing(each):
                yield WarningAbout(
                    f"it brings back {target.security}, which {each.id} removed on "
                    f"{each.effective}. If it is to stay out, correct the rebalance.",
                    each.id,
                )
