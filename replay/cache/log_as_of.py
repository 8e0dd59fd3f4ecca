"""The ledger as known at one sequence number: where every question starts."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import NamedTuple

from ledger.faults import Refused
from ledger.store import snapshots
from ledger.store.log import Log
from ledger.store.snapshots import Snapshot
from ledger.versions.in_force import EventsInForce
from replay.cache.index_replay import Replay
from replay.engine import ENGINE
from replay.market.market_data import DAY, MarketData
from replay.methods.method import Roll


class Moment(NamedTuple):
    """A day's close, or the start of that day."""

    day: date
    open: bool = False


class LogAsOf:
    def __init__(
        self,
        log: Log,
        sequence: int,
        *,
        rewound: Mapping[str, int] | None = None,
        cached_until: date = date.max,
    ) -> None:
        """With `rewound` events, `cached_until` must be before the first day that they touch."""
        self.log, self.sequence = log, sequence
        self.known = EventsInForce(log, sequence, rewound)
        self._cached_until = cached_until
        self._made: list[list[Snapshot]] = []

    @cached_property
    def market(self) -> MarketData:
        return MarketData(self.known)

    def is_latest(self) -> bool:
        return self.sequence == self.log.last_sequence()

    def start(self, index: str, by: date = date.max) -> list[Snapshot]:
        """The snapshots from which a replay still opens every session from that day on."""
        return snapshots.usable(self.log, index, ENGINE, self.sequence, min(by, self._cached_until))

    def replay(
        self, index: str, by: date = date.max, *, steps: bool = False, tolerant: bool = False
    ) -> Replay:
        """A replay that has yet to open any session from `by` on. With `steps`, it keeps those."""
        steps_from = by if steps else date.max
        start = self.start(self.market.index(index).index, by)
        replay = Replay(
            self.market, index, start, known=self.sequence, steps_from=steps_from, tolerant=tolerant
        )
        self.remember(replay.new_snapshots)
        return replay

    def through(self, index: str, last: date = date.max) -> Replay:
        replay = self.replay(index, last)
        replay.run(last)
        return replay

    def at(self, index: str, moment: Moment | None, roll: Roll) -> tuple[Replay, bool]:
        """The index at that moment, by default its last close, and whether that is pro forma."""
        day, at_open = moment or Moment(date.max)
        replay = self.through(index, day - DAY if at_open else day)
        following = replay.next_session
        if at_open and following == day:
            replay.open()
        beyond = moment is not None and following is None and replay.day < day
        if beyond and replay.last_session:
            replay.project(day, roll)
        if replay.obstacles:
            raise Refused(f"{replay.obstacles[0]} Correct or cancel it, or ask for an earlier day.")
        if not replay.started:
            if following is None:
                raise Refused(no_sessions(index))
            raise Refused(f"{index} begins with the close of {following}. Ask for a later time.")
        return replay, beyond

    def remember(self, made: list[Snapshot]) -> None:
        self._made.append(made)

    def new_snapshots(self) -> list[list[Snapshot]]:
        return [each for each in self._made if each]


def no_sessions(index: str) -> str:
    return f"{index} has no session yet: no member has a close from its base date on."
