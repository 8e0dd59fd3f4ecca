"""Refusals over HTTP: their status, their JSON, and their words where there are no flags."""

from collections.abc import Mapping
from typing import Any

from exdate.web.approvals.desk import Forbidden
from ledger.faults import Conflict, Fault, NotFound, Refused, Unavailable
from ledger.remedies import Command, Option, Remedy, Run, worded

MOST_FAULTS = 1000
_STATUS = {Forbidden: 403, NotFound: 404, Conflict: 409, Unavailable: 503}
# How to say a command where there is no command line. One that is not here is an administrator's.
_ORDERS = {
    "cancel": "cancel {subject}",
    "check": "look at the findings",
    "close": "close the day {subject}",
    "correct": "correct {subject}",
    "dismiss": "dismiss {subject}",
    "prices": "load the prices",
    "publish": "publish {subject}",
    "record": "record the {subject}",
    "review": "review {subject}",
    "restate": "see the restatement of {subject}",
}
_THINGS = {
    "append": "an upload of events",
    "check": "the findings",
    "log": "the log",
    "prices": "an upload of prices",
    "restate": "the restatement of {subject}",
}
_PLACEHOLDERS = ("", "DATE", "FILE", "FOLDER", "N", "NAME", "TEXT", "TICKER", "VALUE")
_FIELDS = {"known-at": "known_at", "threshold-bp": "threshold_bp"}


class Denied(Refused):
    """A refusal of the request as such, before the ledger is asked."""

    def __init__(self, status: int, fault: Fault | str, **headers: str) -> None:
        super().__init__(fault)
        self.status = status
        self.headers = {name.replace("_", "-"): value for name, value in headers.items()}


def status_of(refusal: Refused) -> int:
    if isinstance(refusal, Denied):
        return refusal.status
    return next((status for cls, status in _STATUS.items() if isinstance(refusal, cls)), 422)


def _words_for(remedy: Remedy) -> str:
    if isinstance(remedy, Option):
        if remedy.name == "reason":
            return "a reason"
        return f"{remedy.name} {remedy.value}" if _value_of(remedy) else remedy.name
    return _command_in_words(remedy)


def _command_in_words(command: Command) -> str:
    phrases = _ORDERS if isinstance(command, Run) else _ORDERS | _THINGS
    if command.name not in phrases:
        return str(command)
    words = phrases[command.name].format(subject=command.subject).strip()
    values = [_words_for(each) for each in command.options if _value_of(each)]
    return f"{words} ({', '.join(values)})" if values else words


def reworded(message: str) -> str:
    """Where there are no flags, an option is the field of the same name."""
    return worded(message, _words_for)


def for_the_console(message: str) -> str:
    """On a page, an option is the label of its field."""

    def words_for(remedy: Remedy) -> str:
        if isinstance(remedy, Option) and "_" in remedy.name:
            label = remedy.name.replace("_", " ").capitalize()
            return f"“{label}” {_value_of(remedy) or ''}".strip()
        return _words_for(remedy)

    return worded(message, words_for)


def _field_of(fault: Fault, sent: Mapping[str, Any]) -> str | None:
    """Failing its own, the parameter that has the fault's value, or that its remedy names."""
    if fault.field or fault.place.row:
        return _FIELDS.get(fault.field or "", fault.field)
    options = {each.name for each in fault.remedies if isinstance(each, Option)}
    named = [
        name for name, value in sent.items() if value and (value == fault.value or name in options)
    ]
    return named[0] if len(named) == 1 else None


def _remedy_as_json(remedy: Remedy) -> dict[str, Any]:
    if isinstance(remedy, Option):
        return {"option": remedy.name, "value": _value_of(remedy)}
    options = {each.name: _value_of(each) for each in remedy.options}
    return {"command": remedy.name, "subject": remedy.subject or None, "options": options}


def _value_of(option: Option) -> str | None:
    return None if option.value in _PLACEHOLDERS else option.value


def errors_of(refusal: Refused, sent: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """`sent` has the request's parameters and the fields of its body."""
    return {
        "errors": [
            {
                "message": reworded(fault.message),
                "field": _field_of(fault, sent or {}),
                "file": None if fault.place.file == "records" else fault.place.file,
                "row": fault.place.row and str(fault.place.row),
            }
            | ({"remedies": [*map(_remedy_as_json, fault.remedies)]} if fault.remedies else {})
            for fault in refusal.faults[:MOST_FAULTS]
        ]
    }
