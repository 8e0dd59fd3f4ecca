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
from replay.cache.level_history import ENGINE
from replay.market.market_data import DAY, MarketData
from replay.methods.equity.fold import Fold, Roll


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
        self._folds: list[Fold] = []
        self._made_elsewhere: list[list[Snapshot]] = []

    @cached_property
    def market(self) -> MarketData:
        return MarketData(self.known)

    def is_latest(self) -> bool:
        return self.sequence == self.log.last_sequence()

    def start(self, index: str, by: date = date.max) -> list[Snapshot]:
        """The snapshots from which a replay still opens every session from that day on."""
        return snapshots.usable(self.log, index, ENGINE, self.sequence, min(by, self._cached_until))

    def fold(
        self, index: str, by: date = date.max, *, steps: bool = False, tolerant: bool = False
    ) -> Fold:
        """A fold that has yet to open any session from `by` on. With `steps`, it keeps those."""
        steps_from = by if steps else date.max
        start = self.start(self.market.index(index).index, by)
        fold = Fold(self.market, index, start, steps_from=steps_from, tolerant=tolerant)
        self._folds.append(fold)
        return fold

    def through(self, index: str, last: date = date.max) -> Fold:
        fold = self.fold(index, last)
        fold.run(last)
        return fold

    def at(self, index: str, moment: Moment | None, roll: Roll) -> tuple[Fold, bool]:
        """The index at that moment, by default its last close, and whether that is pro forma."""
        day, at_open = moment or Moment(date.max)
        fold = self.through(index, day - DAY if at_open else day)
        following = fold.upcoming.day
        if at_open and following and following.date == day:
            fold.open()
        beyond = moment is not None and following is None and fold.date < day
        if beyond and fold.last_session:
            fold.project(day, roll)
        if fold.obstacles:
            raise Refused(f"{fold.obstacles[0]} Correct or cancel it, or ask for an earlier day.")
        if fold.divisors is None:
            if following is None:
                raise Refused(no_sessions(index))
            raise Refused(
                f"{index} begins with the close of {following.date}. Ask for a later time."
            )
        return fold, beyond

    def remember(self, made: list[Snapshot]) -> None:
        self._made_elsewhere.append(made)

    def new_snapshots(self) -> list[list[Snapshot]]:
        made = [fold.snapshots(self.sequence) for fold in self._folds] + self._made_elsewhere
        return [each for each in made if each]


def no_sessions(index: str) -> str:
    return f"{index} has no session yet: no member has a close from its base date on."
