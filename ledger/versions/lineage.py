"""An event and its family: its first version, its corrections and its cancellations."""

from attrs import frozen

from ledger.events.amendments import Amendment, Cancellation
from ledger.events.event import Event
from ledger.faults import NotFound, quoted, suggest
from ledger.store.log import Log
from ledger.store.rows import Entry, carried, root_of
from ledger.versions.amendments import ORIGINAL, WITHDRAWN, AmendmentLink, versions_in_force


@frozen
class Lineage:
    entries: list[Entry]

    @property
    def id(self) -> str:
        return self.entries[0].event.id

    def as_known(self, sequence: int) -> "Lineage":
        return Lineage([entry for entry in self.entries if entry.sequence <= sequence])

    def version(self) -> int:
        """As `standing_versions` gives it. An event not yet recorded counts as withdrawn."""
        if not self.entries:
            return WITHDRAWN
        links = [
            AmendmentLink(entry.sequence, event.id, event.type, event.target, event.root)
            for entry in self.entries
            if isinstance(event := entry.event, Amendment)
        ]
        return versions_in_force(links).get(self.id, ORIGINAL)

    def is_cancelled(self, event_id: str) -> bool:
        """Whether a cancellation that is itself in force names this event or amendment."""
        return any(
            isinstance(event := entry.event, Cancellation)
            and event.target == event_id
            and not self.is_cancelled(event.id)
            for entry in self.entries
        )

    def standing(self) -> Entry | None:
        version = self.version()
        if version == ORIGINAL:
            return self.entries[0]
        return next((entry for entry in self.entries if entry.sequence == version), None)

    def current(self) -> Event | None:
        entry = self.standing()
        return carried(entry.event) if entry else None


def lineages(log: Log, ids: list[str], known: int) -> dict[str, Lineage]:
    found = {
        root: Lineage(entries).as_known(known) for root, entries in log.with_amendments(ids).items()
    }
    return {root: lineage for root, lineage in found.items() if lineage.entries}


def lineage_of(log: Log, event_id: str, known: int) -> Lineage:
    """`event_id` may be the event's own, or that of one of its amendments."""
    entry = log.by_id([event_id]).get(event_id) if event_id.isprintable() else None
    if entry is None or entry.sequence > known:
        hint = suggest(event_id, log.recent_ids(known)) or " exdate log lists them."
        raise NotFound(f"there is no event {quoted(event_id)}.{hint}")
    root = root_of(entry.event)
    return lineages(log, [root], known)[root]
