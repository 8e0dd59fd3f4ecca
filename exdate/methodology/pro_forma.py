"""The calendar for days beyond the last close."""

from datetime import date

from exdate.methodology.calendars import index_calendar
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import MarketData
from replay.methods.method import Roll


def roll_of(market: MarketData, index: str) -> Roll:
    return lambda day: index_calendar(market, index, day).on_or_after(day)


def with_announced(as_of: LogAsOf, index: str, steps_from: date = date.max) -> Replay:
    """The index through its last announced event, with every obstacle on the way."""
    replay = as_of.replay(index, steps_from, steps=steps_from != date.max, tolerant=True)
    replay.run()
    replay.project(date.max, roll_of(as_of.market, index))
    return replay
