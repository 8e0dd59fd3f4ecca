"""The interface of a method: how an index goes from one close to the next.

The cache, the questions and publications know an index only through this.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import date
from typing import ClassVar

from attrs import Factory, define

from handlers.drawn.parent_days import ParentDay
from handlers.positions.impossible import Impossible
from ledger.events.event import Event
from replay.market.market_data import DAY, MarketData
from replay.methods.intraday import Intraday
from replay.methods.level_history import LevelHistory
from replay.methods.outcomes import Figures, Obstacle, Stake, Step

# The first calendar session on or after a day. Only days beyond the last close use it.
Roll = Callable[[date], date]


class Stopped(Exception):
    """An obstacle has been reported, and the replay goes no further."""


@define
class Outcomes:
    """The steps and obstacles that a method reports. If `tolerant`, it goes on past obstacles."""

    index: str
    level_history: LevelHistory
    # Steps cost time, so they are kept only for the sessions from this day on.
    steps_from: date = date.max
    tolerant: bool = False
    steps: list[Step] = Factory(list)
    obstacles: list[Obstacle] = Factory(list)
    # Announced events that lack a price which may yet arrive.
    awaited: list[Obstacle] = Factory(list)
    # The ids of the removals that took a member out.
    removals: set[str] = Factory(set)
    stopped: bool = False
    # With a list here, a stock index keeps its days for the indexes that are drawn from it.
    parent_days: list[ParentDay] | None = None

    def obstacle(self, day: date, event: Event | None, error: Impossible) -> Obstacle:
        return Obstacle(self.index, day, event.id if event else None, str(error), error.field)

    def obstruct(self, day: date, event: Event, error: Impossible) -> None:
        """Report an event that cannot be applied. It returns only in a tolerant replay."""
        self.obstacles.append(self.obstacle(day, event, error))
        if not self.tolerant:
            raise Stopped

    def attempt(self, day: date, work: Callable[[], None]) -> None:
        """Do a day's work, and stop the replay if it is impossible."""
        try:
            work()
        except Impossible as error:
            self.obstacles.append(self.obstacle(day, None, error))
            self.stopped = True
        except Stopped:
            self.stopped = True


class Method(ABC):
    """One index's state, and the rules that advance it. Use it inside `numbers.exact()`."""

    name: ClassVar[str]
    # What kind of index it makes, in a sentence. Whether any variant has a divisor, and why not.
    label: ClassVar[str] = "stock"
    has_divisor: ClassVar[bool] = True
    without_divisor: ClassVar[str] = "works by dividend points"
    # In the order in which publications store their figures.
    variants: ClassVar[tuple[str, ...]]
    default_variant: ClassVar[str]
    # Why it has no levels during the day, if it has none.
    not_live: ClassVar[str | None] = None
    # The events that can make a step, and the others that a level can depend on.
    step_types: ClassVar[tuple[type[Event], ...]]
    other_inputs: ClassVar[tuple[type[Event], ...]]
    # Those that can change the close of the session before their own.
    look_back_types: ClassVar[tuple[type[Event], ...]] = ()
    # Those whose steps can come weeks after their own day.
    deferred_types: ClassVar[tuple[type[Event], ...]] = ()

    def __init__(self, market: MarketData, index: str, outcomes: Outcomes) -> None:
        self.market, self.index, self.outcomes = market, index, outcomes
        self.definition = market.index(index)
        # The last day whose events have been applied.
        self.date = self.definition.effective - DAY
        self.last_session: date | None = None
        self.next_session: date | None = None

    @classmethod
    def sources(cls, market: MarketData, index: str) -> tuple[str, ...]:
        """The other indexes that this one reads. The event that says so must link them to it."""
        return ()

    @classmethod
    def caveats(cls, market: MarketData, index: str, variant: str) -> list[str]:
        """What a reader of any of that variant's figures should know."""
        return []

    @abstractmethod
    def start(self, state: bytes | None) -> None:
        """Take up `state` as of `last_session`, or begin with none, and find `next_session`."""

    @abstractmethod
    def state(self) -> object:
        """What `start` needs, as JSON, to go on from the close just made."""

    @abstractmethod
    def open(self, session: date) -> None:
        """Apply what comes before the next session's close."""

    @abstractmethod
    def close(self, session: date) -> None:
        """Take the closes of the session just opened, and find `next_session`."""

    @abstractmethod
    def project(self, until: date, roll: Roll) -> None:
        """Past the last session: apply what is announced, at the last prices."""

    @abstractmethod
    def figures(self) -> Figures:
        """The index as it stands, with every digit. It needs a first close."""

    def intraday(self, variant: str) -> Intraday:
        """After `open`, in place of `close`. The replay can go no further."""
        raise Impossible(self.not_live or "")

    @abstractmethod
    def stakes(self, variant: str) -> list[Stake]:
        """What the index holds now, at that variant's prices."""
