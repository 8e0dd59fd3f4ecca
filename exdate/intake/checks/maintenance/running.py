"""An index that is still running, as the checks of its maintenance find it."""

from datetime import date
from functools import cached_property

from exdate.intake.checks.membership import Membership, RosterEvents
from exdate.intake.checks.window import last_close_day
from exdate.methodology.calendars import Calendar, index_calendar
from exdate.methodology.rulebooks.maintenance_rules import MaintenanceRules, maintenance_rules
from ledger.events.anchors import LAST_DAY, anchor_day
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf


class RunningIndex:
    """`last` is its last session, and `book` the rule book that was in force then."""

    def __init__(self, as_of: LogAsOf, index: str, last: date) -> None:
        self.as_of, self.market, self.index, self.last = as_of, as_of.market, index, last
        self.definition = self.market.index(index)
        self.book = self.market.rules(index, last)
        self._memberships: dict[date, Membership] = {}

    @cached_property
    def rules(self) -> MaintenanceRules:
        return maintenance_rules(self.book)

    @cached_property
    def calendar(self) -> Calendar:
        return index_calendar(self.market, self.index, self.last)

    def membership(self, first: date) -> Membership:
        """From that day on, with all that is announced."""
        if first not in self._memberships:
            events = RosterEvents(self.as_of, date.max)
            self._memberships[first] = Membership(self.as_of, self.index, first, events)
        return self._memberships[first]

    def is_parents_rule(self, key: str) -> bool:
        """Whether a parent has the same rule. It is then the parent's to meet, for them both."""
        books = (self.market.rules(each, self.last) for each in self.market.lineage(self.index)[1:])
        return any(getattr(maintenance_rules(e), key) == getattr(self.rules, key) for e in books)


def running(as_of: LogAsOf, replay: Replay) -> RunningIndex | None:
    """None for an index that has not begun, has ceased, or has no rule to be held to."""
    if (last := replay.last_session) is None:
        return None
    book = as_of.market.rules(replay.index, last)
    if book.method != "equity" or not (book.maintenance or book.review):
        return None
    if replay.end < date.max and replay.end <= (last_close_day(as_of.market) or last):
        return None
    return RunningIndex(as_of, replay.index, last)


def months_after(day: date, months: int) -> date:
    """The same day of a later or earlier month, or the last day of a shorter one."""
    end = anchor_day(LAST_DAY, day, months)
    return end.replace(day=min(day.day, end.day))
