"""What a write leaves in the log beside its events: its files, and the doubts about them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import PurePath

from attrs import evolve

from exdate.intake.writing.draft import Draft
from ledger.chain.canonical import canonical_bytes
from ledger.events.amendments import Correction
from ledger.events.event import Event
from ledger.events.findings import StoredDoubt
from ledger.events.prices import Closes, Packed
from ledger.events.source_files import SourceFile
from ledger.faults import LEFT_OUT, NOWHERE, Doubt
from ledger.store.rows import carried, root_of
from replay.cache.log_as_of import LogAsOf


def with_their_files(draft: Draft, first_sequence: int) -> Sequence[Event]:
    """The draft's events as they are stored from that sequence number on."""
    every = tuple(draft.files)
    by_name: dict[str | None, tuple[SourceFile, ...]] = defaultdict(tuple)
    for file in every:
        by_name[file.name] += (file,)

    def files_of(event: Event) -> tuple[SourceFile, ...]:
        place = draft.places.get(root_of(event), NOWHERE)
        if place.file in by_name:
            return by_name[place.file]
        # A day's closes may come from many files, and an archive's rows name a file within it.
        is_record = place.file in (None, "records") and not isinstance(event, Packed | Correction)
        return () if is_record else every

    return naming_files(((each, files_of(each)) for each in draft.events), first_sequence)


def naming_files(
    sourced: Iterable[tuple[Event, tuple[SourceFile, ...]]], first_sequence: int
) -> list[Event]:
    """The events, with their files named by the first from them and pointed to by the rest."""
    named: list[Event] = []
    named_at: dict[tuple[SourceFile, ...], int] = {}
    for sequence, (event, files) in enumerate(sourced, start=first_sequence):
        if isinstance(event, Correction):
            # The new version may be a copy of the old one, but has not come from its file.
            event = evolve(event, event=evolve(event.event, files=None, files_at=None))
        if files and (first := named_at.setdefault(files, sequence)) < sequence:
            event = evolve(event, files_at=first)
        elif files:
            event = evolve(event, files=tuple(map(_without_folder, files)))
        named.append(event)
    return named


def _without_folder(file: SourceFile) -> SourceFile:
    # A file system allows names that are not Unicode, and the log does not.
    return evolve(file, name=PurePath(file.name).name.encode(errors="backslashreplace").decode())


def store_doubts(before: LogAsOf, draft: Draft, author: str) -> None:
    """Store the write's doubts. One about the same file is stored once, however often loaded."""
    doubts = (_stored(before, draft, each) for each in draft.warnings if isinstance(each, Doubt))
    by_id = {each.id: each for each in doubts if each}
    if by_id:
        taken = before.log.ids_taken(by_id)
        before.log.append([each for each in by_id.values() if each.id not in taken], author)


def _stored(before: LogAsOf, draft: Draft, doubt: Doubt) -> StoredDoubt | None:
    if doubt.kind == LEFT_OUT:
        return _left_out(before, doubt)
    events = _in_doubt(draft, doubt)
    if events:
        day = min(each.effective for each in events)
    elif doubt.securities and not draft.unchanged and (span := before.known.span(Closes.type)):
        _, day = span
    else:
        return None
    message, ids = "".join(str(doubt)), tuple(each.id for each in events)
    return StoredDoubt(
        id=_id_of(message, ids),
        effective=day,
        kind=doubt.kind,
        message=message,
        events=ids,
        securities=doubt.securities,
        currency=doubt.currency,
    )


def _left_out(before: LogAsOf, line: Doubt) -> StoredDoubt:
    """A line is the same doubt in every download that has it, whatever else those hold."""
    span = before.known.span(Closes.type)
    latest = span[1] if span else min(each.effective for each in before.market.definitions)
    return StoredDoubt(
        id=_id_of("".join(line.message), line.securities, line.day),
        effective=line.day or latest,
        kind=line.kind,
        message="".join(str(line)),
        securities=line.securities,
    )


def _id_of(*facts: object) -> str:
    return f"doubt-{hashlib.sha256(canonical_bytes(list(facts))).hexdigest()[:12]}"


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
