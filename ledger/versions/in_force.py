"""The log as known at one sequence number, with corrections and cancellations applied."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import Any, Protocol

from ledger.events.event import Event
from ledger.store.log import Log
from ledger.store.rows import can_batch, carried, decode, decode_batch
from ledger.versions.amendments import ORIGINAL, versions_in_force


class EventSource(Protocol):
    """All that a replay may read."""

    def events(self, kinds: Collection[str], first: date, last: date) -> list[Event]:
        """The standing version of each event dated in the span, in no set order."""

    def span(self, kind: str) -> tuple[date, date] | None:
        """Dates that enclose every event of the kind."""


class EventsInForce:
    def __init__(self, log: Log, sequence: int, rewound: Mapping[str, int] | None = None) -> None:
        """`rewound` puts some events back to another version, to ask what they caused."""
        self.log = log
        self.sequence = sequence
        self._rewound = dict(rewound or {})

    @cached_property
    def standing(self) -> dict[str, int]:
        """Read late, so that `verify` reaches a damaged amendment before anything else does."""
        links = [link for link in self.log.amendments() if link.sequence <= self.sequence]
        return versions_in_force(links) | self._rewound

    def stored(
        self, kinds: Collection[str], first: date, last: date, scope: str | None = None
    ) -> list[tuple[int, Any]]:
        """Each standing version's sequence, and its bytes as `decode` takes them."""
        return self._standing_among(self.log.window(kinds, first, last, scope))

    def _standing_among(self, rows: Iterable[Sequence[Any]]) -> list[tuple[int, Any]]:
        known, standing = self.sequence, self.standing
        return [
            (sequence, stored)
            for sequence, event_id, root, *stored in rows
            if sequence <= known
            and standing.get(root or event_id, ORIGINAL) == (sequence if root else ORIGINAL)
        ]

    def events(self, kinds: Collection[str], first: date, last: date) -> list[Event]:
        found = self._first_versions(kinds, first, last)
        if found is None:
            found, rest = [], self.stored(kinds, first, last)
        elif self.standing:
            found = [each for each in found if self.standing.get(each.id, ORIGINAL) == ORIGINAL]
            rest = self._standing_among(self.log.window(kinds, first, last, only_amendments=True))
        else:
            return found
        return found + [carried(decode(*stored)) for _, stored in rest]

    def _first_versions(
        self, kinds: Collection[str], first: date, last: date
    ) -> list[Event] | None:
        """Read a type at a time, which is twice as fast as a row at a time, where that can be."""
        if not can_batch(kinds):
            return None
        found: list[Event] = []
        for batch in self.log.batches(kinds, first, last, self.sequence):
            if (events := decode_batch(*batch)) is None:
                return None
            found += events
        return found

    def sequenced(
        self, kinds: Collection[str], first: date, last: date, scope: str | None = None
    ) -> list[tuple[int, Event]]:
        """The same in the order recorded, each with its sequence, for one index if given."""
        found = sorted(self.stored(kinds, first, last, scope), key=lambda each: each[0])
        return [(sequence, carried(decode(*stored))) for sequence, stored in found]

    def span(self, kind: str) -> tuple[date, date] | None:
        return self.log.span(kind)


class Extract:
    """A copy of what is known, in memory and still packed, for workers with no database."""

    def __init__(self, known: EventsInForce, kinds: Collection[str]) -> None:
        self._dates: dict[str, list[date]] = {}
        self._stored: dict[str, list[Any]] = {}
        for kind in kinds:
            dates = known.log.dates(kind)
            found = sorted(
                (dates[sequence], sequence, tuple(stored))
                for sequence, stored in known.stored([kind], date.min, date.max)
            )
            self._dates[kind] = [day for day, _, _ in found]
            self._stored[kind] = [stored for _, _, stored in found]

    def events(self, kinds: Collection[str], first: date, last: date) -> list[Event]:
        found = []
        for kind in kinds:
            dates = self._dates[kind]
            found += self._stored[kind][bisect_left(dates, first) : bisect_right(dates, last)]
        return [carried(decode(*stored)) for stored in found]

    def span(self, kind: str) -> tuple[date, date] | None:
        dates = self._dates[kind]
        return (dates[0], dates[-1]) if dates else None
