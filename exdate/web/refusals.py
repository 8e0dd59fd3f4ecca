"""Refusals over HTTP: their status, their JSON, and their words where there are no flags."""

import re
from collections.abc import Mapping
from typing import Any

from exdate.web.approvals.desk import Forbidden
from ledger.faults import Conflict, Fault, NotFound, Refused, Unavailable, quoted

MOST_FAULTS = 1000
_STATUS = {Forbidden: 403, NotFound: 404, Conflict: 409, Unavailable: 503}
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


def reworded(message: str) -> str:
    """Messages name the command line's flags. Here they are fields of the same names."""
    for pattern, words in _REWORDED:
        message = pattern.sub(words, message)
    return _FLAG.sub(lambda flag: flag[1].replace("-", "_"), message)


def _field_of(fault: Fault, sent: Mapping[str, Any]) -> str | None:
    """The ledger does not know where a name came from, but it quotes the name."""
    if fault.field or fault.place.row:
        return _FIELDS.get(fault.field or "", fault.field)
    texts = {name: value for name, value in sent.items() if isinstance(value, str)}
    named = [name for name, value in texts.items() if quoted(value) in fault.message]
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
