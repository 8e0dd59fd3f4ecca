"""A futures index's roll: its beginning, with any reweighting, and its step at each close."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from handlers.positions.impossible import Impossible, Unpriced
from handlers.rolls.basket import Basket
from handlers.rolls.commodities import Commodity, about_to_roll, check_sign, reweight
from handlers.rolls.timetable import futures_rules, lead_contract
from ledger.events.membership import Rebalance
from ledger.events.numbers import ROUNDED, ZERO, shown
from replay.methods.futures import wording
from replay.methods.futures.markets import FuturesMarkets
from replay.methods.outcomes import Stake
from replay.methods.strategy_steps import DayReport, changes_between

# A contract's price at the close being made, if it has one.
PriceOf = Callable[[str], Decimal | None]


def begin_roll(
    basket: Basket,
    rebalance: Rebalance | None,
    last_session: date,
    markets: FuturesMarkets,
    report: DayReport,
) -> None:
    """Before the first close of a roll, choose the contracts and quantities that it moves into."""
    if late := basket.rolling:
        raise Impossible(
            f"the last roll of {late[0].root}, from {late[0].lead} to {late[0].next}, is still "
            "unfinished as the next begins. Load both contracts' settlements for a day with no "
            "disruption."
        )
    if rebalance:
        _reweight(basket, rebalance, last_session, markets, report)
    month = basket.clock.roll_month
    basket.hold([about_to_roll(each, report.rules, month) for each in basket.commodities.values()])


def _reweight(
    basket: Basket, event: Rebalance, last_session: date, markets: FuturesMarkets, report: DayReport
) -> None:
    rules, leads = report.rules, dict(basket.commodities)
    for root in (each.security for each in event.members if each.security not in leads):
        leads[root] = Commodity.holding(root, lead_contract(rules, root, basket.clock.month), ZERO)
    undisrupted, prices = futures_rules(rules).reweighting == "multipliers", {}
    for root, each in leads.items():
        price = markets.last_settlement(each.lead, last_session, undisrupted=undisrupted)
        if price is None and (price := basket.prices.get(each.lead)) is None:
            raise Unpriced(
                f"{event.id} brings in {root}, and its lead {each.lead} has no settlement on "
                f"{last_session}. Load it."
            )
        if not each.lead_units and not markets.settled(each.lead, last_session):
            text = f"{root} joins at an old price, as {each.lead} did not settle on {last_session}."
            report.remark(event.id, f"{text} Load that settlement.")
        prices[root] = price
    before, constant = report.figures(), basket.constant
    reweighted = reweight(event, leads, prices, rules)
    basket.constant = ROUNDED.multiply(constant, reweighted.ratio)
    basket.hold(reweighted.commodities.values())
    if report.keeps_steps:
        by_lead = {each.lead: prices[root] for root, each in leads.items()}
        old = {each.lead: each.lead_units for each in leads.values()}
        new = {each.lead: each.next_units for each in reweighted.commodities.values()}
        ratio = f"{shown(reweighted.value * reweighted.ratio)} / {shown(reweighted.value)}"
        report.step(
            event.type,
            wording.reweighted(event, rules, reweighted.value),
            before,
            event=event.id,
            changes=changes_between(markets.stakes(old, by_lead), markets.stakes(new, by_lead)),
            constant_working=None if reweighted.ratio == 1 else f"{shown(constant)} × {ratio}",
        )


def roll(
    basket: Basket, price_of: PriceOf, markets: FuturesMarkets, report: DayReport, lists: bool
) -> None:
    """Move each commodity that is due, at the day's prices. Steps are kept only if `lists`."""
    if not (due := basket.rolling):
        return
    value, moved = basket.value, []
    for commodity in due:
        if _is_held_up(basket, commodity, price_of, markets, report):
            continue
        after = commodity.rolled(basket.clock)
        if lists:
            _roll_with_step(basket, commodity, after, markets, report)
        else:
            moved.append(after)
    basket.hold(moved)
    basket.forget_prices()
    check_sign(value, basket.value)


def _is_held_up(
    basket: Basket,
    commodity: Commodity,
    price_of: PriceOf,
    markets: FuturesMarkets,
    report: DayReport,
) -> bool:
    """Whether a disruption or a missing settlement stops the roll. If not, both legs are priced."""
    root, clock = commodity.root, basket.clock
    if disruption := markets.disruptions.get((report.day, root)):
        cause = f"it is disrupted ({disruption.reason})"
    else:
        prices = {contract: price_of(contract) for contract in commodity.legs}
        if not (missing := [contract for contract, price in prices.items() if price is None]):
            basket.prices |= {name: price for name, price in prices.items() if price is not None}
            return False
        cause = f"there is no settlement for {' or '.join(missing)}"
        # Once for each step that is missed, and not on every day until the roll is made.
        if not clock.is_overdue:
            text = f"the roll of {root} is put off on {report.day}, as {cause}."
            report.remark(None, f"{text} Load it, or record a disruption.")
    event, kind = (disruption.id, disruption.type) if disruption else (None, "roll")
    report.note(kind, wording.held_up(commodity, cause, clock), event=event, security=root)
    return True


def _roll_with_step(
    basket: Basket, before: Commodity, after: Commodity, markets: FuturesMarkets, report: DayReport
) -> None:
    def stakes(commodity: Commodity) -> list[Stake]:
        return markets.stakes(commodity.quantities(), basket.prices)

    figures = report.figures()
    basket.hold([after])
    report.step(
        "roll",
        wording.rolled(before, after, basket.clock),
        figures,
        security=before.root,
        changes=changes_between(stakes(before), stakes(after)),
    )
