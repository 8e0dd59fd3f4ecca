"""An index's levels on the business days of another market, as the Hong Kong 30 is given out."""

from bisect import bisect_right
from dataclasses import replace
from datetime import date

from exdate.methodology.calendars import calendar, index_calendar
from replay.market.market_data import DAY, MarketData
from replay.questions.levels import Level
from replay.questions.table import Table


def on_business_days(
    closes: Table[Level], market: MarketData, index: str, name: str, first: date, last: date
) -> Table[Level]:
    """For each session of the calendar `name`, the latest of `closes`, which start at the base.

    A day gets no row if the index has had a session since that close, as it would be stale.
    """
    days, rows = calendar(name, market), []
    dates = [row.date for row in closes]
    for position in range(max(bisect_right(dates, first) - 1, 0), len(closes)):
        close = closes[position]
        following = dates[position + 1] if position + 1 < len(dates) else date.max
        next_session = index_calendar(market, index, close.date).shift(close.date, 1)
        day, end = max(close.date, first), min(following, next_session, market.end_of(index))
        while day < end and day <= last:
            if days.is_session(day):
                rows.append(replace(close, date=day))
            day += DAY
    return Table(Level, rows, closes.warnings)
