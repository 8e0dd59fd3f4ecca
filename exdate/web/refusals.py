"""Refusals over HTTP: their status, their JSON, and their words where there are no flags."""

import re
from collections.abc import Mapping
from typing import Any

from exdate.web.approvals.desk import Forbidden
from ledger.faults import Conflict, Fault, NotFound, Refused, Unavailable, quoted
from ledger.remedies import Command, Option, Remedy, Run, worded

MOST_FAULTS = 1000
_STATUS = {Forbidden: 403, NotFound: 404, Conflict: 409, Unavailable: 503}
# How to say a command where there is no command line. One that is not here is an administrator's.
_ORDERS = {
    "cancel": "cancel {subject}",
    "check": "look at the findings",
    "correct": "correct {subject}",
    "dismiss": "dismiss {subject}",
    "prices": "load the prices",
    "publish": "publish {subject}",
    "record": "record the {subject}",
    "restate": "see the restatement of {subject}",
}
_THINGS = {
    "append": "an upload of events",
    "check": "the findings",
    "log": "the log",
    "prices": "an upload of prices",
    "restate": "the restatement of {subject}",
}
_PLACEHOLDERS = ("", "DATE", "FILE", "NAME", "TEXT", "VALUE")
_FIELDS = {"known-at": "known_at", "threshold-bp": "threshold_bp"}
_FLAGS = (
    "force|skip-unreadable|reason|date-order|decimal|encoding|sheet|source|security|variant|"
    "known-at|since|from|to|at|on|open|close|currency|rate|reference|kind|tolerance"
)
_REWORDED = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"run exdate correct (\S+) --FIELD VALUE --reason TEXT", r"correct \1"),
        (r"say what changes, as --FIELD VALUE", "change at least one field"),
        (r"Say why, with --reason", "Say why"),
        (r"--reason TEXT", "a reason"),
        (r"See exdate restate (\S+) --variant (\w+)", r"See the \2 restatement of \1"),
        (r"[Ss]ee exdate restate ", "See the restatement of "),
        (r"\brun exdate (cancel|correct) ", r"\1 "),
        (r"Run exdate publish, or give --since", "Publish first, or give since"),
        (r"exdate log lists them", "The log lists them"),
        (r"Load it with `exdate prices`", "Send it as prices"),
    )
]
_FLAG = re.compile(rf"(?<![\w'-])--({_FLAGS})\b(?![\w-])")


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
        return remedy.name if remedy.value in _PLACEHOLDERS else f"{remedy.name} {remedy.value}"
    return _command_in_words(remedy)


def _command_in_words(command: Command) -> str:
    phrases = _ORDERS if isinstance(command, Run) else _ORDERS | _THINGS
    if command.name not in phrases:
        return str(command)
    words = phrases[command.name].format(subject=command.subject).strip()
    values = [_words_for(each) for each in command.options if each.value not in _PLACEHOLDERS]
    return f"{words} ({', '.join(values)})" if values else words


def reworded(message: str) -> str:
    """Where there are no flags, an option is the field of the same name."""
    message = worded(message, _words_for)
    for pattern, words in _REWORDED:
        message = pattern.sub(words, message)
    return _FLAG.sub(lambda flag: flag[1].replace("-", "_"), message)


def _field_of(fault: Fault, sent: Mapping[str, Any]) -> str | None:
    """The ledger does not know where a name came from, but it quotes the name."""
    if fault.field or fault.place.row:
        return _FIELDS.get(fault.field or "", fault.field)
    texts = {name: value for name, value in sent.items() if isinstance(value, str)}
    named = [
        name
        for name, value in texts.items()
        if value == fault.value or quoted(value) in fault.message
    ]
    return named[0] if len(named) == 1 else None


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
            for fault in refusal.faults[:MOST_FAULTS]
        ]
    }
