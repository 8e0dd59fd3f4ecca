"""A generated day of trades for the demo's indexes: the session after their last close."""

import time
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from random import Random

from exdate.api import Ledger
from exdate.demo import story, strategies
from exdate.demo.tour import built
from exdate.desk.live.served import ServedFeed
from exdate.desk.live.trades import COLUMNS, Rows
from ledger.events.numbers import EXACT, round_half_up

DAY = date(2025, 1, 2)
# From 09:30 to 16:00 in New York.
_OPENS, _SECONDS = datetime(2025, 1, 2, 14, 30, tzinfo=UTC), 23_400
_SEED = 13
_TRADES_A_SECOND = 4
_MOST_MILLIONTHS_A_TRADE = 500


def opening_prices(ledger: Ledger) -> dict[str, Decimal]:
    """Of what the indexes hold. The demo is built first, if need be."""
    built(ledger)
    indexes = [each for each in (story.INDEX, strategies.FUTURES) if each in ledger.indexes()]
    held = (row for index in indexes for row in ledger.holdings(index, at=DAY, open=True))
    return {row.security: row.price for row in held}


def as_csv(prices: Mapping[str, Decimal]) -> Iterator[str]:
    yield ",".join(COLUMNS) + "\n"
    for second in _seconds(prices):
        yield from (",".join(trade) + "\n" for trade in second)


def play(prices: Mapping[str, Decimal], feed: ServedFeed) -> None:
    """Send the day's trades at their own pace."""
    for second in _seconds(prices):
        feed.take(Rows(1, [*second]), "generated trades")
        time.sleep(1)


def _seconds(opening: Mapping[str, Decimal]) -> Iterator[list[tuple[str, str, str]]]:
    random, names = Random(_SEED), sorted(opening)
    millionths = {name: int(EXACT.scaleb(price, 6)) for name, price in opening.items()}
    for second in range(_SECONDS + 1):
        stamp, trades = f"{_OPENS + timedelta(seconds=second):%Y-%m-%dT%H:%M:%SZ}", []
        for name in random.sample(names, min(_TRADES_A_SECOND, len(names))):
            step = random.randint(-_MOST_MILLIONTHS_A_TRADE, _MOST_MILLIONTHS_A_TRADE)
            millionths[name] += (millionths[name] * step + 500_000) // 10**6
            price = EXACT.scaleb(millionths[name], -6)
            trades.append((stamp, name, str(round_half_up(price, 2 if price >= 10 else 4))))
        yield trades
