"""A futures index that has opened: its close, made on a copy, with last prices as settlements."""

from copy import copy
from datetime import date
from functools import partial

from attrs import evolve, frozen

from handlers.rolls.basket import Basket
from replay.market.closes import DayCloses
from replay.methods.futures.markets import FuturesMarkets
from replay.methods.futures.returns import earn, figures_of
from replay.methods.futures.rolls import roll
from replay.methods.intraday import LastPrices, Reading
from replay.methods.level_history import LevelHistory
from replay.methods.method import Outcomes
from replay.methods.strategy_steps import DayReport


@frozen
class OpenBasket:
    basket: Basket
    previous: date
    markets: FuturesMarkets
    report: DayReport
    # By contract, its column among the closes.
    columns: dict[str, int]
    variant: str

    def reading(self, last: LastPrices, closed: bool) -> Reading:
        basket, markets = copy(self.basket), self.markets
        basket.prices = {**basket.prices}
        # Its remarks are for the real close to make.
        report = evolve(self.report, outcomes=Outcomes("", LevelHistory({})))
        prices = {
            column: price
            for contract, column in self.columns.items()
            if (price := last.price(contract)) is not None
        }
        closes = DayCloses.of_settlements(report.day, prices)
        earn(basket, self.previous, closes, markets, report)
        if closed:
            roll(basket, partial(markets.settlement, closes), markets, report, lists=False)
        figures, variant = figures_of(basket, report.day, report.rules), self.variant
        return Reading(figures.levels[variant], figures.divisors[variant], figures.values[variant])
