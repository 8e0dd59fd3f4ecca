"""An event with its history: its first version, its corrections and its cancellations."""

from attrs import frozen

from ledger.events.amendments import Amendment, Cancellation
from ledger.events.event import Event
from ledger.faults import Fault, NotFound, quoted, suggest
from ledger.remedies import Command, Message
from ledger.store.log import AmendmentLink, Log
from ledger.store.rows import Entry, carried, root_of
from ledger.versions.amendments import (
    ORIGINAL,
    WITHDRAWN,
    cancellations_in_force,
    versions_in_force,
)


@frozen
class Lineage:
    """An event's history. `entries` are the event as first appended, then its amendments."""

    entries: list[Entry]

    @property
    def id(self) -> str:
        return self.first.id

    @property
    def first(self) -> Event:
        return self.entries[0].event

    def as_known(self, sequence: int) -> "Lineage":
        return Lineage([entry for entry in self.entries if entry.sequence <= sequence])

    def version(self) -> int:
        """The version in force, as `versions_in_force` gives it. Not yet recorded is WITHDRAWN."""
        if not self.entries:
            return WITHDRAWN
        return versions_in_force(self._links()).get(self.id, ORIGINAL)

    def cancelled_by(self, event_id: str) -> str | None:
        """The cancellation in force of the event, or of one of its amendments."""
        return cancellations_in_force(self._links()).get(event_id)

    def entry_in_force(self) -> Entry | None:
        """The entry that brought the version in force."""
        version = self.version()
        if version == ORIGINAL:
            return self.entries[0]
        return next((entry for entry in self.entries if entry.sequence == version), None)

    def current(self) -> Event | None:
        """The version in force, unless the event is cancelled."""
        entry = self.entry_in_force()
        return carried(entry.event) if entry else None

    def latest(self) -> Event:
        """The version in force or, to describe a cancelled event by, its first."""
        return self.current() or self.first

    def versions(self) -> list[Event]:
        """Every version that the event has had, oldest first."""
        events = (entry.event for entry in self.entries)
        return [carried(each) for each in events if not isinstance(each, Cancellation)]

    def _links(self) -> list[AmendmentLink]:
        return [
            AmendmentLink(entry.sequence, event.id, event.type, event.target, event.root)
            for entry in self.entries
            if isinstance(event := entry.event, Amendment)
        ]


def lineages(log: Log, ids: list[str], known: int) -> dict[str, Lineage]:
    found = {
        root: Lineage(entries).as_known(known) for root, entries in log.with_amendments(ids).items()
    }
    return {root: lineage for root, lineage in found.items() if lineage.entries}


def lineage_of(log: Log, event_id: str, known: int) -> Lineage:
    """The history of the event with that id, or of the event that an amendment of that id is to."""
    entry = log.by_id([event_id]).get(event_id) if event_id.isprintable() else None
    if entry is None or entry.sequence > known:
        hint = suggest(event_id, log.recent_ids(known)) or Message(" See ", Command("log"), ".")
        message = Message(f"there is no event {quoted(event_id)}.", hint)
        raise NotFound(Fault(message, value=event_id))
    root = root_of(entry.event)
    return lineages(log, [root], known)[root]
