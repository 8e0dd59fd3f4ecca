"""How many shares an action makes of one, among the other actions of its day."""

from decimal import Decimal

from handlers.positions.context import ActionContext
from ledger.events.actions import Action, StockDividend
from ledger.events.numbers import ONE


def share_ratio(event: Action, context: ActionContext) -> tuple[Decimal, Decimal]:
    """The shares after and before the action, counting only splits and free shares.

    Stock dividends of one ex-date are all on the old holding, so they add up and do not compound.
    """
    if not isinstance(event, StockDividend):
        return event.share_ratio
    # One share has become `held` for every `per` by the earlier ones.
    held = per = ONE
    for each in context.same_day(event):
        if each is event:
            break
        if isinstance(each, StockDividend):
            held, per = held * each.old + each.new * per, per * each.old
    return held * event.old + event.new * per, held * event.old
