"""Which of the events recorded since a publication changed it, and by how much.

The changed events are put back to their published versions, then brought up to date one at a
time, in the order recorded. Each one's share is the move in the level when it comes in, so the
shares add up to the whole difference.
"""

from bisect import bisect_right
from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.chain.canonical import content_of
from ledger.events.actions import Dividend
from ledger.events.event import Event
from ledger.events.membership import Merger, Removal
from ledger.store.log import ReplayedRow
from ledger.versions.lineage import Lineage, lineages
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.equity.sessions import next_weekday

# The sessions that may be replayed to tell causes apart: twenty times twenty years.
_BUDGET = 100_000
_Levels = dict[date, Decimal]
# An event's id, and the points by which it moved the level, if that is known.
Cause = tuple[str, Decimal | None]


class _Change(NamedTuple):
    id: str
    # The version that was published, and the first close that the change can move.
    version: int
    reach: date
    touches: date


class Attribution:
    def __init__(
        self,
        as_of: LogAsOf,
        index: str,
        variant: str,
        differing: dict[date, tuple[Decimal, int]],
        now: _Levels,
    ) -> None:
        """`differing` has each day's published level, and the sequence known at the time."""
        self.warnings: list[str] = []
        self._as_of, self._index, self._variant = as_of, index, variant
        self._differing, self._now, self._sessions = differing, now, list(now)
        self._last = max(differing)
        self._replays: dict[frozenset[_Change], _Levels] = {frozenset(): now}
        self._budget = _BUDGET
        self._causes: dict[date, list[Cause]] = {day: [] for day in differing}

    def causes(self) -> dict[date, list[Cause]]:
        touches = self._late_rows()
        sequences = [each.sequence for each in touches]
        known = lineages(
            self._as_of.log, list({each.root for each in touches}), self._as_of.sequence
        )
        # Days published between the same two late rows have the same changes behind them.
        groups: dict[int, list[date]] = defaultdict(list)
        for day, (_, sequence) in self._differing.items():
            groups[bisect_right(sequences, sequence)].append(day)
        causes = self._causes
        for first, days in groups.items():
            sequence = self._differing[days[0]][1]
            changes = self._changes(touches[first:], known, sequence, days[-1])
            published = {day: self._differing[day][0] for day in days}
            self._divide(changes, range(len(changes)), days, published, self._now)
        for day, found in causes.items():
            if not found:
                found += self._exits_come_due(day)
        if not all(causes.values()):
            self.warnings.append("No event accounts for some of these days. Run exdate verify.")
        return causes

    def _following(self, day: date) -> date:
        position = bisect_right(self._sessions, day)
        return self._sessions[position] if position < len(self._sessions) else next_weekday(day)

    def _late_rows(self) -> list[ReplayedRow]:
        """Rows recorded after the publication of a day that they can change."""
        days = list(self._differing)
        oldest = [sequence for _, sequence in self._differing.values()]
        for position in reversed(range(len(days) - 1)):
            oldest[position] = min(oldest[position], oldest[position + 1])
        horizons = [self._following(day) for day in days]
        rows = self._as_of.log.touching(oldest[0], self._as_of.sequence, self._index, horizons[-1])
        late = []
        for row in rows:
            # An exit price changes the close before its date, and so may any amendment of one.
            reaches = horizons if row.kind in (Removal.type, Merger.type) or row.amends else days
            position = bisect_right(reaches, row.touches - DAY)
            if position < len(days) and oldest[position] < row.sequence:
                late.append(row)
        return late

    def _changes(
        self, touches: list[ReplayedRow], known: dict[str, Lineage], sequence: int, last: date
    ) -> list[_Change]:
        changes = []
        for root, touched in {row.root: row.touches for row in touches}.items():
            then = known[root].as_known(sequence)
            versions = [each for each in (then.current(), known[root].current()) if each]
            same = len(versions) == 2 and content_of(versions[0]) == content_of(versions[1])
            if same or not any(map(self._may_matter, versions)):
                continue
            reach = min(map(self._reach, versions))
            if reach <= last:
                changes.append(_Change(root, then.version(), reach, touched))
        return changes

    def _may_matter(self, event: Event) -> bool:
        """False only where it is plain without a replay that the event moves nothing."""
        market = self._as_of.market
        rules = market.rules(self._index, event.effective)
        if type(event) is Dividend and self._variant == "price":
            return rules.special_above is not None or rules.capital_return != "special"
        return True

    def _reach(self, event: Event) -> date:
        if isinstance(event, Removal | Merger) and event.price is not None:
            position = bisect_right(self._sessions, event.effective - DAY)
            return self._sessions[position - 1] if position else event.effective
        return event.effective

    def _divide(
        self, changes: list[_Change], span: range, days: list[date], before: _Levels, after: _Levels
    ) -> None:
        """Share out the move from `before` to `after`, which the changes in `span` make together.

        Halving passes over a run of changes with no effect in one replay.
        """
        days = [day for day in days if before.get(day) != after.get(day)]
        if not days:
            return
        for split in sorted(span[1:], key=lambda each: abs(2 * each - span.start - span.stop))[:3]:
            if (between := self._replay(changes[split:])) is not None:
                self._divide(changes, range(span.start, split), days, before, between)
                self._divide(changes, range(split, span.stop), days, between, after)
                return
        for day in days:
            able = [changes[at].id for at in span if changes[at].reach <= day]
            alone = len(able) == 1 and day in before and day in after
            points = after[day] - before[day] if alone else None
            self._causes[day] += [(each, points) for each in able]

    def _replay(self, rewound: list[_Change]) -> _Levels | None:
        """The levels with those events put back, if the index can be replayed that way."""
        key = frozenset(rewound)
        if key not in self._replays:
            if self._budget <= 0:
                if not self.warnings:
                    self.warnings.append("Too many events changed to give each one's share.")
                return None
            first = min(each.touches for each in rewound)
            versions = {each.id: each.version for each in rewound}
            as_of = LogAsOf(
                self._as_of.log, self._as_of.sequence, rewound=versions, cached_until=first - DAY
            )
            if self._index not in as_of.market.indexes:
                return None
            replay = as_of.through(self._index, self._last)
            figures = replay.level_history.figures(min(self._differing))
            self._budget -= len(self._sessions) - bisect_right(self._sessions, first) + 100
            if replay.obstacles:
                return None
            self._replays[key] = {each.date: each.levels[self._variant] for each in figures}
        return self._replays[key]

    def _exits_come_due(self, day: date) -> list[Cause]:
        """Before a holiday, only the next closes show that this was a member's last day."""
        events = self._as_of.market.events(day, self._following(day), self._index)
        exits = [each for each in events if isinstance(each, Removal | Merger)]
        return [(each.id, None) for each in exits if each.price is not None]
