"""An index's sessions as the search for a cause sees them. Floats will do for a guess."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from attrs import frozen

from replay.market.market_data import DAY, MarketData
from replay.methods.equity.fold import Fold
from replay.methods.outcomes import Step
from replay.questions.steps import is_step_of


class Stake(NamedTuple):
    """A member's index shares, its price, and the index currency for one unit of that price."""

    shares: float
    price: float
    rate: float

    @property
    def value(self) -> float:
        return self.shares * self.price * self.rate


@frozen
class Session:
    """`opening` is the previous close with the day's `steps` applied."""

    market: MarketData
    index: str
    date: date
    variant: int
    steps: list[Step]
    opening: dict[str, Stake]
    closing: dict[str, Stake]
    unpriced: list[str]
    opening_value: float
    closing_value: float

    def ticker(self, company: str) -> str:
        return self.market.tickers.ticker(company, self.date)


def run_session(fold: Fold, day: date, variant: int) -> Session | None:
    """Carry the fold through that session, which it must not have reached. None for the first."""
    fold.run(day - DAY)
    if fold.divisors is None:
        return None
    opening, seen = _stakes(fold, variant), len(fold.steps)
    fold.run(day)
    steps = fold.steps[seen:]
    for step in steps:
        for move in step.change.moves:
            if after := move.after:
                rate = float(step.rates.get(after.member.currency, 1))
                shares, price = after.member.index_shares, after.prices[variant]
                opening[move.company] = Stake(float(shares), float(price), rate)
            else:
                opening.pop(move.company, None)
    closing = _stakes(fold, variant)
    gaps = (gap for period in fold.level_history.periods(day, day) for gap in period.gaps)
    unpriced = [company for when, companies in gaps if when == day for company in companies]
    values = (sum(each.value for each in stakes.values()) for stakes in (opening, closing))
    return Session(
        fold.market, fold.index, day, variant, steps, opening, closing, unpriced, *values
    )


def _stakes(fold: Fold, variant: int) -> dict[str, Stake]:
    return {
        position.member.company: Stake(
            float(position.member.index_shares),
            float(position.prices[variant]),
            float(fold.home_rate(position.member.currency)),
        )
        for position in fold.portfolio.positions()
    }


def events_by_day(steps: Iterable[Step], variant: int) -> dict[date, list[str]]:
    """Ordinary dividends are left out of the price variant, which they do not touch."""
    found: dict[date, list[str]] = defaultdict(list)
    for step in steps:
        if step.event and is_step_of(step, variant) and step.event not in found[step.date]:
            found[step.date].append(step.event)
    return found
