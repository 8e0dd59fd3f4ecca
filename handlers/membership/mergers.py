"""Mergers: the target leaves, and the rule book says what becomes of the acquirer."""

from decimal import Decimal

from msgspec.structs import replace

from handlers.membership import roster
from handlers.membership.exits import exit_words
from handlers.membership.share_gate import Decision, admit, recount
from handlers.positions.change import Change, Move
from handlers.positions.context import ActionContext, before_split
from handlers.positions.impossible import Unpriced
from handlers.positions.members import (
    Member,
    Position,
    enlarged,
    newcomer,
    recounted,
    weighted,
    with_more_shares,
)
from ledger.events.membership import Merger
from ledger.events.numbers import ONE, divide

_GAINING = ("gain_shares", "replace_target")


def merger(event: Merger, position: Position, context: ActionContext) -> Change:
    """Take the target out, unless it has left already, and give the acquirer what it gains."""
    target = position.member
    leaves = (Move(target.company, position, None),) if context.position(target.company) else ()
    rule = f"The target leaves at {exit_words(event)}." if leaves else "The target has left."
    acquirer = acquirer_of(event, context)
    if acquirer is None:
        return Change(rule, leaves)
    if before := context.position(acquirer):
        change = issue_shares(event, target, before, context)
    elif leaves and roster.adds_acquirer(event, context.rules):
        change = _join(event, target, acquirer, context)
    else:
        change = Change(f"{event.other} is not a member, and does not join.")
    return Change(f"{rule} {change.rule}", (*leaves, *change.moves), notes=change.notes)


def merger_of_outsider(event: Merger, context: ActionContext) -> Change | None:
    """A merger whose target is no member. An acquirer gains if a sister index holds the target."""
    acquirer = context.rules.family and acquirer_of(event, context)
    before = context.position(acquirer) if acquirer else None
    return absorb_from_sister(event, before, context) if before else None


def acquirer_of(event: Merger, context: ActionContext) -> str | None:
    """The company whose shares the target's holders get, if they get any."""
    return context.company(event.other, event.effective) if event.other and event.new else None


def issue_shares(event: Merger, target: Member, before: Position, context: ActionContext) -> Change:
    """What a stock merger between two members does to the acquirer."""
    rules, member = context.rules, before.member
    gains = rules.merger in _GAINING
    if rules.weighting == "price" or rules.merger == "keep_shares" or not (gains or member.counted):
        return Change(f"{event.other} keeps its own shares.")
    new, old, notes = _terms(event, member.company, context)
    gained = divide(target.index_shares * new, old)
    if gains:
        after = Position(enlarged(member, gained, rules), before.prices)
        terms = {"A": old, "B": new, "target": target.index_shares}
        move = Move(member.company, before, after, terms, None, "N + target × B / A")
        rule = f"{event.other} gains B shares for every A of the target's."
        return Change(rule, (move,), notes=notes)
    if target.counted:
        issued = divide(target.latest_shares * new, old)
    else:
        issued = divide(gained, member.float * member.cap_factor)
    if rules.merger == "keep_weight":
        kept = weighted(with_more_shares(member, issued), member.index_shares, rules)
        decision = Decision(kept, f"{event.other} keeps its index shares, whatever it issues.")
    else:
        shares = divide(member.latest_shares + issued, ONE)
        counted, why = admit(before, event, rules, shares=shares, cause="merger")
        decision = Decision(
            counted, f"The shares that {event.other} issues are a share change. {why}"
        )
    return replace(recount(before, decision), notes=notes)


def absorb_from_sister(event: Merger, before: Position, context: ActionContext) -> Change | None:
    """Give the acquirer a sister index's target's shares, and average the floats by value."""
    rules, member = context.rules, before.member
    if not (rules.family and rules.merger in _GAINING and rules.weighting == "cap"):
        return None
    found = context.facts.in_sister_index(event, rules.family) if member.counted else None
    if found is None:
        return None
    index, target = found
    prices = context.last_prices(target.company)
    if prices is None:
        return None
    new, old, notes = _terms(event, member.company, context)
    own = member.shares * before.prices.price * context.home_rate(member.currency)
    other = target.shares * prices.price * context.home_rate(context.currency(target.company))
    free_float = divide(own * member.float + other * target.float, own + other)
    grown = replace(with_more_shares(member, divide(target.shares * new, old)), float=free_float)
    why = (
        f"The target is in {index}, of the same family, so {event.other} gains its shares at "
        "once, and their floats are averaged by market value."
    )
    return replace(recount(before, Decision(recounted(grown, rules), why)), notes=notes)


def successor(event: Merger, target: Member, acquirer: str, context: ActionContext) -> Member:
    """The member that an outside acquirer becomes in its target's place, with no known count."""
    new, old, _ = _terms(event, acquirer, context)
    gained = divide(target.index_shares * new, old)
    member = newcomer(acquirer, context.currency(acquirer), gained, None, None, context.rules)
    return replace(member, counted=False)


def _join(event: Merger, target: Member, acquirer: str, context: ActionContext) -> Change:
    prices = context.last_prices(acquirer)
    if prices is None:
        raise Unpriced(f"{event.other} has no close to join at. Load its closes.", "other")
    new, old, notes = _terms(event, acquirer, context)
    after = Position(successor(event, target, acquirer, context), prices)
    terms = {"A": old, "B": new, "target": target.index_shares}
    move = Move(acquirer, None, after, terms, None, "target × B / A")
    rule = f"{event.other} replaces it, with B shares for every A of the target's."
    return Change(rule, (move,), notes=notes)


def _terms(
    event: Merger, acquirer: str, context: ActionContext
) -> tuple[Decimal, Decimal, tuple[str, ...]]:
    """The merger's new and old shares, as before the acquirer's split of that day, with notes."""
    new, notes = before_split(event, event.new or ONE, acquirer, context, count=True)
    return new, event.old or ONE, notes
