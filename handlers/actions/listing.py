"""Changes to how a member is listed, which leave its value alone."""

from datetime import timedelta

from msgspec.structs import replace

from handlers.positions.change import EVERY_VARIANT, Change, Move, nothing
from handlers.positions.context import ActionContext
from handlers.positions.impossible import Impossible
from handlers.positions.members import Position
from handlers.positions.variants import same_in_all_variants, times
from ledger.events.membership import Merger
from ledger.events.securities import Halt, Rename, Resume, Security


def halt(event: Halt, position: Position, context: ActionContext) -> Change:
    return nothing("the price is frozen, and closes are ignored until trading resumes")


def resume(event: Resume, position: Position, context: ActionContext) -> Change:
    return nothing("the member's closes count again")


def rename(event: Rename, context: ActionContext) -> Change | None:
    facts, day = context.facts, event.effective
    holder = facts.company(event.other, day - timedelta(1))
    displaced = facts.company(facts.ticker(holder, day), day) != holder
    merging = (facts.company_of(each) for each in context.events if isinstance(each, Merger))
    if holder in context.members() and displaced and holder not in merging:
        raise Impossible(
            f"{event.other} is another member's ticker on {day}. If {event.security} takes that "
            "member over, record the merger on the same day. Otherwise rename that member on "
            f"this day too, say to {event.other}.OLD, or remove it before.",
            "other",
        )
    if facts.company_of(event) not in context.members():
        return None
    return nothing(f"the same company now trades as {event.other}")


def security(event: Security, position: Position, context: ActionContext) -> Change | None:
    member = position.member
    currency = context.currency(member.company)
    if currency == member.currency:
        return None
    rate = context.cross_rate(member.currency, currency)
    after = Position(replace(member, currency=currency), times(position.prices, rate))
    move = Move(member.company, position, after, {"rate": rate}, same_in_all_variants("P × rate"))
    warning = (
        f"the closes of {event.security} count as {member.currency} before {context.session} and "
        f"as {currency} from then. If they were always in {currency}, date the event earlier."
    )
    rule = f"It is priced in {currency} from now on."
    return Change(rule, (move,), EVERY_VARIANT, warnings=(warning,))
