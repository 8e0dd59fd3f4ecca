"""The ledger as it would be with some edits made. Nothing here is stored."""

from collections.abc import Collection, Sequence
from datetime import date

from exdate.desk.reconcile.fixes import Edit
from ledger.events.event import Event
from ledger.store.log import Scopes
from ledger.store.snapshots import Snapshot
from ledger.versions.in_force import EventSource
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.cache.packing import pack
from replay.engine import ENGINE
from replay.market.market_data import DAY, MarketData
from replay.methods.level_history import LevelPeriod


class _Edited:
    """An event source with one edit made. It remembers what it has read from the one beneath."""

    def __init__(self, source: EventSource, edit: Edit | None = None) -> None:
        self._source = source
        self._old_id = edit.old.id if edit and edit.old else None
        self._new = [edit.new] if edit and edit.new else []
        self._read: dict[object, list[Event]] = {}

    def events(
        self, kinds: Collection[str], first: date, last: date, scopes: Scopes = "all"
    ) -> list[Event]:
        key = (frozenset(kinds), first, last, scopes if isinstance(scopes, str) else tuple(scopes))
        if key not in self._read:
            stored = self._source.events(kinds, first, last, scopes)
            self._read[key] = [each for each in stored if each.id != self._old_id] + [
                each
                for each in self._new
                if each.type in kinds and first <= each.effective <= last and _is_in(each, scopes)
            ]
        return list(self._read[key])

    def span(self, kind: str) -> tuple[date, date] | None:
        days = [
            *(self._source.span(kind) or ()),
            *(e.effective for e in self._new if e.type == kind),
        ]
        return (min(days), max(days)) if days else None


def _is_in(event: Event, scopes: Scopes) -> bool:
    if isinstance(scopes, str):
        return scopes == "all" or (scopes == "named") == bool(event.named_index)
    return event.named_index in scopes


class Trial(LogAsOf):
    """The ledger with some edits made.

    Replayed by the real engine. A replay from a checkpoint has no levels from before it.
    """

    def __init__(
        self,
        as_of: LogAsOf,
        source: EventSource | None = None,
        unedited_until: date = date.max,
        checkpoints: Sequence[Snapshot] = (),
    ) -> None:
        super().__init__(as_of.log, as_of.sequence, cached_until=unedited_until)
        self.market = MarketData(source or _Edited(as_of.known), self.replay)
        # No edit touches a close, so they need be arranged only once.
        self.market.closes = as_of.market.closes
        self._unedited_until = unedited_until
        self._checkpoints = list(checkpoints)

    def edited(self, edit: Edit) -> "Trial":
        eve = edit.first_day - DAY
        kept = [each for each in self._checkpoints if each.horizon <= eve]
        return Trial(self, _Edited(self.market.source, edit), min(self._unedited_until, eve), kept)

    def checkpoint(self, replay: Replay) -> None:
        """Keep a replay's state at a close, so that the trials of later edits start from it."""
        last, following = replay.last_session, replay.next_session
        if last and following and not replay.obstacles:
            self._checkpoints.append(
                Snapshot(
                    index_name=replay.index,
                    session=last,
                    previous=None,
                    horizon=following,
                    known=self.sequence,
                    engine=ENGINE,
                    levels=pack(LevelPeriod()),
                    state=pack(replay.method.state()),
                )
            )

    def start(self, index: str, by: date = date.max) -> Snapshot | None:
        own = [
            each for each in self._checkpoints if each.index_name == index and each.horizon <= by
        ]
        return max(own, key=lambda each: each.session) if own else super().start(index, by)
