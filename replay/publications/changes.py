"""The events that have changed since days were published, and replays with some put back."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.event import Event
from ledger.events.prices import Packed
from ledger.events.types import EVENT_TYPES
from ledger.store.log import ReplayedRow
from ledger.versions.amendments import WITHDRAWN
from ledger.versions.lineage import Lineage, lineages
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.outcomes import Figures
from replay.methods.registry import indexes_behind, method_of

# The sessions that may be replayed to find one index's causes: forty times twenty years.
BUDGET = 200_000
# Setting a replay up costs about as much as this many sessions.
_SETUP_COST = 100

FiguresByDay = Mapping[date, Figures]


class ChangedEvent(NamedTuple):
    """An event, the version of it that a day was published with, and its earliest date."""

    id: str
    version: int
    touches: date


class OverBudget(Exception):
    pass


class ChangedEvents:
    """The events that have changed since some days were published.

    `known` has each of those days, with the last sequence known when it was published.
    """

    def __init__(
        self, as_of: LogAsOf, index: str, known: Mapping[date, int], sessions: Sequence[date]
    ) -> None:
        self._as_of, self._index, self._known, self._sessions = as_of, index, known, sessions
        method = method_of(as_of.market, index)
        self._sources = indexes_behind(as_of.market, index)
        self._looking_back = {each.type for each in method.look_back_types}

    def groups(self) -> Iterator[tuple[list[date], list[ChangedEvent]]]:
        """Days that were published between the same two late rows, and the changes since."""
        late = self._late_rows()
        sequences = [row.sequence for row in late]
        histories = self._lineages(late)
        groups: dict[int, list[date]] = defaultdict(list)
        for day, sequence in self._known.items():
            groups[bisect_right(sequences, sequence)].append(day)
        for first, days in groups.items():
            # What was recorded between these days' publications cannot reach the earlier ones.
            sequence = max(self._known[day] for day in days)
            horizon = self.following(days[-1])
            rows = [row for row in late[first:] if row.touches <= horizon]
            yield days, self._changed(rows, histories, sequence)

    def following(self, day: date) -> date:
        """The next session, or if there is none yet, a day that no event can be after."""
        position = bisect_right(self._sessions, day)
        return self._sessions[position] if position < len(self._sessions) else date.max

    def looking_back(self, day: date, changes: Collection[ChangedEvent]) -> list[ChangedEvent]:
        """The events, as published, that can change the close of the day before their own."""
        market = put_back(self._as_of, changes).market
        events: list[Event] = market.every_event(day, self.following(day))
        return [
            ChangedEvent(each.id, WITHDRAWN, each.effective)
            for each in events
            if each.type in self._looking_back and each.named_index in (None, *self._sources)
        ]

    def later_quotes(self, day: date) -> list[ChangedEvent]:
        """Changed closes of the days after, which decide what the next session is."""
        rows = self._rows(self._known[day], self.following(day))
        rows = [r for r in rows if r.touches > day and issubclass(EVENT_TYPES[r.kind], Packed)]
        return self._changed(rows, self._lineages(rows), self._known[day])

    def _rows(self, after: int, by: date) -> list[ReplayedRow]:
        log, through = self._as_of.log, self._as_of.sequence
        return sorted(
            {row for each in self._sources for row in log.touching(after, through, each, by)}
        )

    def _late_rows(self) -> list[ReplayedRow]:
        """Rows recorded after the publication of a day that they can change."""
        days, oldest = list(self._known), list(self._known.values())
        for position in reversed(range(len(days) - 1)):
            oldest[position] = min(oldest[position], oldest[position + 1])
        horizons = [self.following(day) for day in days]
        late = []
        for row in self._rows(oldest[0], horizons[-1]):
            # An amendment may have made its event one that looks back, or have unmade it.
            looks_back = row.kind in self._looking_back or (
                row.amends and not issubclass(EVENT_TYPES[row.kind], Packed)
            )
            position = bisect_left(horizons if looks_back else days, row.touches)
            if position < len(days) and oldest[position] < row.sequence:
                late.append(row)
        return late

    def _lineages(self, rows: Collection[ReplayedRow]) -> dict[str, Lineage]:
        return lineages(self._as_of.log, list({row.root for row in rows}), self._as_of.sequence)

    def _changed(
        self, rows: Sequence[ReplayedRow], histories: Mapping[str, Lineage], sequence: int
    ) -> list[ChangedEvent]:
        earliest = {row.root: row.touches for row in rows}
        versions = {root: histories[root].as_known(sequence).version() for root in earliest}
        return [
            ChangedEvent(root, version, earliest[root])
            for root, version in versions.items()
            if version != histories[root].version()
        ]


def put_back(as_of: LogAsOf, changes: Collection[ChangedEvent]) -> LogAsOf:
    """The log as it stands, but for those events, which are as they were published."""
    if not changes:
        return as_of
    versions = {each.id: each.version for each in changes}
    first = min(each.touches for each in changes)
    return LogAsOf(as_of.log, as_of.sequence, rewound=versions, cached_until=first - DAY)


class Trials:
    """An index's figures from `first` to `last`, as they would be had some events not changed."""

    def __init__(self, as_of: LogAsOf, index: str, first: date, last: date, now: FiguresByDay):
        self._as_of, self._index, self._first, self._last = as_of, index, first, last
        self._sessions = [day for day in now if day <= last]
        self._tried: dict[frozenset[ChangedEvent], FiguresByDay] = {frozenset(): now}
        self._earlier: dict[int, FiguresByDay] = {}
        self._budget = BUDGET

    def without(self, changes: Collection[ChangedEvent]) -> FiguresByDay:
        """The figures with those events put back as they were published."""
        key = frozenset(changes)
        if key not in self._tried:
            if self._budget <= 0:
                raise OverBudget
            unaffected = bisect_left(self._sessions, min(each.touches for each in key))
            self._budget -= len(self._sessions) - unaffected + _SETUP_COST
            self._tried[key] = self._replayed(put_back(self._as_of, key))
        return self._tried[key]

    def as_known(self, sequence: int) -> FiguresByDay:
        """What this program makes of the log as it was then."""
        if sequence not in self._earlier:
            self._earlier[sequence] = self._replayed(LogAsOf(self._as_of.log, sequence))
        return self._earlier[sequence]

    def _replayed(self, as_of: LogAsOf) -> FiguresByDay:
        if self._index not in as_of.market.indexes:
            return {}
        # Putting an addition back must not stop the replay at that member's removal.
        replay = as_of.replay(self._index, self._last, tolerant=True)
        replay.run(self._last)
        return {each.date: each for each in replay.level_history.figures(self._first)}
