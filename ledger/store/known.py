"""The log as known at one sequence number, with corrections and cancellations applied."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any, Protocol

from ledger.events import Correction, Event
from ledger.store.log import Log
from ledger.store.rows import carried, decode
from ledger.versions import ORIGINAL, standing_versions


class Known(Protocol):
    """All that a replay may read."""

    def events(self, kinds: Collection[str], first: date, last: date) -> list[Event]:
        """The standing version of each event dated in the span, in no set order."""

    def span(self, kind: str) -> tuple[date, date] | None:
        """Dates that enclose every event of the kind."""


class KnownLog:
    def __init__(self, log: Log, sequence: int, rewound: Mapping[str, int] | None = None) -> None:
        """`rewound` puts some events back to another version, to ask what they caused."""
        self.log = log
        self.sequence = sequence
        links = (link for link in log.amendments() if link.sequence <= sequence)
        self.standing = standing_versions(links) | dict(rewound or {})

    def stored(
        self, kinds: Collection[str], first: date, last: date, scope: str | None = None
    ) -> list[tuple[int, Any]]:
        """Each standing version's sequence, and its bytes as `decode` takes them."""
        known, standing = self.sequence, self.standing
        return [
            (row[0], row[3:])
            for row in self.log.window(kinds, first, last, scope)
            if row[0] <= known
            and (
                standing.get(row[1], ORIGINAL) == ORIGINAL
                if row[2] is None
                else standing[row[2]] == row[0]
            )
        ]

    def events(self, kinds: Collection[str], first: date, last: date) -> list[Event]:
        found = [decode(*stored) for _, stored in self.stored(kinds, first, last)]
        if self.standing:
            return [each.event if type(each) is Correction else each for each in found]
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

    def __init__(self, known: KnownLog, kinds: Collection[str]) -> None:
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
