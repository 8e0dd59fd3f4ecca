"""What a write leaves in the log beside its events: the doubts about its files."""

import hashlib
from collections.abc import Sequence

from exdate.intake.writing.draft import Draft
from ledger.chain.canonical import canonical_bytes
from ledger.events.event import Event
from ledger.events.findings import StoredDoubt
from ledger.events.prices import Closes, Packed
from ledger.faults import Doubt
from ledger.store.rows import carried, root_of
from replay.cache.log_as_of import LogAsOf


def store_doubts(before: LogAsOf, draft: Draft, author: str) -> None:
    """The same warning about the same file is stored once, however often the file is loaded."""
    doubts = (_stored(before, draft, each) for each in draft.warnings if isinstance(each, Doubt))
    by_id = {each.id: each for each in doubts if each}
    if by_id:
        taken = before.log.ids_taken(by_id)
        before.log.append([each for each in by_id.values() if each.id not in taken], author)


def _stored(before: LogAsOf, draft: Draft, doubt: Doubt) -> StoredDoubt | None:
    events = _in_doubt(draft, doubt)
    if events:
        day = min(each.effective for each in events)
    elif doubt.securities and not draft.unchanged and (span := before.known.span(Closes.type)):
        _, day = span
    else:
        return None
    message, ids = "".join(str(doubt)), tuple(each.id for each in events)
    digest = hashlib.sha256(canonical_bytes([message, ids])).hexdigest()
    return StoredDoubt(
        id=f"doubt-{digest[:12]}",
        effective=day,
        kind=doubt.kind,
        message=message,
        events=ids,
        securities=doubt.securities,
        currency=doubt.currency,
    )


def _in_doubt(draft: Draft, doubt: Doubt) -> Sequence[Event]:
    """The events from the doubt's row, or else from its file, or else all those of the write."""
    place = doubt.place
    if draft.place_of_quote:
        quoted = [each for each in draft.events if _quotes(each, doubt.securities)]
        if place.row and not doubt.currency:
            for event in reversed(quoted):
                if any(
                    draft.place_of_quote(event.effective, each) == place
                    for each in doubt.securities
                ):
                    return [event]
        return quoted
    places = [(each, draft.places.get(root_of(each))) for each in draft.events]
    at_row = [event for event, its in places if its == place]
    in_file = [event for event, its in places if its and its.file == place.file]
    return at_row or in_file or draft.events


def _quotes(event: Event, securities: Sequence[str]) -> bool:
    """Whether it has a value for one of them. With none named, every event counts."""
    values = carried(event)
    return not securities or (
        isinstance(values, Packed) and not set(securities).isdisjoint(values.values.names)
    )
