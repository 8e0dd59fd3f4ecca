"""A change to the ledger that might explain a gap: the event that it stores, and its command."""

import shlex
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import NoReturn

from attrs import frozen

from exdate.desk.reconcile.report import Cause
from ledger.events.event import Event
from ledger.events.numbers import plain
from ledger.faults import Place, Refused
from ledger.records.building import build_events, flat_records
from ledger.records.submission import Submission
from ledger.remedies import Command, Message, Option

Fields = Mapping[str, str | int | Decimal | date]
_REASON = Option("reason", "TEXT")
_MOST_LISTED = 4


@frozen
class Edit:
    """What `command` would do: take out the event `old`, put in `new`, or both."""

    command: Command
    old: Event | None = None
    new: Event | None = None

    @property
    def first_day(self) -> date:
        return min(each.effective for each in (self.old, self.new) if each)


def recording(kind: str, fields: Fields) -> Edit | None:
    """The edit that records such an event, or None if the ledger would refuse it."""
    texts = _texts(fields)
    event = _built({"type": kind, **texts})
    return Edit(Command("record", kind, _options(texts)), new=event) if event else None


def correcting(old: Event, changes: Fields) -> Edit | None:
    record, *members = flat_records(old)
    texts = _texts(changes)
    if members or not (event := _built(record | texts)):
        return None
    return Edit(Command("correct", shlex.quote(old.id), (*_options(texts), _REASON)), old, event)


def cancelling(old: Event) -> Edit:
    return Edit(Command("cancel", shlex.quote(old.id), (_REASON,)), old)


def _texts(fields: Fields) -> dict[str, str]:
    return {
        name: plain(value) if isinstance(value, Decimal) else str(value)
        for name, value in fields.items()
    }


def _options(texts: Mapping[str, str]) -> tuple[Option, ...]:
    return tuple(Option(name, shlex.quote(text)) for name, text in texts.items())


def _built(record: Mapping[str, object]) -> Event | None:
    """The event as a write builds it, so that what is tried is what the command would store."""
    built, _ = build_events([Submission(record)], _no_rulebook)
    return built[0].event if built else None


def _no_rulebook(name: str, place: Place) -> NoReturn:
    raise Refused("a fix names no rule book.")


@frozen
class Fix:
    """A possible cause of a gap, with its edit. `as_if` completes "Their figures are as if".

    A fix that was picked from many `choices`, or has a `fitted` figure, fits more easily by
    chance, and needs more evidence. One that the member's own closes contradict is never offered.
    """

    kind: str
    security: str | None
    as_if: str
    edit: Edit
    choices: int = 1
    fitted: bool = False
    contradicted: bool = False
    afterword: str = ""

    def remedy(self) -> Message:
        if self.contradicted:
            return Message(f"But the closes of {self.security} bear out the ledger, so ask them.")
        return Message("If they are right: ", self.edit.command, ".", self.afterword)


def cause_of(fixes: list[Fix], also: Cause | None = None) -> Cause:
    """The cause to report for the fixes that closed a gap, and for `also`, which needs no fix."""
    causes = [
        Cause(each.kind, each.security, Message(f"as if {each.as_if}. ", each.remedy()))
        for each in fixes
    ]
    first, *others = causes = ([also] if also else []) + causes
    if not others:
        return first._replace(message=Message("Their figures are ", first.message))
    parts = [
        Message(f" ({number}) They are ", each.message)
        for number, each in enumerate(causes[:_MOST_LISTED], 1)
    ]
    unlisted = len(causes) - _MOST_LISTED
    more = f" So do {unlisted:,} more." if unlisted > 0 else ""
    message = Message(f"{len(causes)} causes each explain their figures.", *parts, more)
    if all(each.security == first.security for each in others):
        return first._replace(message=message)
    return Cause("several", None, message)
