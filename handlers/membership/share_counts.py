"""Changes to a company's shares and float, and whether the index follows them."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from handlers.membership.reference import ReferenceClose
from handlers.positions.change import EVERY_VARIANT, Change, Move, nothing
from handlers.positions.context import ActionContext, before_split
from handlers.positions.members import Member, PendingCount, Position, newcomer, sized
from ledger.events.membership import ShareChange
from ledger.events.numbers import ONE, divide, percent, settled
from ledger.events.rulebook import Rulebook

SHARES_FORMULA = "shares × float × cap_factor"
# Beyond nearly any merger or buy-back, and short of a slipped decimal point.
_UNLIKELY_TIMES = 8


def count_terms(member: Member) -> dict[str, Decimal]:
    return {"shares": member.shares, "float": member.float, "cap_factor": member.cap_factor}


def share_change(event: ShareChange, position: Position, context: ActionContext) -> Change:
    member, rules = position.member, context.rules
    if rules.weighting == "price" and not event.index:
        return nothing("a price-weighted index does not follow share counts")
    shares, notes = _stated_shares(event, member, context)
    change = _change_count(event, shares, notes, position, context)
    if rules.weighting == "price":
        return change
    return replace(change, warnings=(*change.warnings, *_unlikely_count(event, shares, member)))


def _unlikely_count(event: ShareChange, shares: Decimal | None, member: Member) -> Iterator[str]:
    # A member that joined with no count has one share, which is nothing to compare with.
    if shares and member.counted and member.shares != ONE:
        low, high = sorted((shares, member.shares))
        if high >= low * _UNLIKELY_TIMES:
            yield (
                f"the share count of {event.security} goes from {member.shares:,.0f} to "
                f"{shares:,.0f}. Check its unit (thousands?), and that no split is missing."
            )


def _change_count(
    event: ShareChange,
    shares: Decimal | None,
    notes: tuple[str, ...],
    position: Position,
    context: ActionContext,
) -> Change:
    member, rules = position.member, context.rules
    waiting = member.pending or PendingCount(event.id, event.effective, None, None)
    if event.index:
        return replace(_by_committee(event, shares, waiting, position, context), notes=notes)

    pending = PendingCount(
        event.id, event.effective, shares or waiting.shares, event.float or waiting.float
    )
    if not member.counted:
        warning = (
            f"it is held, because {event.security} joined by weight and its shares were never "
            "stated. Give shares beside the weight, or name the index."
        )
        return _hold(position, pending, "the member's shares were never stated", warning)
    if rules.share_change == "rebalance":
        return _hold(position, pending, "share changes wait for the next rebalance")
    size = _size(member, pending)
    if not _large_enough(size, rules):
        why = f"the change so far, {percent(size)}, is not {_threshold(rules)}"
        return _hold(position, pending, why)
    if rules.share_change == "month_end" and not _month_has_ended(pending, context.session):
        return _hold(position, pending, "share changes wait for the end of the month")
    return replace(_follow(position, pending, rules), notes=notes)


def month_end(position: Position, context: ActionContext) -> Change | None:
    """A held change from a month that has ended, if it is large enough to follow."""
    member, rules = position.member, context.rules
    pending = member.pending
    due = pending and member.counted and _month_has_ended(pending, context.session)
    if pending and due and _large_enough(_size(member, pending), rules):
        return _follow(position, pending, rules)
    return None


def _stated_shares(
    event: ShareChange, member: Member, context: ActionContext
) -> tuple[Decimal | None, tuple[str, ...]]:
    if event.shares is None or context.rules.weighting == "price":
        return event.shares, ()
    shares, notes = before_split(event, event.shares, member.company, context, count=True)
    stated = newcomer(member.company, member.currency, shares, None, None, context.rules)
    return ReferenceClose(context, event.reference).carry(stated).shares, notes


def _by_committee(
    event: ShareChange,
    shares: Decimal | None,
    waiting: PendingCount,
    position: Position,
    context: ActionContext,
) -> Change:
    member, rules, cap_factor = position.member, context.rules, event.cap_factor
    if cap_factor and event.reference:
        # Actions that keep the weight raise a cap factor, as splits do a share count.
        stated = newcomer(member.company, member.currency, member.shares, None, cap_factor, rules)
        cap_factor = ReferenceClose(context, event.reference).carry(stated).cap_factor
    still = replace(
        waiting,
        shares=None if shares else waiting.shares,
        float=None if event.float else waiting.float,
    )
    changed = sized(
        replace(member, counted=member.counted or shares is not None),
        rules,
        shares or member.shares,
        event.float or member.float,
        cap_factor or member.cap_factor,
        still if still.shares or still.float else None,
    )
    return _resize("A share change that names the index always applies.", position, changed)


def _follow(position: Position, pending: PendingCount, rules: Rulebook) -> Change:
    member = position.member
    shares, free_float = pending.shares or member.shares, pending.float or member.float
    changed = sized(member, rules, shares, free_float, member.cap_factor, None)
    when = "at the end of the month" if rules.share_change == "month_end" else "at once"
    size = f" {_threshold(rules)}" if _threshold(rules) else ""
    return _resize(f"The index follows a share change{size} {when}.", position, changed)


def _resize(rule: str, position: Position, changed: Member) -> Change:
    after = Position(changed, position.prices)
    move = Move(changed.company, position, after, count_terms(changed), None, SHARES_FORMULA)
    return Change(rule, (move,))


def _hold(position: Position, pending: PendingCount, why: str, *warnings: str) -> Change:
    after = Position(replace(position.member, pending=pending), position.prices)
    move = Move(position.member.company, position, after)
    return Change(f"Nothing changes: {why}. It is held.", (move,), EVERY_VARIANT, warnings=warnings)


def _size(member: Member, pending: PendingCount) -> Decimal:
    available = (pending.shares or member.shares) * (pending.float or member.float)
    return abs(settled(divide(available, member.shares * member.float)) - ONE)


def _large_enough(size: Decimal, rules: Rulebook) -> bool:
    if rules.share_change_above is not None:
        return size > rules.share_change_above
    return rules.share_change_from is None or size >= rules.share_change_from


def _threshold(rules: Rulebook) -> str:
    if rules.share_change_above is not None:
        return f"above {percent(rules.share_change_above)}"
    return f"of {percent(rules.share_change_from)} or more" if rules.share_change_from else ""


def _month_has_ended(pending: PendingCount, session: date) -> bool:
    return pending.effective < session.replace(day=1)
