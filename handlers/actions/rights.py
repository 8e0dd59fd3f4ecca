"""Rights issues, alone or with a stock dividend, and rights to other securities."""

from decimal import Decimal

from handlers.actions.adjustment import Adjustment, treat
from handlers.actions.cash import cash_per_share
from handlers.actions.splits import bonus
from handlers.positions.change import Change, nothing
from handlers.positions.context import ActionContext, before_split
from handlers.positions.members import Position
from handlers.positions.variants import same_in_all_variants
from ledger.events.actions import OtherRights, RightsIssue, StockAndRights
from ledger.events.numbers import ZERO, divide, plain, settled, shown
from ledger.events.rulebook import Rulebook


def rights_issue(event: RightsIssue, position: Position, context: ActionContext) -> Change:
    stated = event.price + (event.amount or ZERO)
    cost, notes = before_split(event, stated, position.member.company, context)
    if settled(cost) >= settled(position.prices.price):
        return nothing(_out_of_the_money(cost, position.prices.price))
    if event.amount:
        missed = f"S is the price, {plain(event.price)}, plus the dividend missed."
        notes = (missed, *notes)
    fungible = not event.amount if event.fungible is None else event.fungible
    added, why = _adds_shares(context.rules, event.new, event.old, fungible)
    adjustment = Adjustment(
        rule=f"Rights issue: B new shares for every A, at S. {why}",
        terms={"A": event.old, "B": event.new, "S": cost},
        price_formulas=same_in_all_variants("(P × A + S × B) / (A + B)"),
        shares_formula="N × (A + B) / A" if added else None,
        paid_in=same_in_all_variants(cost * event.new),
        old=event.old,
        new=event.old + event.new,
        treatment=context.rules.rights,
        notes=notes,
    )
    return treat(position, adjustment, context.rules)


def stock_and_rights(event: StockAndRights, position: Position, context: ActionContext) -> Change:
    a, b, c = event.old, event.new, event.rights
    cost, notes = before_split(event, event.price, position.member.company, context)
    # A subscribed share is worth a whole old one only if it gets the stock dividend too.
    worth = position.prices.price
    if event.order != "rights_first":
        worth = divide(worth * a, a + b)
    if settled(cost) >= settled(worth):
        why = f" It comes alone, as {_out_of_the_money(cost, worth)}."
        return treat(position, bonus(b, a, why), context.rules)

    if event.order == "independent":
        old, new, paid_in, stock_only = a, a + b + c, cost * c, a + b
        price, shares = "(P × A + S × C) / (A + B + C)", "N × (A + B + C) / A"
    else:
        old, new, stock_only = a * a, (a + b) * (a + c), a * (a + b)
        if event.order == "stock_first":
            paid_in = cost * c * (a + b)
            price = "(P × A + S × C × (1 + B / A)) / ((A + B) × (1 + C / A))"
        else:
            paid_in = cost * c * a
            price = "(P × A + S × C) / ((A + C) × (1 + B / A))"
        shares = "N × (A + B) × (1 + C / A) / A"
    added, why = _adds_shares(context.rules, c, a, fungible=True)
    adjustment = Adjustment(
        rule=f"B shares and C rights at S for every A, {event.order.replace('_', ' ')}. {why}",
        terms={"A": a, "B": b, "C": c, "S": cost},
        price_formulas=same_in_all_variants(price),
        shares_formula=shares if added else "N × (A + B) / A",
        paid_in=same_in_all_variants(paid_in),
        old=old,
        new=new,
        taken=new if added else stock_only,
        treatment=context.rules.rights,
        notes=notes,
    )
    return treat(position, adjustment, context.rules)


def other_rights(event: OtherRights, position: Position, context: ActionContext) -> Change:
    if context.rules.other_rights == "ignore":
        return nothing("the rule book ignores rights to securities other than shares")
    value, notes = cash_per_share(event, position, context)
    adjustment = Adjustment(
        rule="Rights to other securities: their value, V a share, is taken out.",
        terms={"V": value},
        price_formulas=same_in_all_variants("P − V"),
        paid_in=same_in_all_variants(-value),
        treatment=context.rules.rights,
        notes=notes,
    )
    return treat(position, adjustment, context.rules)


def _out_of_the_money(cost: Decimal, worth: Decimal) -> str:
    return f"the rights are out of the money, at {shown(cost)} for a share worth {shown(worth)}"


def _adds_shares(rules: Rulebook, new: Decimal, old: Decimal, fungible: bool) -> tuple[bool, str]:
    """Whether the index takes up the new shares of a rights issue, and why."""
    only_value = "Only the value of the rights is taken out"
    if rules.weighting == "price":
        return False, "The price is adjusted."
    if rules.rights_shares == "value_only":
        return False, f"{only_value}."
    if rules.rights_shares == "add_if_fungible":
        if not fungible:
            return False, f"{only_value}, as the new shares are not fungible."
        if rules.rights_ratio_below and new >= rules.rights_ratio_below * old:
            return False, f"{only_value}, as the ratio is not below {rules.rights_ratio_below}."
    return True, "The new shares are added."
