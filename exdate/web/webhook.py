"""Telling another system, such as a chat channel, that something waits for a person."""

import json
import logging
from contextlib import closing
from html import escape
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from threading import BoundedSemaphore, Thread
from time import sleep
from urllib.parse import urlsplit, urlunsplit

from exdate.web.approvals.desk import Outcome
from ledger.faults import Fault, Refused
from ledger.phrases import listed

_CONNECTIONS: dict[str, type[HTTPConnection]] = {"http": HTTPConnection, "https": HTTPSConnection}
_TIMEOUT_SECONDS = 10
SECONDS_BEFORE_EACH_TRY = (0, 2, 20)
_MOST_UNDER_WAY = 50
_log = logging.getLogger("uvicorn.error")


class Webhook:
    """Posts to the one URL that it is given. It follows no redirect, and never delays a write.

    Such a URL is often a secret, so no message repeats it.
    """

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            if not parts.hostname or parts.username or not url.isascii() or " " in url:
                raise ValueError
            self._connection = _CONNECTIONS[parts.scheme]
            self._host, self._port = parts.hostname, parts.port or self._connection.default_port
        except (KeyError, ValueError):
            message = "it must be an http:// or https:// URL, with no user name in it."
            raise Refused(Fault(message, "webhook")) from None
        self._path = urlunsplit(("", "", parts.path or "/", parts.query, ""))
        self._room = BoundedSemaphore(_MOST_UNDER_WAY)

    def tell(self, user: str, outcome: Outcome) -> None:
        """Report a write that has been committed, if it leaves something waiting for a person."""
        if outcome.proposal:
            text = f"{outcome.proposal}, by {user}, waits for approval."
            self._send("proposal_waiting", text, user=user, proposal=outcome.proposal)
        if outcome.closing is not None and (held := outcome.closing.held):
            day = str(outcome.closing[0].date)
            text = f"The close of {day}, by {user}, holds {listed(held)}."
            self._send("index_held", text, user=user, date=day, indexes=held)

    def _send(self, event: str, text: str, **facts: object) -> None:
        # Chat services show `text`, and would read < and > in it as a link or a mention.
        body = json.dumps({"event": event, "text": escape(text, quote=False), **facts})
        if self._room.acquire(blocking=False):
            Thread(target=self._deliver, args=(event, body), daemon=True).start()
        else:
            _log.error("The webhook was not told of %s: too many calls are unanswered.", event)

    def _deliver(self, event: str, body: str) -> None:
        try:
            for seconds in SECONDS_BEFORE_EACH_TRY:
                sleep(seconds)
                if (failure := self._post(body)) is None:
                    return
            _log.error("The webhook was not told of %s: %s.", event, failure)
        finally:
            self._room.release()

    def _post(self, body: str) -> str | None:
        """Post once. Returns what went wrong, if anything did."""
        try:
            with closing(self._connection(self._host, self._port, timeout=_TIMEOUT_SECONDS)) as to:
                to.request("POST", self._path, body, {"Content-Type": "application/json"})
                status = to.getresponse().status
        except (OSError, HTTPException, UnicodeError) as error:
            return getattr(error, "strerror", None) or type(error).__name__
        return None if 200 <= status < 300 else f"it answered {status}"
