"""Flat records to events, with every fault found, and events back to flat records."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs
from attrs import frozen

from ledger.chain.canonical import derived_id, field_names, record_of
from ledger.events.event import Event
from ledger.events.membership import Rebalance, Target
from ledger.events.rulebook import Rulebook
from ledger.events.types import EVENT_TYPES, USER_TYPES
from ledger.faults import Fault, Place, Refused, quoted, suggest
from ledger.records.coherence import contradictions
from ledger.records.fields import COLUMNS, PARSERS
from ledger.records.submission import Submission

ResolveRulebook = Callable[[str, Place], Rulebook]
_TARGET_FIELDS = field_names(Target)
_WRITTEN_BY = {
    "closes": "exdate prices",
    "fx_rates": "exdate prices",
    "publication": "exdate publish",
    "correction": "exdate correct",
    "cancellation": "exdate cancel",
}


@frozen
class BuiltEvent:
    event: Event
    submission: Submission


def user_fields(cls: type[Event]) -> tuple[str, ...]:
    """The fields that a flat record of this type may have."""
    names = tuple(name for name in attrs.fields_dict(cls) if name in PARSERS)
    return names + _TARGET_FIELDS if cls is Rebalance else names


def required_fields(cls: type[Event]) -> tuple[str, ...]:
    names = tuple(
        each.name
        for each in attrs.fields(cls)
        if each.default is attrs.NOTHING and each.name in PARSERS and each.name != "id"
    )
    return (*names, "security") if cls is Rebalance else names


def flat_records(event: Event) -> list[dict[str, Any]]:
    """The rows that would append this event: one, or one per member of a rebalance."""
    record = record_of(event)
    for ours in ("rules", "notice", "files", "files_at"):
        record.pop(ours, None)
    return [record | member for member in record.pop("members", [{}])]


def build_events(
    submissions: Iterable[Submission], resolve: ResolveRulebook
) -> tuple[list[BuiltEvent], list[Fault]]:
    """The events that could be built, in the order given, and the faults of the others."""
    faults: list[Fault] = []
    groups: dict[object, list[tuple[Submission, type[Event], dict[str, Any] | None]]] = {}
    for position, submission in enumerate(submissions):
        cls = _event_class(submission, faults)
        if cls is None:
            continue
        fields = submission.fields
        key: object = position
        if cls is Rebalance:
            unnamed = (fields.get("index"), fields.get("effective"))
            key = (submission.place.file, str(fields.get("id") or unnamed))
        groups.setdefault(key, []).append((submission, cls, _parse(submission, cls, faults)))

    built = []
    for rows in groups.values():
        submission, cls, _ = rows[0]
        parsed = [(row.place, values) for row, _, values in rows if values is not None]
        if len(parsed) < len(rows):
            continue
        try:
            values = _gather_members(parsed) if cls is Rebalance else parsed[0][1]
            built.append(BuiltEvent(_construct(cls, values, submission.place, resolve), submission))
        except Refused as refusal:
            faults.extend(refusal.faults)
    return built, faults


def _event_class(submission: Submission, faults: list[Fault]) -> type[Event] | None:
    typed = str(submission.fields.get("type") or "").strip()
    name = typed.lower().replace("-", "_").replace(" ", "_")
    if name in USER_TYPES:
        return USER_TYPES[name]
    if not name:
        message = "it is missing. Every event has a type, such as split or dividend."
    elif name in EVENT_TYPES:
        message = f"{name} events are written by {_WRITTEN_BY.get(name, 'exdate serve')}."
    else:
        hint = suggest(name, USER_TYPES) or f" The types are {', '.join(USER_TYPES)}."
        message = f"{quoted(typed)} is not an event type.{hint}"
    faults.append(Fault(message, "type", submission.place))
    return None


_ALLOWED = {cls: frozenset(user_fields(cls)) for cls in USER_TYPES.values()}
_REQUIRED = {cls: required_fields(cls) for cls in USER_TYPES.values()}


def _parse(submission: Submission, cls: type[Event], faults: list[Fault]) -> dict[str, Any] | None:
    found_before = len(faults)
    given = {
        name: value
        for name, value in submission.fields.items()
        if name != "type" and value is not None and str(value).strip()
    }
    values = {}
    for name, value in given.items():
        try:
            if name not in _ALLOWED[cls]:
                raise ValueError(_not_a_field(name, cls))
            values[name] = PARSERS[name](value)
        except ValueError as error:
            faults.append(Fault(str(error), name, submission.place))
    faults.extend(
        Fault(f"it is missing, and every {cls.type} event needs it.", name, submission.place)
        for name in _REQUIRED[cls]
        if name not in given
    )
    if values.get("basis") == "before":
        del values["basis"]
    return values if len(faults) == found_before else None


def _not_a_field(name: str, cls: type[Event]) -> str:
    if name in COLUMNS:
        return f"{cls.type} events have no {name}. Leave it empty, or check the type."
    return f"there is no such field.{suggest(name, user_fields(cls))}"


def _gather_members(rows: list[tuple[Place, dict[str, Any]]]) -> dict[str, Any]:
    shared: dict[str, Any] = {}
    members: dict[str, Target] = {}
    faults: list[Fault] = []
    for place, values in rows:
        target = Target(**{name: values.pop(name) for name in _TARGET_FIELDS if name in values})
        if members.setdefault(target.security, target) is not target:
            message = f"{target.security} is in this rebalance twice. Keep one row."
            faults.append(Fault(message, "security", place))
        faults.extend(_disagreements(shared, values, place))
    if faults:
        raise Refused(*faults)
    return shared | {"members": tuple(members[name] for name in sorted(members))}


def _disagreements(
    shared: dict[str, Any], values: Mapping[str, Any], place: Place
) -> Iterator[Fault]:
    for name, value in values.items():
        if shared.setdefault(name, value) != value:
            yield Fault(
                f"an earlier row of this rebalance says {quoted(shared[name])}. "
                "Rows under one id must agree.",
                name,
                place,
            )


def _construct(
    cls: type[Event], values: dict[str, Any], place: Place, resolve: ResolveRulebook
) -> Event:
    if "rulebook" in values:
        try:
            values["rules"] = resolve(values["rulebook"], place)
        except Refused as refusal:
            raise Refused(*(Fault(str(f), "rulebook", place) for f in refusal.faults)) from None
    values.setdefault("id", "")
    event = cls(**values)
    if faults := [Fault(message, field, place) for field, message in contradictions(event)]:
        raise Refused(*faults)
    return event if event.id else attrs.evolve(event, id=derived_id(event))
