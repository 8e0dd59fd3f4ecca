"""Replaying one index from inside another's method."""

from datetime import date
from typing import TYPE_CHECKING

from replay.market.market_data import MarketData

if TYPE_CHECKING:
    from replay.cache.index_replay import Replay


def replay_of(market: MarketData, index: str, by: date) -> "Replay":
    """A replay that has yet to open any session from that day on, from a snapshot if it can."""
    # Imported late, since a replay knows every method.
    from replay.cache.index_replay import Replay

    return market.resume(index, by) if market.resume else Replay(market, index)
