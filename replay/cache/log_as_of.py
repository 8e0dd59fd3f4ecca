"""The ledger as known at one sequence number: where every question starts."""

from collections.abc import Container, Iterable, Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import NamedTuple

from ledger.faults import Refused
from ledger.store import snapshots
from ledger.store.log import Log, pages
from ledger.store.snapshots import Snapshot
from ledger.store.touched import Touched, touched
from ledger.versions.in_force import EventsInForce
from replay.cache.index_replay import Replay
from replay.cache.packing import periods_of
from replay.engine import ENGINE
from replay.market.market_data import DAY, MarketData
from replay.methods.method import Roll


class Moment(NamedTuple):
    """A day's close, or the start of that day."""

    day: date
    open: bool = False


class LogAsOf:
    """The log as known at one sequence number, with its market data and its snapshots."""

    # The sessions that replays make snapshots at, if not the usual ones.
    snapshot_days: Container[date | None] | None = None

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
        self._latest: dict[str, Snapshot | None] = {}
        self._touched: dict[tuple[int, int, date], Touched] = {}

    @cached_property
    def market(self) -> MarketData:
        return MarketData(self.known, self.replay)

    def is_latest(self) -> bool:
        return self.sequence == self.log.last_sequence()

    def by_pages(self, indexes: Iterable[str]) -> Iterator[str]:
        """Yield the indexes, reading their snapshots and events ahead a page at a time."""
        for page in pages(indexes):
            if known := self.market.indexes.among(page):
                self._latest = dict.fromkeys(known)
                self._latest |= snapshots.latest(self.log, known, ENGINE, self._cached_until)
                if sessions := {name: each.session for name, each in self._latest.items() if each}:
                    self.market.by_day.read_ahead(sessions, min(sessions.values()))
            yield from page

    def start(self, index: str, by: date = date.max) -> Snapshot | None:
        """The last snapshot from which a replay still opens every session from that day on."""
        by = min(by, self._cached_until)
        while True:
            found = self._latest.get(index)
            if index not in self._latest or (found and found.horizon > by):
                found = snapshots.latest(self.log, [index], ENGINE, by).get(index)
            if found is None:
                return None
            # A write drops the snapshots that it outdates, but this may be an earlier sequence.
            since = self.touched_between(found.known, self.sequence, found.horizon).since(index)
            if found.levels and found.state and found.horizon < since:
                return found
            by = min(since, found.horizon) - DAY

    def touched_between(self, one: int, other: int, by: date) -> Touched:
        """What the events between two sequence numbers can change, up to that day."""
        key = (min(one, other), max(one, other), by)
        if key not in self._touched:
            self._touched[key] = touched(self.log, *key)
        return self._touched[key]

    def whole_start(self, index: str, by: date) -> list[Snapshot]:
        """`start` with all the snapshots before it, for a replay that cannot ask for them later."""
        start = self.start(index, by)
        return [*self._leading_to(start), start] if start else []

    def _leading_to(self, start: Snapshot) -> list[Snapshot]:
        """The snapshots before that one. If they are no longer stored, they are made again."""
        run = snapshots.leading_to(self.log, start) if start.previous else []
        if run is not None:
            made = max([self.sequence, *(each.known for each in run)])
            later = self.touched_between(self.sequence, made, start.horizon)
            if start.horizon < later.since(start.index_name):
                return run
        replay = Replay(self.market, start.index_name, known=self.sequence, cuts={start.previous})
        replay.run(start.previous or date.min)
        self.remember(replay.new_snapshots)
        return replay.new_snapshots

    def replay(
        self, index: str, by: date = date.max, *, steps: bool = False, tolerant: bool = False
    ) -> Replay:
        """A replay that has yet to open any session from `by` on. With `steps`, it keeps those."""
        steps_from = by if steps else date.max
        start = self.start(self.market.index(index).index, by)
        replay = Replay(
            self.market,
            index,
            [start] if start else [],
            known=self.sequence,
            steps_from=steps_from,
            tolerant=tolerant,
            cuts=self.snapshot_days,
        )
        if start and start.previous:
            replay.level_history.continues(
                start.previous, lambda: periods_of(self._leading_to(start))
            )
        self.remember(replay.new_snapshots)
        return replay

    def through(self, index: str, last: date = date.max) -> Replay:
        """The index replayed through its last session up to that day."""
        replay = self.replay(index, last)
        replay.run(last)
        return replay

    def at(self, index: str, moment: Moment | None, roll: Roll) -> tuple[Replay, bool]:
        """The index at that moment, by default its last close, and whether that is pro forma."""
        day, at_open = moment or Moment(date.max)
        if moment and day >= self.market.end_of(index):
            raise Refused(f"{ceased(self.market, index)} Ask for an earlier day.")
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

    def take_snapshots(self) -> list[list[Snapshot]]:
        """The snapshots made since this was last called, a list for each replay."""
        made, self._made = self._made, []
        return [each for each in made if each]


def ceased(market: MarketData, index: str) -> str:
    cessation = market.cessation(index)
    assert cessation
    return f"{index} has no levels from {cessation.effective} on, as {cessation.id} ends it."


def no_sessions(index: str) -> str:
    return f"{index} has no session yet: no member has a close from its base date on."
