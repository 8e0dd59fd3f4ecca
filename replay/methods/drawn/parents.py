"""A parent's days, replayed once for all the indexes of one market that are drawn from it."""

from bisect import bisect_right
from datetime import date
from functools import cached_property
from typing import NamedTuple

from handlers.drawn.parent_days import ParentDay, whole_membership
from handlers.positions.change import Change, Move
from replay.market.market_data import DAY, MarketData
from replay.methods.equity.method import Equity
from replay.methods.equity.sessions import next_weekday
from replay.methods.other_indexes import replay_of
from replay.methods.outcomes import Obstacle

# Many children share a base date, and a parent's members then are costly to find.
_STARTS_REMEMBERED = 16


class Announced(NamedTuple):
    """A parent beyond its last session."""

    days: list[ParentDay]
    obstacles: list[Obstacle]
    # Events that lack a price. The days stop there.
    awaited: list[Obstacle]


class ParentReplay:
    """A stock index's days after `after`, from its last snapshot. It runs only as far as asked."""

    def __init__(self, market: MarketData, index: str, after: date) -> None:
        self.after, self._market, self._index = after, market, index
        self._replay = replay = replay_of(market, index, market.next_close_day(after))
        replay.outcomes.tolerant = True
        replay.run(after)
        self._days: list[ParentDay] = []
        self._obstacles = replay.obstacles
        replay.outcomes.parent_days = self._days

    def members(self) -> Change:
        """As one step in which they all join. Ask before any later day."""
        positions = self._replay.method_as(Equity, "drawing").portfolio.positions()
        moves = tuple(Move(each.member.company, None, each) for each in positions)
        return Change("It has these members.", moves)

    def days(self, after: date, through: date) -> list[ParentDay]:
        self._replay.run(through)
        first, end = (
            bisect_right(self._days, day, key=lambda each: each.date) for day in (after, through)
        )
        return self._days[first:end]

    def obstacle_by(self, day: date) -> Obstacle | None:
        """The first, among the days that have been asked for."""
        return next((each for each in self._obstacles if each.date <= day), None)

    @cached_property
    def announced(self) -> Announced:
        """By weekdays, to be the same for every child. Each rolls it by its own calendar."""
        replay, days = self._replay, list[ParentDay]()
        replay.run()
        self._obstacles = list(replay.obstacles)
        replay.outcomes.parent_days = days
        replay.project(date.max, lambda day: next_weekday(day - DAY))
        awaited = replay.outcomes.awaited
        if awaited:
            days = [each for each in days if each.date < awaited[0].date]
        return Announced(days, replay.obstacles, awaited)


class Parents:
    """The replays of parents that one market has begun."""

    def __init__(self, market: MarketData) -> None:
        self._market = market
        self._replays: dict[str, ParentReplay] = {}
        self._starts: dict[tuple[str, date], ParentDay] = {}

    def replay(self, parent: str, after: date) -> ParentReplay:
        found = self._replays.get(parent)
        if found is None or found.after > after:
            found = self._replays[parent] = ParentReplay(self._market, parent, after)
        return found

    def start(self, parent: str, base_date: date) -> ParentDay:
        """The parent's members at its last close before a child's base date."""
        if (parent, base_date) not in self._starts:
            if len(self._starts) >= _STARTS_REMEMBERED:
                self._starts.clear()
            replay = ParentReplay(self._market, parent, base_date - DAY)
            definition = self._market.index(parent)
            self._starts[parent, base_date] = whole_membership(
                parent, base_date, definition, replay.members(), definition.rules
            )
            if parent not in self._replays or self._replays[parent].after > replay.after:
                self._replays[parent] = replay
        return self._starts[parent, base_date]
