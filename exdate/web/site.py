"""What one server holds between requests."""

import logging
import os
from collections.abc import Iterable
from ipaddress import ip_address

from starlette.requests import Request

from exdate.api import Ledger
from exdate.desk.clients.delivery import outbox_for
from exdate.desk.live.served import ServedFeed
from exdate.reports.overview import IndexHistory
from exdate.reports.tables import printable
from exdate.rows import Explanation
from exdate.web.accounts import Accounts
from exdate.web.answers import AnswerCache, LedgerAsOf
from exdate.web.approvals.desk import Outcome
from exdate.web.approvals.instructions import Attachment
from exdate.web.sessions import Sessions, Throttle
from exdate.web.webhook import Webhook
from ledger.events.event import Event
from ledger.versions.lineage import Lineage

_MOST_ROWS = 300_000
_CHARACTERS_PER_ROW = 300
_MOST_NOTICES = 1000
_MOST_UPLOADED_BYTES = 128 * 2**20


class Site:
    """One server's state. If `exposed`, other machines can reach it, and all must sign in."""

    def __init__(
        self,
        where: str | os.PathLike[str] | None,
        names: Iterable[str] = (),
        *,
        exposed: bool = False,
        webhook: str | None = None,
        out: str | os.PathLike[str] | None = None,
        sign: str | os.PathLike[str] | None = None,
        live_variants: Iterable[str] = (),
    ) -> None:
        self.ledger = Ledger(where)
        self.access = self.ledger._access
        self.accounts = Accounts(self.access.database)
        self.exposed = exposed
        self.webhook = Webhook(webhook) if webhook else None
        self.outbox = outbox_for(out, sign)
        self.live = ServedFeed(self.access, live_variants, _warn)
        self.sessions, self.throttle = Sessions(), Throttle()
        # Files between their preview and its confirmation.
        self.uploads: AnswerCache[Attachment] = AnswerCache(_MOST_UPLOADED_BYTES, _bytes_in)
        # What a write has to say on the page that follows it: what was done, then warnings.
        self.notices: AnswerCache[tuple[str, ...]] = AnswerCache(_MOST_NOTICES, len)
        self._answers: AnswerCache[object] = AnswerCache(_MOST_ROWS, _rows_in)
        self._names = {"localhost", *(name.lower() for name in names)}

    def answers_to(self, name: str) -> bool:
        """Whether the server answers to that host name or address.

        Only a name can be rebound to this server by a stranger's DNS. An address cannot.
        """
        try:
            return ip_address(name).is_loopback or self.exposed
        except ValueError:
            return name in self._names

    def known(self, known_at: str | None = None, index: str | None = None) -> LedgerAsOf:
        return LedgerAsOf(self.access, self._answers, known_at or None, index)


def _warn(text: str) -> None:
    logging.getLogger("uvicorn.error").warning("%s", printable(text))


def _bytes_in(file: Attachment) -> int:
    return 1000 + len(file.content)


def _rows_in_event(event: Event) -> int:
    """The event's size for the cache: it may hold a day's closes, or a whole file."""
    return 500 + len(str(getattr(event, "request", ""))) // _CHARACTERS_PER_ROW


def _rows_in(answer: object) -> int:
    if isinstance(answer, dict):  # Such as charts by name, or the indexes' titles.
        return 20 + sum(1 + len(str(each)) // _CHARACTERS_PER_ROW for each in answer.values())
    if isinstance(answer, IndexHistory):
        return _rows_in(answer.levels) + _rows_in(answer.steps)
    if isinstance(answer, Lineage):
        return sum(_rows_in_event(entry.event) for entry in answer.entries)
    if isinstance(answer, Outcome):
        return 20 + sum(map(_rows_in_event, answer.events))
    rows = answer if isinstance(answer, list | set) else [answer]
    return 20 + len(rows) + sum(len(row.members) for row in rows if isinstance(row, Explanation))


def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site
