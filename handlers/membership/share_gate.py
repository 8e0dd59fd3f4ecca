"""Whether an index follows a company's new share count or float now, or holds it until due."""

from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from handlers.membership.due_dates import due_day, last_update
from handlers.membership.floats import banded_float
from handlers.positions.change import EVERY_VARIANT, Change, Move
from handlers.positions.context import ActionContext
from handlers.positions.members import Member, PendingCount, Position, recounted
from ledger.events.event import Event
from ledger.events.numbers import ONE, divide, percent, round_half_up, settled, shown
from ledger.events.rulebook import Rulebook
from ledger.events.share_rules import Cause, CauseRule, ShareUpdate, Timing

SHARES_FORMULA = "shares × float × cap_factor"
# More than the sessions between two updates, so that even daily counts lose none that matters.
_MOST_PENDING = 130
_WAITS_FOR = {
    "weekly": "a week's notice",
    "month_end": "the end of the month",
    "rebalance": "the next rebalance",
}


class Decision(NamedTuple):
    """A member after a new count or float was followed or held, and why, in a sentence."""

    member: Member
    why: str


class DueChange(NamedTuple):
    """A held change that is followed now. `event` is the id of the event that brought it."""

    event: str
    decision: Decision


def count_terms(member: Member) -> dict[str, Decimal]:
    return {"shares": member.shares, "float": member.float, "cap_factor": member.cap_factor}


def recount(position: Position, decision: Decision) -> Change:
    """The step that carries out a decision."""
    was, now = position.member, decision.member
    after = Position(now, position.prices)
    if count_terms(now) == count_terms(was) and now.index_shares == was.index_shares:
        return Change(decision.why, (Move(now.company, position, after),), EVERY_VARIANT)
    move = Move(now.company, position, after, count_terms(now), None, SHARES_FORMULA)
    return Change(decision.why, (move,))


def admit(
    position: Position,
    event: Event,
    rules: Rulebook,
    *,
    shares: Decimal | None = None,
    free_float: Decimal | None = None,
    cause: Cause | None = None,
) -> Decision:
    """What the rule book does with a company's new figures on the day of the event."""
    member, sentences = position.member, []
    if free_float and rules.float_bands:
        actual = free_float
        free_float = banded_float(actual, member.float, rules.float_bands, rules.float_buffer)
        sentences.append(f"A float of {percent(actual)} counts as {percent(free_float)}.")
    if free_float and rules.float_change not in (None, "with_shares"):
        member, why = _new_float(member, event, free_float, rules)
        sentences.append(why)
        free_float = None
    if shares or free_float:
        pending = PendingCount(event.id, event.effective, shares, free_float)
        member, why = _new_count(member, pending, cause, position.prices.price, rules)
        sentences.append(why)
    return Decision(member, " ".join(sentences))


def _new_float(member: Member, event: Event, free_float: Decimal, rules: Rulebook) -> Decision:
    if rules.float_change == "ignore":
        return Decision(member, "The index takes no account of free float.")
    if rules.float_change == "at_once" and member.counted:
        pending = tuple(replace(each, float=None) for each in member.pending_counts)
        member = replace(member, float=free_float, pending_counts=pending, pending_float=None)
        return Decision(recounted(member, rules), "The index follows a change of float at once.")
    held = replace(member, pending_float=PendingCount(event.id, event.effective, None, free_float))
    return Decision(held, f"The change of float is held for {_waits_for('rebalance', rules)}.")


def _new_count(
    member: Member, new: PendingCount, cause: Cause | None, price: Decimal, rules: Rulebook
) -> Decision:
    start = member
    if last := member.pending:
        new = replace(new, shares=new.shares or last.shares, float=new.float or last.float)
        if rules.share_change_measure == "event":
            start = _counted_as(member, last)
    if not member.counted:
        return _hold(member, new, "the member's shares were never stated")
    size, timing = _size(start, new), rules.share_change
    by_cause = next((r for r in rules.share_change_causes or () if cause in r.causes), None)
    if by_cause:
        timing, shortfall = by_cause.timing, _short_of(by_cause, size, _value(start, new, price))
    else:
        shortfall = "" if _large_enough(size, rules) else _threshold(rules)
    if by_cause or rules.share_change_measure == "event":
        new = replace(new, timing="rebalance" if shortfall else timing)
    if shortfall:
        measure = "the change" if rules.share_change_measure == "event" else "the change so far"
        return _hold(member, new, f"{measure}, {percent(size)}, is not {shortfall}")
    which = f"a share change by {cause}".replace("_", " ") if by_cause else "a share change"
    if timing != "at_once":
        due = due_day(new, rules)
        until = "" if due == date.max else f", until {due}"
        return _hold(member, new, f"{which} waits for {_waits_for(timing, rules)}{until}")
    qualified = " ".join(filter(None, (which, "" if by_cause else _threshold(rules))))
    followed = recounted(replace(_counted_as(member, new), pending_counts=()), rules)
    return Decision(followed, f"The index follows {qualified} at once.")


def _hold(member: Member, new: PendingCount, why: str) -> Decision:
    pending = (*member.pending_counts[-_MOST_PENDING:], new)
    return Decision(replace(member, pending_counts=pending), f"The count is held: {why}.")


def falling_due(position: Position, since: date, context: ActionContext) -> list[DueChange]:
    """The held changes that fall due after the close of `since`. Each builds on the one before."""
    member, rules, found = position.member, context.rules, []
    if not member.counted:
        return []
    for pending in _on_their_own_day(member, since, context):
        # One that its own event did not judge is measured now, with all that has added up.
        if pending.timing or _large_enough(_size(member, pending), rules):
            member = _follow(member, pending, rules)
            monthly = (pending.timing or rules.share_change) == "month_end"
            size = "" if pending.timing else _threshold(rules)
            when = "at the end of the month" if monthly else "after a week's notice"
            why = " ".join(filter(None, ("The index follows a share change", size, f"{when}.")))
            found.append(DueChange(pending.event, Decision(member, why)))
    if update := rules.share_update:
        update_day = partial(
            last_update, update, session=context.session, was_open=context.was_open
        )
        day = update_day(update.months)
        saved = [each for each in member.pending_counts if each.effective <= day]
        if saved and day >= since and _worth_updating(member, saved[-1], position, update):
            member = _follow(member, saved[-1], rules, update.round_to)
            why = f"The share count is brought up to date after {day}."
            found.append(DueChange(saved[-1].event, Decision(member, why)))
        if (held := member.pending_float) and held.float:
            day = update_day(update.float_months or update.months)
            if max(since, held.effective) <= day:
                member = recounted(replace(member, float=held.float, pending_float=None), rules)
                why = f"The float is brought up to date after {day}."
                found.append(DueChange(held.event, Decision(member, why)))
    return found


def _on_their_own_day(member: Member, since: date, context: ActionContext) -> list[PendingCount]:
    """The held counts to consider today: the last whose timing is settled, and the last of all."""
    rules, session = context.rules, context.session
    due = [each for each in member.pending_counts if due_day(each, rules) <= session]
    chosen = [each for each in due if each.timing][-1:]
    if due and not (last := due[-1]).timing:
        new_month = since < session.replace(day=1)
        chosen += [last] if new_month or due_day(last, rules) > since else []
    return chosen


def _worth_updating(
    member: Member, pending: PendingCount, position: Position, update: ShareUpdate
) -> bool:
    if update.at_least is None or _size(member, pending) >= update.at_least:
        return True
    value = _value(member, pending, position.prices.price)
    return update.or_value is not None and value >= update.or_value


def _follow(
    member: Member, pending: PendingCount, rules: Rulebook, round_to: int | None = None
) -> Member:
    """Take a held count, and forget it and those before it."""
    later = member.pending_counts[member.pending_counts.index(pending) + 1 :]
    member = replace(_counted_as(member, pending), pending_counts=later)
    if round_to and pending.shares:
        rounded = round_half_up(divide(pending.shares, round_to), 0) * round_to
        member = replace(member, shares=rounded or pending.shares)
    return recounted(member, rules)


def _counted_as(member: Member, pending: PendingCount) -> Member:
    shares, free_float = pending.shares or member.shares, pending.float or member.float
    return replace(member, shares=shares, float=free_float)


def _size(member: Member, pending: PendingCount) -> Decimal:
    new = _counted_as(member, pending)
    return abs(settled(divide(new.shares * new.float, member.shares * member.float)) - ONE)


def _value(member: Member, pending: PendingCount, price: Decimal) -> Decimal:
    return settled(abs(_counted_as(member, pending).shares - member.shares) * price)


def _short_of(rule: CauseRule, size: Decimal, value: Decimal) -> str:
    """The test of a cause's rule that the change fails, if any."""
    if rule.at_least is not None and size < rule.at_least:
        return f"of {percent(rule.at_least)} or more"
    if rule.value_above is not None and value <= rule.value_above:
        return f"worth over {shown(rule.value_above)}"
    return ""


def _large_enough(size: Decimal, rules: Rulebook) -> bool:
    if rules.share_change_above is not None:
        return size > rules.share_change_above
    return rules.share_change_from is None or size >= rules.share_change_from


def _threshold(rules: Rulebook) -> str:
    if rules.share_change_above is not None:
        return f"above {percent(rules.share_change_above)}"
    return f"of {percent(rules.share_change_from)} or more" if rules.share_change_from else ""


def _waits_for(timing: Timing, rules: Rulebook) -> str:
    periodic = timing == "rebalance" and rules.share_update
    return "the next periodic update" if periodic else _WAITS_FOR[timing]
