"""A futures index's return for a day, on the holdings of the previous close."""

from datetime import date, timedelta
from decimal import Decimal

from handlers.positions.impossible import Impossible
from handlers.rolls import interest
from handlers.rolls.basket import Basket
from handlers.rolls.timetable import futures_rules
from ledger.events.contracts import root_of
from ledger.events.numbers import ONE, ROUNDED, divide, shown
from ledger.events.rulebook import Rulebook
from ledger.events.strategies import BillRate
from replay.market.closes import DayCloses
from replay.methods.futures.markets import FuturesMarkets
from replay.methods.outcomes import Figures
from replay.methods.strategy_steps import DayReport, changes_between

# Bills are auctioned weekly, so a rate this old means that some were left out.
_STALE_RATE = timedelta(21)


def figures_of(basket: Basket, day: date, rules: Rulebook) -> Figures:
    spot = divide(basket.value, basket.constant)
    shared = basket.constant if futures_rules(rules).reweighting == "constant" else None
    levels = {"spot": spot, "excess": basket.excess, "total": basket.total}
    divisors = {"spot": basket.constant, "excess": shared, "total": shared}
    return Figures(day, levels, divisors, dict.fromkeys(levels, basket.value))


def earn(
    basket: Basket,
    previous: date,
    closes: DayCloses | None,
    markets: FuturesMarkets,
    report: DayReport,
) -> None:
    """Move the levels by the day's return on the previous close's holdings, with interest."""
    if not (invested := basket.value):
        raise Impossible(
            f"its holdings were worth 0 on {previous}, so no return can be worked out. "
            "Check that day's settlements."
        )
    before = report.figures() if report.keeps_steps else None
    stakes = markets.stakes(basket.quantities, basket.prices) if before else []
    _take_settlements(basket, closes, markets, report)
    growth, auction = divide(basket.value, invested), markets.bill_rate(previous)
    bill = interest.daily_growth(auction.rate) if auction else ONE
    days, rules = (report.day - previous).days, futures_rules(report.rules)
    basket.excess = ROUNDED.multiply(basket.excess, growth)
    basket.total = ROUNDED.multiply(basket.total, interest.total_growth(growth, bill, days, rules))
    if auction and previous <= max(auction.effective + _STALE_RATE, markets.base_date) < report.day:
        text = f"the total return still earns the bill rate of {auction.effective}."
        report.remark(auction.id, f"{text} Append the auctions since.")
    if before:
        ratio = f"growth = {shown(basket.value)} / {shown(invested)} = {shown(growth)}"
        with_interest = interest.total_working(growth, bill, days, rules)
        report.step(
            "return",
            "The holdings of the previous close are valued at this day's settlements.",
            before,
            changes=changes_between(stakes, markets.stakes(basket.quantities, basket.prices)),
            workings={
                "spot": (f"level = {shown(basket.value)} / {shown(basket.constant)}",),
                "excess": (ratio, f"level = {shown(before.levels['excess'])} × {shown(growth)}"),
                "total": (
                    ratio,
                    _bill_working(auction, bill),
                    f"level = {shown(before.levels['total'])} × {with_interest}",
                ),
            },
        )


def _take_settlements(
    basket: Basket, closes: DayCloses | None, markets: FuturesMarkets, report: DayReport
) -> None:
    """Take the day's prices. A contract with none keeps its last, and is a gap unless disrupted."""
    missing = []
    for contract in basket.quantities:
        if (price := markets.settlement(closes, contract)) is not None:
            basket.prices[contract] = price
        elif (report.day, root_of(contract)) not in markets.disruptions:
            missing.append(contract)
    basket.revalue()
    report.missing(missing)


def _bill_working(auction: BillRate | None, bill: Decimal) -> str:
    if auction is None:
        return "No bill rate is on file by the previous session, so no interest is counted."
    return (
        f"a bill's daily growth = (1 / (1 − {shown(auction.rate)} × 91/360))^(1/91) = "
        f"{shown(bill)}, by the auction of {auction.effective}"
    )
