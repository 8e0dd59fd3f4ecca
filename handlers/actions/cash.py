"""Cash paid to holders: dividends, capital returns and tenders."""

from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from handlers.actions.adjustment import Adjustment, treat
from handlers.positions.change import Change, nothing
from handlers.positions.context import ActionContext, before_split
from handlers.positions.impossible import Impossible
from handlers.positions.members import Position
from handlers.positions.variants import Variants, lowest, same_in_all_variants
from ledger.events.actions import Action, CapitalReturn, Dividend, SpecialDividend, Tender
from ledger.events.event import Event
from ledger.events.numbers import ONE, ZERO, divide, percent, settled, shown

_ORDINARY = "Ordinary dividend: the return variants reinvest it, and the price variant does not."
_ORDINARY_FORMULAS = Variants("P", "P − d", "P − d × (1 − tax)")


def dividend(event: Dividend, position: Position, context: ActionContext) -> Change:
    amount, notes = _amount(event, position, context)
    rules, tax = context.rules, context.tax(position.member.company)
    rule = _ORDINARY
    special = type(event) is SpecialDividend
    if special and rules.special_from and _share(amount, position) < rules.special_from:
        special = False
        rule = f"A special dividend under {percent(rules.special_from)} of the price is ordinary."
    elif special:
        rule = "Special dividend: it comes off the price in every variant."
    elif rules.special_above and _share(amount, position) > rules.special_above:
        special = True
        rule = f"Any dividend above {percent(rules.special_above)} of the price is special."
    if special:
        adjustment = _payout(rule, amount, ZERO, tax, context, notes)
    else:
        paid_in = Variants(ZERO, -amount, amount * (tax - ONE))
        terms = {"d": amount, "tax": tax}
        adjustment = Adjustment(rule, terms, _ORDINARY_FORMULAS, paid_in, notes=notes)
    return treat(position, adjustment, rules)


def _share(amount: Decimal, position: Position) -> Decimal:
    return settled(divide(amount, position.prices.price))


def capital_return(event: CapitalReturn, position: Position, context: ActionContext) -> Change:
    amount, notes = _amount(event, position, context)
    company, ordinary = position.member.company, ZERO
    rule = "Capital return: it comes off the price in every variant, like a special dividend."
    if context.rules.capital_return == "ordinary_up_to_last_year" and event.new == event.old:
        ordinary = min(amount, _unused_dividend(company, event, context))
        rule = "A capital repayment is an ordinary dividend up to last year's, and special beyond."
    ratio = (event.new, event.old) if event.new and event.old else None
    adjustment = _payout(rule, amount, ordinary, context.tax(company), context, notes, ratio)
    return treat(position, adjustment, context.rules)


def _unused_dividend(company: str, event: Event, context: ActionContext) -> Decimal:
    """Per share: last calendar year's payouts, less this year's before the event."""
    year = event.effective.year
    earlier = context.facts.events_by_company(date(year - 2, 12, 31), event.effective)[company]
    unused, currency = ZERO, None
    for day in context.action_days(earlier, context.session):
        was, currency = currency, day.currency(company)
        unused *= day.rate(was or currency, currency)
        for each in day.events:
            if each is event:
                return max(unused, ZERO)
            if isinstance(each, Dividend | CapitalReturn):
                paid, _ = before_split(each, each.amount, company, day)
                paid *= day.rate(each.currency or currency, currency)
                unused += paid if each.effective.year < year else -paid
            if isinstance(each, Action) and each.share_ratio != (ONE, ONE):
                new, old = each.share_ratio
                unused = divide(unused * old, new)
    return max(unused, ZERO)


def _payout(
    rule: str,
    amount: Decimal,
    ordinary: Decimal,
    tax: Decimal,
    context: ActionContext,
    notes: tuple[str, ...],
    consolidation: tuple[Decimal, Decimal] | None = None,
) -> Adjustment:
    """Cash that the price variant counts too, all but its `ordinary` part."""
    terms = {"d": amount, "tax": tax}
    counted, in_price = amount - ordinary, "P − d"
    if ordinary:
        terms["ordinary"], in_price = ordinary, "P − (d − ordinary)"
    if context.rules.specials_in_price == "net":
        counted, in_price = counted * (ONE - tax), f"{in_price} × (1 − tax)"
        rule += " The price variant counts it net of tax."
    formulas = replace(_ORDINARY_FORMULAS, price=in_price)
    new, old = consolidation or (ONE, ONE)
    if consolidation:
        terms |= {"A": old, "B": new}
        formulas = Variants(*(f"({each}) × A / B" for each in formulas.by_name().values()))
    return Adjustment(
        rule,
        terms,
        formulas,
        paid_in=Variants(-counted * old, -amount * old, amount * (tax - ONE) * old),
        old=old,
        new=new,
        shares_formula="N × B / A" if consolidation else None,
        treatment=context.rules.special_dividend if counted else "divisor",
        notes=notes,
    )


def _amount(
    event: Dividend | CapitalReturn, position: Position, context: ActionContext
) -> tuple[Decimal, tuple[str, ...]]:
    """Per share held before that day's split, in the currency of the price."""
    member, amount = position.member, event.amount
    notes: tuple[str, ...] = ()
    if event.basis:
        amount, notes = before_split(event, amount, member.company, context)
    if event.currency and event.currency != member.currency:
        rate = context.rate(event.currency, member.currency)
        notes += (f"{shown(amount)} {event.currency} at {shown(rate)} {member.currency} each.",)
        amount *= rate
    if amount >= lowest(position.prices):
        pence = (event.currency or member.currency) == "GBP"
        raise Impossible(
            f"the {event.type.replace('_', ' ')} of {shown(amount)} on {event.security} is not "
            f"below its price of {shown(lowest(position.prices))} {member.currency} before "
            f"{context.session}. "
            + ("If it is in pence, give currency GBX." if pence else "Check amount and currency."),
            "amount",
        )
    return amount, notes


def tender(event: Tender, position: Position, context: ActionContext) -> Change:
    if context.rules.share_change == "rebalance":
        return nothing("share changes wait for the next rebalance, and so does a tender")
    price, notes = before_split(event, event.price, position.member.company, context)
    cost = price * event.tendered
    if cost >= lowest(position.prices) * event.outstanding:
        raise Impossible(
            f"the tender would pay out {shown(cost)}, which is all that {event.security} is "
            "worth, or more. Check price, tendered and outstanding.",
            "price",
        )
    adjustment = Adjustment(
        rule="Tender: the company buys back n of its O shares at T.",
        terms={"T": price, "n": event.tendered, "O": event.outstanding},
        price_formulas=same_in_all_variants("(P × O − T × n) / (O − n)"),
        shares_formula="N × (O − n) / O",
        paid_in=same_in_all_variants(-cost),
        old=event.outstanding,
        new=event.outstanding - event.tendered,
        notes=notes,
    )
    return treat(position, adjustment, context.rules)
