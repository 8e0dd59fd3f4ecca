"""What a buy-write index holds: a series of closes, or a stock index in the same ledger."""

from collections import deque
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.events.actions import CapitalReturn, Dividend, SpecialDividend
from ledger.events.numbers import ZERO, divide, settled
from ledger.events.strategies import DividendPoints
from replay.market.market_data import DAY, MarketData
from replay.methods.outcomes import Obstacle, Step

_CASH_TYPES = (Dividend.type, SpecialDividend.type, CapitalReturn.type)


class UnderlyingDay(NamedTuple):
    """A close, and the dividends since the one before, in points."""

    day: date
    close: Decimal
    dividends: Decimal
    # The dividend_points events that they come from.
    events: tuple[DividendPoints, ...] = ()
    # Why the underlying index has no level from this day on.
    obstacle: Obstacle | None = None


def days_of_series(
    market: MarketData, name: str, named_on: date, after: date
) -> Iterator[UnderlyingDay]:
    company = market.tickers.company(name, named_on)
    stated = market.source.events([DividendPoints.type], after + DAY, date.max)
    points = deque(
        each
        for each in sorted(stated, key=lambda each: (each.effective, each.id))
        if isinstance(each, DividendPoints) and market.company_of(each) == company
    )
    column = market.closes.columns[company]
    for closes in market.closes.since(after + DAY):
        if closes.units(column):
            due = []
            while points and points[0].effective <= closes.date:
                due.append(points.popleft())
            dividends = sum((each.amount for each in due), ZERO)
            yield UnderlyingDay(closes.date, closes.price(column), dividends, tuple(due))


def days_of_index(
    market: MarketData, name: str, after: date, holder: str
) -> Iterator[UnderlyingDay]:
    """A stock index that `holder` holds: its price levels, and its dividends in points."""
    # Imported late, since a replay knows every method.
    from replay.cache.index_replay import Replay

    replay = Replay(market, name, steps_from=after + DAY)
    replay.run(after)
    while (day := replay.next_session) and not replay.obstacles:
        replay.run(day)
        if not replay.obstacles:
            figures = replay.level_history.on_or_before(day)
            assert figures
            cash = sum(map(_dividend_cash, replay.steps), ZERO)
            points = divide(cash, figures.divisors["price"] or ZERO) if cash else ZERO
            replay.steps.clear()
            yield UnderlyingDay(day, figures.levels["price"], points)
    obstacles = list(replay.obstacles)
    if (cessation := market.cessation(name)) and cessation.effective < market.end_of(holder):
        ends = f"it ceases, so {holder} needs a cessation by then too."
        obstacles.append(Obstacle(name, cessation.effective, cessation.id, ends))
    for obstacle in obstacles[:1]:
        yield UnderlyingDay(max(obstacle.date, after + DAY), ZERO, ZERO, obstacle=obstacle)


def _dividend_cash(step: Step) -> Decimal:
    """What a step takes out of the gross variant's prices, and not out of the price variant's."""
    if (income := step.income("gross")) is not None:
        return income
    if step.type not in _CASH_TYPES:
        return ZERO
    before, after = step.before.values, step.after.values
    return settled((before["gross"] - after["gross"]) - (before["price"] - after["price"]))
