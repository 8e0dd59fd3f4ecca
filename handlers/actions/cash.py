"""Cash paid to holders: dividends, capital returns and tenders."""

from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from handlers.actions.adjustment import Adjustment, treat
from handlers.actions.ratios import share_ratio
from handlers.membership.share_counts import buy_back
from handlers.positions.change import Change, nothing
from handlers.positions.context import ActionContext, before_split
from handlers.positions.impossible import Impossible
from handlers.positions.members import Position
from handlers.positions.variants import Variants, lowest, same_in_all_variants
from ledger.events.actions import (
    Action,
    CapitalReturn,
    Dividend,
    OtherRights,
    SpecialDividend,
    StockDividend,
    Tender,
)
from ledger.events.event import Event, PerShareEvent
from ledger.events.numbers import ONE, ZERO, divide, percent, settled, shown

_ORDINARY = "Ordinary dividend: the return variants reinvest it, and the price variant does not."
_SPECIAL = "Special dividend: it comes off the price in every variant."
_ORDINARY_FORMULAS = Variants("P", "P − d", "P − d × (1 − tax)")


def dividend(event: Dividend, position: Position, context: ActionContext) -> Change:
    amount, notes = cash_per_share(event, position, context)
    special, rule = _is_special(event, amount, position, context)
    if not special:
        return _ordinary(rule, amount, notes, position, context)
    tax, in_price = context.tax(position.member.company), context.rules.specials_in_price
    adjustment = _payout(rule, amount, ZERO, tax, in_price, context, notes)
    return treat(position, adjustment, context.rules)


def scrip_dividend(event: StockDividend, position: Position, context: ActionContext) -> Change:
    amount, notes = cash_per_share(event, position, context)
    rule = "A dividend paid in shares counts as an ordinary dividend of its cash equivalent."
    return _ordinary(rule, amount, notes, position, context)


def _ordinary(
    rule: str, amount: Decimal, notes: tuple[str, ...], position: Position, context: ActionContext
) -> Change:
    tax = context.tax(position.member.company)
    paid_in = Variants(ZERO, -amount, amount * (tax - ONE))
    adjustment = Adjustment(
        rule, {"d": amount, "tax": tax}, _ORDINARY_FORMULAS, paid_in, notes=notes
    )
    return treat(position, adjustment, context.rules)


def _is_special(
    event: Dividend, amount: Decimal, position: Position, context: ActionContext
) -> tuple[bool, str]:
    """Whether the price variant counts the dividend, and why."""
    rules = context.rules
    if rules.dividends in ("ordinary", "special"):
        special = rules.dividends == "special"
        return special, _SPECIAL if special else _ORDINARY
    if rules.dividends == "by_day_total" and rules.special_from:
        # An earlier one has lowered the price only if it was special, so all are judged alike.
        paid = (each for each in context.same_day(event) if isinstance(each, Dividend))
        total = sum(
            (cash_per_share(each, position, context, checked=False)[0] for each in paid), ZERO
        )
        special = _share(total, position) >= rules.special_from
        size = f"{percent(rules.special_from)} of the last close"
        verdict = f"reach {size}, and are special" if special else f"are under {size}, and ordinary"
        return special, f"The day's dividends, {shown(total)} in all, {verdict}."
    if type(event) is SpecialDividend:
        if rules.special_from and _share(amount, position) < rules.special_from:
            size = percent(rules.special_from)
            return False, f"A special dividend under {size} of the price is ordinary."
        return True, _SPECIAL
    if rules.special_above and _share(amount, position) > rules.special_above:
        return True, f"Any dividend above {percent(rules.special_above)} of the price is special."
    return False, _ORDINARY


def _share(amount: Decimal, position: Position) -> Decimal:
    """The amount as a fraction of the member's price."""
    return settled(divide(amount, position.prices.price))


def capital_return(event: CapitalReturn, position: Position, context: ActionContext) -> Change:
    amount, notes = cash_per_share(event, position, context)
    company, ordinary = position.member.company, ZERO
    rule = "Capital return: it comes off the price in every variant, like a special dividend."
    if context.rules.capital_return == "ordinary_up_to_last_year" and event.new == event.old:
        ordinary = min(amount, _unused_dividend(company, event, context))
        rule = "A capital repayment is an ordinary dividend up to last year's, and special beyond."
    elif context.rules.capital_return == "ordinary":
        ordinary, rule = amount, "A capital return counts as an ordinary dividend."
    ratio = (event.new, event.old) if event.new and event.old else None
    in_price = context.rules.capital_returns_in_price or context.rules.specials_in_price
    tax = context.tax(company)
    adjustment = _payout(rule, amount, ordinary, tax, in_price, context, notes, ratio)
    return treat(position, adjustment, context.rules)


def _unused_dividend(company: str, event: Event, context: ActionContext) -> Decimal:
    """How much per share may still count as ordinary: last year's payouts less this year's."""
    year = event.effective.year
    earlier = context.facts.events_by_company(date(year - 2, 12, 31), event.effective)[company]
    unused, currency = ZERO, None
    for day in context.event_days([e for e in earlier if isinstance(e, Action)], context.session):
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
                new, old = share_ratio(each, day)
                unused = divide(unused * old, new)
    return max(unused, ZERO)


def _payout(
    rule: str,
    amount: Decimal,
    ordinary: Decimal,
    tax: Decimal,
    in_price_variant: str,
    context: ActionContext,
    notes: tuple[str, ...],
    consolidation: tuple[Decimal, Decimal] | None = None,
) -> Adjustment:
    """The adjustment for cash that comes off the price variant too, less its `ordinary` part."""
    terms = {"d": amount, "tax": tax}
    counted, in_price = amount - ordinary, "P − d"
    if ordinary:
        terms["ordinary"], in_price = ordinary, "P − (d − ordinary)"
    if in_price_variant == "net":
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


def cash_per_share(
    event: Dividend | CapitalReturn | StockDividend | OtherRights,
    position: Position,
    context: ActionContext,
    *,
    checked: bool = True,
) -> tuple[Decimal, tuple[str, ...]]:
    """The amount in the price's currency, per share before that day's split, with notes."""
    member, amount = position.member, event.amount or ZERO
    notes: tuple[str, ...] = ()
    if isinstance(event, PerShareEvent) and event.basis:
        amount, notes = before_split(event, amount, member.company, context)
    if event.currency and event.currency != member.currency:
        rate = context.rate(event.currency, member.currency)
        notes += (f"{shown(amount)} {event.currency} at {shown(rate)} {member.currency} each.",)
        amount *= rate
    if checked and amount >= lowest(position.prices):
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
    if context.rules.tender == "share_change":
        return buy_back(event, position, context)
    if context.rules.share_change == "rebalance" and context.rules.tender is None:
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
