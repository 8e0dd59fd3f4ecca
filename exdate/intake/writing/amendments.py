"""Drafting corrections and cancellations."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from exdate.intake.writing.draft import Draft
from ledger.events.amendments import Amendment, Cancellation, Correction
from ledger.events.contracts import may_close_at
from ledger.events.event import Event, Notice
from ledger.events.findings import Dismissal
from ledger.events.membership import Rebalance, Target
from ledger.events.numbers import parse_number
from ledger.events.prices import Packed
from ledger.events.publications import Mend, Publication
from ledger.events.quotes import Quotes
from ledger.events.types import USER_TYPES
from ledger.faults import NOWHERE, Fault, Place, Refused
from ledger.records.building import ResolveRulebook, build_events, flat_records
from ledger.records.fields import parse_name, parse_positive, parse_text
from ledger.records.submission import Submission
from ledger.remedies import Command, Message, Option, Run
from ledger.store.rows import Entry
from ledger.versions.lineage import Lineage, lineage_of
from replay.cache.log_as_of import LogAsOf

_MEMBER_FIELDS = frozenset(Target.__struct_fields__)
# What can be cancelled, besides the events that a user may append.
_ALSO_CANCELLED = (Packed, Publication, Mend, Dismissal)


class Amender:
    """Adds to a draft, keeping each lineage up to date with what the draft already holds."""

    def __init__(self, as_of: LogAsOf, draft: Draft, known: dict[str, Lineage]) -> None:
        self._as_of, self._draft, self._known = as_of, draft, known

    def add(self, event: Event, place: Place = NOWHERE) -> None:
        root = event.root if isinstance(event, Amendment) else event.id
        self._draft.events.append(event)
        self._draft.places.setdefault(root, place)
        entry = Entry(self._as_of.sequence + len(self._draft.events), "", "", "", event)
        self._known.setdefault(root, Lineage([])).entries.append(entry)

    def correct(
        self,
        target: str,
        new: Event,
        reason: str,
        place: Place = NOWHERE,
        named: str | None = None,
        even_if_same: bool = False,
        notice: Notice | None = None,
    ) -> None:
        lineage = self._known[new.id]
        current = lineage.current()
        if current is None:
            undo = Run("cancel", lineage.cancelled_by(new.id) or "")
            message = Message(f"{new.id} is cancelled. To bring it back, ", undo, ".")
            self._draft.faults.append(Fault(message, place=place))
        elif _same_terms(new, current) and not even_if_same:
            self._draft.unchanged += 1
        else:
            correction = Correction(
                id=named or self._next_id(lineage),
                effective=new.effective,
                target=target,
                root=new.id,
                reason=reason,
                notice=notice,
                event=new,
            )
            self.add(correction, place)

    def cancel(
        self,
        target: str,
        lineage: Lineage,
        reason: str,
        place: Place = NOWHERE,
        named: str | None = None,
        notice: Notice | None = None,
    ) -> None:
        if lineage.cancelled_by(target):
            self._draft.unchanged += 1
            return
        cancellation = Cancellation(
            id=named or self._next_id(lineage),
            effective=lineage.latest().effective,
            target=target,
            root=lineage.id,
            reason=reason,
            notice=notice,
        )
        self.add(cancellation, place)

    def _next_id(self, lineage: Lineage) -> str:
        number = len(lineage.entries)
        while self._as_of.log.by_id([f"{lineage.id}~{number}"]):
            number += 1
        return f"{lineage.id}~{number}"


def reason_of(reason: str | None) -> str:
    try:
        if text := parse_text(reason or ""):
            return text
        raise ValueError(Message("it is missing. Say why, with ", Option("reason"), "."))
    except ValueError as error:
        raise Refused(Fault(str(error), "reason")) from None


def draft_cancellation(as_of: LogAsOf, target: str, reason: str) -> Draft:
    lineage = lineage_of(as_of.log, target, as_of.sequence)
    first, before = lineage.first, lineage.current()
    if first.type not in USER_TYPES and not isinstance(first, _ALSO_CANCELLED):
        raise Refused(f"{target} is a record of who decided what, and cannot be cancelled.")
    draft = Draft(factual=isinstance(first, Packed))
    Amender(as_of, draft, {lineage.id: lineage}).cancel(target, lineage, reason_of(reason))
    if draft.events and (why := _why_nothing_changes(before, lineage)):
        draft.warnings.append(Fault(Message(f"Cancelling {target} changes nothing: ", why)))
    return draft


def _why_nothing_changes(before: Event | None, lineage: Lineage) -> str | None:
    """Why a cancellation leaves the event as it is, if it does.

    Each correction is a whole new version, so a later one keeps what an earlier one changed.
    """
    standing, after = lineage.entry_in_force(), lineage.current()
    if before is None or after is None or standing is None:
        return f"{lineage.id} stays cancelled." if before is after else None
    if not _same_terms(before, after):
        return None
    return Message(
        f"{standing.event.id} stands, and still has the same terms. To change them, ",
        Run("correct", lineage.id),
        ".",
    )


def _same_terms(one: Event, other: Event) -> bool:
    return attrs.evolve(one, reason=other.reason, notice=other.notice) == other


def draft_correction(
    as_of: LogAsOf,
    target: str,
    reason: str,
    changes: Mapping[str, object],
    resolve: ResolveRulebook,
    replacement: Sequence[Submission] = (),
) -> Draft:
    """Draft a new version: the one in force with `changes`, or the records of `replacement`."""
    reason, lineage = reason_of(reason), lineage_of(as_of.log, target, as_of.sequence)
    named = next(entry.event for entry in lineage.entries if entry.event.id == target)
    current = lineage.latest()
    if isinstance(named, Cancellation):
        raise Refused(
            Message(f"{target} is a cancellation. To undo it, ", Run("cancel", target), ".")
        )
    if not changes and not replacement:
        raise Refused(
            "say what changes: a field and its new value. An empty value removes a field."
        )
    if "id" in changes:
        raise Refused(Fault("an event keeps its id. Cancel it and append another.", "id"))
    if isinstance(current, Packed):
        new: Event = _repriced(current, changes)
    elif current.type in USER_TYPES:
        new = _revised(current, changes, resolve, replacement)
    elif isinstance(current, Publication):
        raise Refused("a publication cannot be corrected. To restate levels, publish again.")
    else:
        raise Refused(f"{target} is a record of who decided what, and cannot be corrected.")
    draft = Draft(factual=isinstance(current, Packed))
    Amender(as_of, draft, {lineage.id: lineage}).correct(target, new, reason)
    return draft


def _revised(
    current: Event,
    changes: Mapping[str, object],
    resolve: ResolveRulebook,
    replacement: Sequence[Submission],
) -> Event:
    if replacement:
        rows = [
            attrs.evolve(s, fields={**s.fields, **changes, "id": current.id}) for s in replacement
        ]
    else:
        records = flat_records(current)
        if isinstance(current, Rebalance):
            records, changes = _with_member(records, changes)
        rows = [Submission({**record, **changes}) for record in records]
    frozen = None if "rulebook" in changes or replacement else getattr(current, "rules", None)
    built, faults = build_events(rows, (lambda name, place: frozen) if frozen else resolve)
    if faults:
        raise Refused(*faults)
    if len(built) != 1:
        raise Refused(f"the file must hold the one new version of {current.id}, not {len(built)}.")
    return built[0].event


def _with_member(
    records: list[dict[str, Any]], changes: Mapping[str, object]
) -> tuple[list[dict[str, Any]], dict[str, object]]:
    """Apply changes of a rebalance's member fields to the member that `security` names."""
    own = {name: value for name, value in changes.items() if name in _MEMBER_FIELDS}
    shared = {name: value for name, value in changes.items() if name not in own}
    if not own:
        return records, shared
    if "security" not in own:
        remedy = Message("name the member with ", Option("security"), ", or give ", Option("file"))
        raise Refused(Fault(Message(remedy, "."), "security"))
    blank = {name: value for name, value in records[0].items() if name not in _MEMBER_FIELDS}
    members = {record["security"]: record for record in records}
    members[own["security"]] = members.get(own["security"], blank) | own
    return list(members.values()), shared


def quote_fields(event: Packed) -> tuple[str, str]:
    return ("security", "close") if event.type == "closes" else ("currency", "rate")


def _repriced(current: Packed, changes: Mapping[str, object]) -> Packed:
    name_field, value_field = quote_fields(current)
    if set(changes) != {name_field, value_field}:
        raise Refused(
            Message(
                "give ",
                Option(name_field),
                " and ",
                Option(value_field),
                " (empty to remove it), or load a file with ",
                Command("prices", options=(Option("reason", "TEXT"),)),
                ".",
            )
        )
    values, value = current.values.decimals(), changes[value_field]
    try:
        name = parse_name(changes[name_field])
        if name not in values:
            raise ValueError(
                Message(f"{current.id} has no {name}. Add one with ", Command("prices"), ".")
            )
        if value in (None, ""):
            del values[name]
        else:
            signed = may_close_at(name, parse_number(value))
            values[name] = parse_number(value) if signed else parse_positive(value)
    except ValueError as error:
        raise Refused(Fault(str(error), value_field)) from None
    if not values:
        raise Refused(Message("that would leave it empty. ", Run("cancel", current.id), "."))
    return attrs.evolve(current, values=Quotes.of(values))
