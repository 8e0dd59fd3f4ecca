"""The log as known at one sequence number, with corrections and cancellations applied."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple, Protocol

from ledger.events.event import Event
from ledger.store.log import Log, Scopes
from ledger.store.rows import can_batch, carried, decode, decode_batch
from ledger.versions.amendments import ORIGINAL, versions_in_force

_DAY = attrgetter("day")


class EventSource(Protocol):
    """All that a replay may read."""

    def events(
        self, kinds: Collection[str], first: date, last: date, scopes: Scopes = "all"
    ) -> list[Event]:
        """The version in force of each event dated in the span, in no set order."""

    def span(self, kind: str) -> tuple[date, date] | None:
        """Dates that enclose every event of the kind."""


class EventsInForce:
    """The version in force of each event, as known at one sequence number."""

    def __init__(self, log: Log, sequence: int, rewound: Mapping[str, int] | None = None) -> None:
        """`rewound` puts some events back to another version, to ask what they caused."""
        self.log = log
        self.sequence = sequence
        self._rewound = dict(rewound or {})

    @cached_property
    def versions(self) -> dict[str, int]:
        """The version in force of each amended event.

        It is read late, so that `verify` reaches a damaged amendment before anything else does.
        """
        links = [link for link in self.log.amendments() if link.sequence <= self.sequence]
        return versions_in_force(links) | self._rewound

    def stored(
        self, kinds: Collection[str], first: date, last: date, scopes: Scopes = "all"
    ) -> list[tuple[int, Any]]:
        """The sequence of each version in force, and its bytes as `decode` takes them."""
        return self._in_force_among(self.log.window(kinds, first, last, scopes))

    def _in_force_among(self, rows: Iterable[Sequence[Any]]) -> list[tuple[int, Any]]:
        known, versions = self.sequence, self.versions
        return [
            (sequence, stored)
            for sequence, event_id, root, *stored in rows
            if sequence <= known
            and versions.get(root or event_id, ORIGINAL) == (sequence if root else ORIGINAL)
        ]

    def events(
        self, kinds: Collection[str], first: date, last: date, scopes: Scopes = "all"
    ) -> list[Event]:
        found = self._first_versions(kinds, first, last, scopes)
        if found is None:
            found, rest = [], self.stored(kinds, first, last, scopes)
        elif self.versions:
            found = [each for each in found if self.versions.get(each.id, ORIGINAL) == ORIGINAL]
            rest = self._in_force_among(
                self.log.window(kinds, first, last, scopes, only_amendments=True)
            )
        else:
            return found
        return found + [carried(decode(*stored)) for _, stored in rest]

    def _first_versions(
        self, kinds: Collection[str], first: date, last: date, scopes: Scopes
    ) -> list[Event] | None:
        """The events as first appended, read a type at a time, or None if they cannot be.

        That is twice as fast as a row at a time.
        """
        if not can_batch(kinds):
            return None
        found: list[Event] = []
        for batch in self.log.batches(kinds, first, last, self.sequence, scopes):
            if (events := decode_batch(*batch)) is None:
                return None
            found += events
        return found

    def indexes_with(self, kind: str, first: date) -> set[str]:
        """The indexes with an unamended event of the kind from that day on. None is decoded."""
        rows, versions = self.log.scopes_from(kind, first, self.sequence), self.versions
        return {index for id_, index in rows if index and versions.get(id_, ORIGINAL) == ORIGINAL}

    def sequenced(
        self, kinds: Collection[str], first: date, last: date, *indexes: str
    ) -> list[tuple[int, Event]]:
        """The events of those indexes, in the order recorded, each with its sequence."""
        found = sorted(self.stored(kinds, first, last, indexes), key=lambda each: each[0])
        return [(sequence, carried(decode(*stored))) for sequence, stored in found]

    def span(self, kind: str) -> tuple[date, date] | None:
        return self.log.span(kind)


class _StoredEvent(NamedTuple):
    day: date
    sequence: int
    stored: tuple[Any, ...]


# By kind and by the index that they are filed under, in order of date.
Rows = dict[tuple[str, str | None], list[_StoredEvent]]


class Extract:
    """A copy of what is known, in memory and still packed, for workers with no database."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows

    @classmethod
    def of(cls, known: EventsInForce, kinds: Collection[str]) -> "Extract":
        rows: Rows = defaultdict(list)
        for kind in kinds:
            filing = known.log.filing(kind)
            for sequence, stored in known.stored([kind], date.min, date.max):
                day, scope = filing[sequence]
                rows[kind, scope].append(_StoredEvent(day, sequence, tuple(stored)))
        return cls({key: sorted(each) for key, each in rows.items()})

    def events(
        self, kinds: Collection[str], first: date, last: date, scopes: Scopes = "all"
    ) -> list[Event]:
        found: list[_StoredEvent] = []
        for key in self._keys(kinds, scopes):
            rows = self.rows.get(key, [])
            found += rows[bisect_left(rows, first, key=_DAY) : bisect_right(rows, last, key=_DAY)]
        return [carried(decode(*each.stored)) for each in found]

    def take_out(self, kinds: Collection[str]) -> dict[str, Rows]:
        """Remove the rows of these kinds that are filed under an index, and return them by it."""
        taken: dict[str, Rows] = defaultdict(dict)
        for kind, index in list(self.rows):
            if index and kind in kinds:
                taken[index][kind, index] = self.rows.pop((kind, index))
        return taken

    def span(self, kind: str) -> tuple[date, date] | None:
        runs = [rows for (each, _), rows in self.rows.items() if each == kind]
        return (
            (min(rows[0].day for rows in runs), max(rows[-1].day for rows in runs))
            if runs
            else None
        )

    def _keys(self, kinds: Collection[str], scopes: Scopes) -> list[tuple[str, str | None]]:
        if scopes in ("all", "named"):
            return [key for key in self.rows if key[0] in kinds and (key[1] or scopes == "all")]
        return [
            (kind, scope) for kind in kinds for scope in ([None] if scopes == "shared" else scopes)
        ]
