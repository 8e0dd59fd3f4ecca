"""The ledger as it would be with some more events. Nothing is stored, and no lock is taken."""

from collections.abc import Collection, Iterable
from datetime import date

from ledger.events.event import Event
from ledger.store.log import Log, Scopes
from ledger.store.snapshots import Snapshot
from ledger.versions.in_force import EventsInForce
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY, MarketData


class _WithSupposed(EventsInForce):
    def __init__(self, log: Log, sequence: int) -> None:
        super().__init__(log, sequence)
        self.supposed: list[Event] = []
        self.hidden: set[str] = set()

    def events(
        self, kinds: Collection[str], first: date, last: date, scopes: Scopes = "all"
    ) -> list[Event]:
        stored = super().events(kinds, first, last, scopes)
        return [each for each in stored if each.id not in self.hidden] + [
            each
            for each in self.supposed
            if each.type in kinds and first <= each.effective <= last and _in_scope(each, scopes)
        ]


def _in_scope(event: Event, scopes: Scopes) -> bool:
    if isinstance(scopes, str):
        return scopes in ("all", "named" if event.named_index else "shared")
    return event.named_index in scopes


class SupposedLog(LogAsOf):
    """The log with some events added in memory, as a back-test needs.

    They must be dated `since` or later, and change no close before their date. Its snapshots stay
    in memory, so each replay takes up where the last one left off.
    """

    def __init__(self, actual: LogAsOf, since: date) -> None:
        super().__init__(actual.log, actual.sequence, cached_until=since - DAY)
        self.known = self._source = _WithSupposed(actual.log, actual.sequence)
        # By index: the snapshots that its last replay started from, and those that it made.
        self._runs: dict[str, tuple[list[Snapshot], list[Snapshot]]] = {}

    def suppose(self, events: Collection[Event], instead_of: Iterable[Event] = ()) -> None:
        """Add the events. Each takes the place of any stored event with its id."""
        if not events:
            return
        self._source.supposed += events
        self._source.hidden |= {event.id for event in (*events, *instead_of)}
        unchanged_until = min(event.effective for event in events) - DAY
        self._runs = {index: (self._chain(index, unchanged_until), []) for index in self._runs}
        self.market = MarketData(self.known)

    def replay(
        self, index: str, by: date = date.max, *, steps: bool = False, tolerant: bool = False
    ) -> Replay:
        start = self._chain(index, by) or self.whole_start(self.market.index(index).index, by)
        replay = Replay(
            self.market,
            index,
            start,
            known=self.sequence,
            steps_from=by if steps else date.max,
            tolerant=tolerant,
        )
        self._runs[index] = (start, replay.new_snapshots)
        return replay

    def _chain(self, index: str, by: date) -> list[Snapshot]:
        start, made = self._runs.get(index, ([], []))
        return [snapshot for snapshot in (*start, *made) if snapshot.horizon <= by]
