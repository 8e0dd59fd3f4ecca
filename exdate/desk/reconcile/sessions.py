"""An index's sessions as the search for a cause sees them. Floats will do for a guess."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from attrs import frozen

from replay.cache.index_replay import Replay
from replay.market.market_data import DAY, MarketData
from replay.methods.equity.method import Equity
from replay.methods.equity.steps import EquityStep
from replay.methods.outcomes import Step


class Stake(NamedTuple):
    """A member's index shares, its price, and the index currency for one unit of that price.

    `company_shares` is the company's own shares, before float and capping.
    """

    shares: float
    price: float
    rate: float
    company_shares: float

    @property
    def value(self) -> float:
        return self.shares * self.price * self.rate


@frozen
class Session:
    """One session in floats. `opening` is the previous close with the day's `steps` applied."""

    market: MarketData
    index: str
    date: datetime.date
    next_date: datetime.date | None
    variant: str
    steps: list[EquityStep]
    opening: dict[str, Stake]
    closing: dict[str, Stake]
    unpriced: list[str]
    opening_value: float
    closing_value: float

    def ticker(self, company: str) -> str:
        return self.market.tickers.ticker(company, self.date)


def owners(market: MarketData, index: str) -> list[str]:
    """The indexes that take its share counts and rulings: itself, or those it is drawn from."""
    return [each for each in market.lineage(index) if not market.index(each).parent_names]


def run_session(replay: Replay, day: date, variant: str) -> Session | None:
    """Carry the replay through that session, which it has yet to reach. None for the first."""
    replay.run(day - DAY)
    if not replay.started:
        return None
    opening, seen = _stakes(replay, variant), len(replay.steps)
    replay.run(day)
    steps = [each for each in replay.steps[seen:] if isinstance(each, EquityStep)]
    for step in steps:
        for move in step.change.moves:
            if after := move.after:
                rate = float(step.rates.get(after.member.currency, 1))
                shares, price = after.member.index_shares, after.prices.of(variant)
                opening[move.company] = Stake(
                    float(shares), float(price), rate, float(after.member.shares)
                )
            else:
                opening.pop(move.company, None)
    closing = _stakes(replay, variant)
    gaps = (gap for period in replay.level_history.periods(day, day) for gap in period.gaps)
    unpriced = [company for when, companies in gaps if when == day for company in companies]
    return Session(
        market=replay.market,
        index=replay.index,
        date=day,
        next_date=replay.next_session,
        variant=variant,
        steps=steps,
        opening=opening,
        closing=closing,
        unpriced=unpriced,
        opening_value=sum(each.value for each in opening.values()),
        closing_value=sum(each.value for each in closing.values()),
    )


def _stakes(replay: Replay, variant: str) -> dict[str, Stake]:
    equity = replay.method_as(Equity, "the search for a cause")
    return {
        position.member.company: Stake(
            float(position.member.index_shares),
            float(position.prices.of(variant)),
            float(equity.home_rate(position.member.currency)),
            float(position.member.shares),
        )
        for position in equity.portfolio.positions()
    }


def events_by_day(steps: Iterable[Step], variant: str) -> dict[date, list[str]]:
    """The ids of each day's events. The price variant leaves out ordinary dividends."""
    found: dict[date, list[str]] = defaultdict(list)
    for step in steps:
        is_listed = step.concerns(variant) or not isinstance(step, EquityStep)
        if step.event and is_listed and step.event not in found[step.date]:
            found[step.date].append(step.event)
    return found
