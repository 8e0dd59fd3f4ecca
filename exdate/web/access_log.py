"""The log of sign-ins and refused writes: one JSON object to a line."""

import json
import logging
from datetime import UTC, datetime
from logging.handlers import WatchedFileHandler

from starlette.requests import Request

from exdate.web.refusals import reworded, status_of
from ledger.faults import Fault, Refused

_LOG = logging.getLogger("exdate.access")
_MOST_CHARACTERS = 300


def start(path: str | None) -> None:
    """Append to that file, following it when it is rotated, or else write to standard error."""
    try:
        handler = WatchedFileHandler(path, encoding="utf-8") if path else logging.StreamHandler()
    except OSError as error:
        raise Refused(Fault(f"{path} cannot be written: {error.strerror}.", "log")) from None
    _LOG.addHandler(handler)
    _LOG.setLevel(logging.INFO)


def note(request: Request, event: str, user: str | None, **facts: object) -> None:
    line = {
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "event": event,
        "user": user,
        "address": request.client.host if request.client else None,
    }
    _LOG.info(json.dumps(line | facts))


def note_refusal(request: Request, refusal: Refused) -> None:
    """Log a refused write: one on a route for operators, or refused before any route."""
    if request.method in ("GET", "HEAD") or not getattr(request.state, "writes", True):
        return
    visitor = getattr(request.state, "visitor", None)
    note(
        request,
        "write_refused",
        visitor.name if visitor else None,
        path=request.scope["path"][:_MOST_CHARACTERS],
        status=status_of(refusal),
        reason=reworded(str(refusal))[:_MOST_CHARACTERS],
    )
