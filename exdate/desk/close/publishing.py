"""Storing what a close decides, in short batches under the write lock."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import islice

from exdate.access.connection import Access
from exdate.desk.close.decision import CloseOrder, Decision, decisions, held
from exdate.desk.close.outcome import Hold
from exdate.intake.writing.publications import publication_of
from exdate.intake.writing.trail import naming_files
from ledger.events.amendments import Cancellation
from ledger.events.event import Event
from ledger.events.findings import StoredDoubt
from ledger.events.publications import Publication
from ledger.events.source_files import SourceFile
from ledger.store.log import Log
from ledger.store.touched import touched

# Few enough that another writer waits only for a moment.
BATCH = 250
_MOST_ATTEMPTS = 3
# Replay reads none of these, but they bear on a decision. A cancellation can reopen a finding.
_DECISIVE_TYPES = (Publication.type, StoredDoubt.type, Cancellation.type)


def publications_for(decided: Iterable[Decision], after: int, order: CloseOrder) -> list[Event]:
    """The events that publish these decisions, to be appended after that sequence number.

    Each names the official file that it was compared with.
    """
    official, ready = order.official, (each for each in decided if each.days)
    compared = official.by_index if official else {}
    files = (SourceFile(name=official.name, sha256=official.sha256),) if official else ()
    publications = (
        publication_of(
            each.row.index,
            each.days,
            sequence,
            order.reason,
            by_close=True,
            provisional=bool(each.provisional_until),
        )
        for sequence, each in enumerate(ready, start=after + 1)
    )
    sourced = ((each, files if each.index in compared else ()) for each in publications)
    return naming_files(sourced, after + 1)


class _OthersWrites:
    """Which indexes other writers have touched since the decisions began, up to `sequence`."""

    def __init__(self, sequence: int) -> None:
        self.sequence = sequence
        # None stands for every index.
        self._touched: set[str | None] = set()

    def touch(self, index: str) -> bool:
        return None in self._touched or index in self._touched

    def catch_up(self, log: Log) -> None:
        head = log.last_sequence()
        if head > self.sequence:
            changes = touched(log, self.sequence, head)
            self._touched.update([None] if changes.everywhere < date.max else changes.by_name)
            entries = log.entries(head, after=self.sequence, kinds=_DECISIVE_TYPES)
            self._touched.update(entry.event.named_index for entry in entries)
            self.sequence = head


class Publisher:
    """Publishes indexes, deciding outside the lock, and again if another write touches one."""

    def __init__(self, access: Access, order: CloseOrder) -> None:
        self._access, self._order = access, order
        self.decided: dict[str, Decision] = {}
        self.stored: list[str] = []

    def run(self) -> None:
        pending: Sequence[str] = self._order.indexes
        for _ in range(_MOST_ATTEMPTS):
            if not (pending := self._attempt(pending)):
                return
        message = "the ledger kept changing while the index was being closed. Close it again."
        for index in pending:
            row = self.decided[index].row
            self.decided[index] = held(row, [Hold(index, "ledger_changed", message)])

    def _attempt(self, indexes: Sequence[str]) -> list[str]:
        """Decide and publish once. Returns those that another writer or the clock overtook."""
        overtaken: list[str] = []
        with self._access.asking() as as_of:
            others, pending = _OthersWrites(as_of.sequence), decisions(as_of, indexes, self._order)
            for done in range(0, len(indexes), BATCH):
                self._access.progress("Closing", done, len(indexes))
                batch = list(islice(pending, BATCH))
                self.decided.update((each.row.index, each) for each in batch)
                if ready := [each for each in batch if each.days]:
                    overtaken += self._store(ready, others)
                self._access.keep_snapshots(as_of)
        return overtaken

    def _store(self, ready: Sequence[Decision], others: _OthersWrites) -> list[str]:
        with self._access.database.writing() as log:
            others.catch_up(log)
            overtaken = [e.row.index for e in ready if others.touch(e.row.index) or e.has_lapsed]
            sound = [each for each in ready if each.row.index not in overtaken]
            events = publications_for(sound, others.sequence, self._order)
            log.append(events, self._access.author)
        others.sequence += len(events)
        self.stored += (event.id for event in events)
        return overtaken
