"""Events that state a company's shares or float: share changes, and tenders counted as such."""

from collections.abc import Iterator
from decimal import Decimal

from msgspec.structs import replace

from handlers.membership.reference import ReferenceClose
from handlers.membership.share_gate import Decision, admit, recount
from handlers.positions.change import Change, nothing
from handlers.positions.context import ActionContext, before_split
from handlers.positions.members import Member, Position, newcomer, recounted, weighted
from ledger.events.actions import Tender
from ledger.events.membership import ShareChange
from ledger.events.numbers import ONE, divide, settled
from ledger.events.share_rules import Cause

# Beyond nearly any merger or buy-back, and short of a slipped decimal point.
_UNLIKELY_TIMES = 8
_PRICE_WEIGHTED = "a price-weighted index does not follow share counts"


def share_change(event: ShareChange, position: Position, context: ActionContext) -> Change:
    member, rules = position.member, context.rules
    if rules.weighting == "price" and not event.index:
        return nothing(_PRICE_WEIGHTED)
    shares, notes = _stated_shares(event, member, context)
    warnings = list(_unlikely_count(event, shares, member)) if rules.weighting == "cap" else []
    if event.index:
        decision = _by_committee(event, shares, member, context)
    else:
        decision = _by_company(event, shares, position, context)
        if not member.counted and decision.member != member:
            warnings.append(_never_stated(event.security))
    return replace(recount(position, decision), notes=notes, warnings=tuple(warnings))


def buy_back(event: Tender, position: Position, context: ActionContext) -> Change:
    """A tender under a rule book that leaves the price alone, and only counts the shares."""
    member, left = position.member, event.outstanding - event.tendered
    if context.rules.weighting == "price":
        return nothing(_PRICE_WEIGHTED)
    if not member.counted:
        return nothing("the member's shares were never stated")
    if settled(member.latest_shares) == left:
        return nothing("a share change has already stated the shares that are left")
    shares = divide(member.latest_shares * left, event.outstanding)
    member, why = admit(position, event, context.rules, shares=shares, cause="tender")
    return recount(position, Decision(member, f"A tender counts as a share change. {why}"))


def _never_stated(ticker: str) -> str:
    return (
        f"it is held, because {ticker} joined by weight and its shares were never stated. "
        "Give shares beside the weight, or name the index."
    )


def _unlikely_count(event: ShareChange, shares: Decimal | None, member: Member) -> Iterator[str]:
    # A member that joined with no count has one share, which is nothing to compare with.
    if shares and member.counted and member.shares != ONE:
        low, high = sorted((shares, member.shares))
        if high >= low * _UNLIKELY_TIMES:
            yield (
                f"the share count of {event.security} goes from {member.shares:,.0f} to "
                f"{shares:,.0f}. Check its unit (thousands?), and that no split is missing."
            )


def _stated_shares(
    event: ShareChange, member: Member, context: ActionContext
) -> tuple[Decimal | None, tuple[str, ...]]:
    if event.shares is None or not context.rules.follows_splits:
        return event.shares, ()
    shares, notes = before_split(event, event.shares, member.company, context, count=True)
    stated = newcomer(member.company, member.currency, shares, None, None, context.rules)
    return ReferenceClose(context, event.reference).carry(stated, event).shares, notes


def _by_company(
    event: ShareChange, shares: Decimal | None, position: Position, context: ActionContext
) -> Decision:
    member, rules, cause = position.member, context.rules, _cause(event, context)
    if not (shares and cause == "merger" and rules.merger == "keep_weight" and member.counted):
        return admit(position, event, rules, shares=shares, free_float=event.float, cause=cause)
    kept = weighted(replace(member, shares=shares, pending_counts=()), member.index_shares, rules)
    member, why = admit(Position(kept, position.prices), event, rules, free_float=event.float)
    return Decision(
        member, f"Shares issued in a merger leave the index shares alone. {why}".strip()
    )


def _cause(event: ShareChange, context: ActionContext) -> Cause | None:
    """The share change's cause: as stated, or `merger` on the day of the company's takeover."""
    rules = context.rules
    if event.cause or not (rules.share_change_causes or rules.merger == "keep_weight"):
        return event.cause
    company = context.facts.company_of(event)
    return "merger" if company in context.acquirers(event.effective) else None


def _by_committee(
    event: ShareChange, shares: Decimal | None, member: Member, context: ActionContext
) -> Decision:
    rules, cap_factor = context.rules, event.cap_factor
    if cap_factor:
        # Actions that keep the weight raise a cap factor, as splits do a share count.
        stated = newcomer(member.company, member.currency, member.shares, None, cap_factor, rules)
        cap_factor = ReferenceClose(context, event.reference).carry(stated, event).cap_factor
    remaining = (
        replace(
            each,
            shares=None if shares else each.shares,
            float=None if event.float else each.float,
        )
        for each in member.pending_counts
    )
    changed = replace(
        member,
        shares=shares or member.shares,
        float=event.float or member.float,
        cap_factor=cap_factor or member.cap_factor,
        counted=member.counted or shares is not None,
        pending_counts=tuple(each for each in remaining if each.shares or each.float),
        pending_float=None if event.float else member.pending_float,
    )
    return Decision(
        recounted(changed, rules), "A share change that names the index always applies."
    )
