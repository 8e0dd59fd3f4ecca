"""The calendar for days beyond the last close."""

from datetime import date

from exdate.methodology.calendars import calendar
from replay.cache.log_as_of import View
from replay.market.market_data import History
from replay.methods.equity.fold import Fold, Roll


def roll_of(history: History, index: str) -> Roll:
    return lambda day: calendar(history.calendar(index, day)).on_or_after(day)


def with_announced(view: View, index: str, steps_from: date = date.max) -> Fold:
    """The index through its last announced event, with every obstacle on the way."""
    fold = view.fold(index, steps_from, steps=steps_from != date.max, tolerant=True)
    fold.run()
    fold.project(date.max, roll_of(view.history, index))
    return fold
