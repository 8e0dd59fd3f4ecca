"""Changes to how a member is listed, which leave its value alone."""

from msgspec.structs import replace

from handlers.actions.adjustment import in_every_variant
from handlers.positions.change import EVERY_VARIANT, Change, Move, nothing
from handlers.positions.context import ActionContext
from handlers.positions.members import Position
from ledger.events.securities import Halt, Rename, Resume, Security


def halt(event: Halt, position: Position, context: ActionContext) -> Change:
    return nothing("the price is frozen, and closes are ignored until trading resumes")


def resume(event: Resume, position: Position, context: ActionContext) -> Change:
    return nothing("the member's closes count again")


def rename(event: Rename, position: Position, context: ActionContext) -> Change:
    return nothing(f"the same company now trades as {event.other}")


def security(event: Security, position: Position, context: ActionContext) -> Change | None:
    member = position.member
    currency = context.currency(member.company)
    if currency == member.currency:
        return None
    rate = context.rate(member.currency, currency)
    price, gross, net = position.prices
    after = Position(replace(member, currency=currency), (price * rate, gross * rate, net * rate))
    move = Move(member.company, position, after, {"rate": rate}, in_every_variant("P × rate"))
    warning = (
        f"the closes of {event.security} count as {member.currency} before {context.session} and "
        f"as {currency} from then. If they were always in {currency}, date the event earlier."
    )
    rule = f"It is priced in {currency} from now on."
    return Change(rule, (move,), EVERY_VARIANT, warnings=(warning,))
