"""The calendar for days beyond the last close."""

from exdate.calendars import calendar
from replay.fold import Roll
from replay.history import History


def roll_of(history: History, index: str) -> Roll:
    return lambda day: calendar(history.calendar(index, day)).on_or_after(day)
