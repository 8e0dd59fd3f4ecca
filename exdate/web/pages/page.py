"""One page in the making: who looks at it, as known when, and its tables."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from pathlib import Path
from secrets import token_urlsafe
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from exdate import Table
from exdate.intake.readers import SOURCES
from exdate.reports.history import last_recorded
from exdate.reports.tables import for_people, printable, text_of
from exdate.version import __version__
from exdate.web import access_log
from exdate.web.answers import LedgerAsOf
from exdate.web.approvals.proposals import Proposals
from exdate.web.downloads import csv_response
from exdate.web.guard import TICKING
from exdate.web.pages.listings import PAGE_ROWS, Listing, in_order, move, percent, terms, words
from exdate.web.pages.uploads import kept_names
from exdate.web.refusals import Denied, for_the_console, status_of
from exdate.web.routing import Visitor, cookie_of, set_cookie
from exdate.web.sessions import new_cookie
from exdate.web.site import site_of
from ledger.faults import Fault, Refused, Unavailable, quoted
from ledger.phrases import counted
from ledger.records.fields import choices_of

T = TypeVar("T")
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parents[1] / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters |= {
    "people": for_people,
    "full": lambda value: printable(text_of(value)),
    "message": lambda text: printable(for_the_console(text)),
    "words": words,
    "move": move,
    "percent": percent,
    "terms": terms,
    # A first word with anything but letters may be an id, whose case matters.
    "sentence": lambda text: re.sub(r"^[a-z]+(?=[ ,]|$)", lambda word: word[0].title(), text),
    "stamp": lambda recorded: f"{recorded[:19].replace('T', ' ')} UTC",
    "counted": counted,
    "weekday": lambda day: _WEEKDAYS[day.weekday()],
}
_MOST_WARNINGS = 20
_TEMPLATES.globals |= {"SOURCES": SOURCES, "choices_of": choices_of}
_TITLES = {403: "Not allowed", 404: "Not found", 500: "A fault", 503: "Not available"}


class Heading(NamedTuple):
    """When the last known event was recorded, and how many proposals wait."""

    recorded: str | None
    waiting: int


def address(path: str, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


class Page:
    # Whether it answers a form that may be sent again as it is.
    posted = False

    def __init__(self, request: Request) -> None:
        self.request, self.site = request, site_of(request)
        self.ledger = self.site.ledger
        self.visitor: Visitor | None = getattr(request.state, "visitor", None)
        self.query = {k: v.strip() for k, v in request.query_params.items() if v.strip()}
        self.notice, *warnings = self.site.notices.find(self.query.pop("notice", None)) or [""]
        self.faults: list[Fault] = []
        self.warnings: list[str] = warnings
        self.status = 200
        # The address of its live levels, if it shows any.
        self.stream: str | None = None
        self._download = self.query.pop("csv", None)
        self._listings: dict[str, Callable[[], Table[Any]]] = {}
        self._cookie = cookie_of(request)

    @cached_property
    def known(self) -> LedgerAsOf:
        return self.site.known(self.query.get("known_at"), self.query.get("index"))

    @property
    def pinned(self) -> int | None:
        """The sequence number for links to carry, since a time can differ from zone to zone."""
        asked = "known" in vars(self)
        return self.known.sequence if asked and "known_at" in self.query else None

    @property
    def csrf(self) -> str:
        self._cookie = self._cookie or new_cookie()
        return self.site.sessions.form_token(self._cookie)

    def may(self, role: str) -> bool:
        """Whether to offer a write. Nothing is written from a view of the past."""
        return self.visitor is not None and self.visitor.may(role) and "known_at" not in self.query

    def needed(self, name: str) -> str:
        if name not in self.query:
            raise Refused(Fault("it is missing from the address.", name))
        return self.query[name]

    def link(self, path: str, **query: object) -> str:
        """The address of another page, as known at the same time and in the same variant."""
        kept = {"variant": self.query.get("variant"), "known_at": self.pinned}
        return address(path, **query, **{k: v for k, v in kept.items() if k not in query})

    def kept(self, typed: dict[str, str], field: str) -> list[str]:
        """The names of the files that wait on the server for that field of a form."""
        return kept_names(self.request, typed, field)

    def here(self, **changes: object) -> str:
        return address(self.request.url.path, **(self.query | changes))

    def cited(self, **changes: object) -> str:
        """An address of this view that no later write can change."""
        return self.here(known_at=self.known.sequence, **changes)

    def refuse(self, refusal: Refused) -> None:
        if isinstance(refusal, Unavailable):
            raise refusal
        access_log.note_refusal(self.request, refusal)
        self.faults += [each for each in refusal.faults if each not in self.faults]
        self.status = status_of(refusal)

    def ask(self, method: Callable[..., Table[T]], *given: Any, **options: Any) -> Table[T] | None:
        """Put a question. A refusal is shown on the page, beside the form that can put it right."""
        try:
            table = self.known.ask(method, *given, **options)
        except Refused as refusal:
            self.refuse(refusal)
            return None
        self.warnings += [each for each in table.warnings if each not in self.warnings]
        return table

    def listing(
        self,
        name: str,
        table: Table[Any] | None,
        columns: str,
        *,
        newest_first: bool = False,
        usual_sort: str = "",
        fractions: Collection[str] = ("weight",),
    ) -> Listing | None:
        if table is None:
            return None
        self.offer(name, lambda: table)
        names = columns.split()
        rows, sort = table[::-1] if newest_first else table, self.sort_of(name, names) or usual_sort
        number, shown = self.page_of(name, in_order(rows, sort) if sort else rows)
        return Listing(
            name, shown, names, number, len(rows), sortable=names, sort=sort, fractions=fractions
        )

    def sort_of(self, name: str, sortable: Collection[str]) -> str:
        asked = self.query.get(f"{name}_sort", "")
        return asked if asked.removeprefix("-") in sortable else ""

    def page_of(self, name: str, rows: Sequence[T]) -> tuple[int, Sequence[T]]:
        """The number of the page asked for, and its rows."""
        asked = self.query.get(f"{name}_page", "")
        number = int(asked) if asked.isdecimal() and len(asked) < 10 else 1
        number = max(1, min(number, -(-len(rows) // PAGE_ROWS)))
        return number, rows[(number - 1) * PAGE_ROWS : number * PAGE_ROWS]

    def offer(self, name: str, whole: Callable[[], Table[Any]]) -> None:
        """Offer a table as `?csv=NAME`, with every row, column and digit."""
        self._listings[name] = whole

    def render(self, template: str, *, asking: bool = True, **values: Any) -> Response:
        if self._download and not self.faults:
            if self._download not in self._listings:
                raise Denied(404, f"This page has no table {quoted(self._download)}.")
            parts = (self.query.get("index"), self._download, str(self.known.sequence))
            return csv_response(self._listings[self._download](), "-".join(filter(None, parts)))
        heading = self.known.keep("heading", self._heading) if self.visitor and asking else None
        text = _TEMPLATES.get_template(f"{template}.html").render(
            page=self, heading=heading, address=address, version=__version__, **values
        )
        policy = TICKING if self.stream else None
        response = HTMLResponse(text.encode(errors="replace"), self.status, policy)
        if self._cookie != cookie_of(self.request):
            set_cookie(self.request, response, self._cookie)
        return response

    def _heading(self) -> Heading:
        return Heading(
            self.known.read(last_recorded), self.known.proposals(Proposals.count_waiting)
        )

    def done(
        self, notice: str, path: str, warnings: Sequence[str] = (), **query: object
    ) -> Response:
        """Redirect with a notice, kept on the server so that no link can put words on a page."""
        key = token_urlsafe(9)
        self.site.notices.put(key, (notice, *warnings[:_MOST_WARNINGS]))
        return RedirectResponse(address(path, **query, notice=key), 303)


def refusal_page(request: Request, refusal: Refused) -> Response:
    """The page for a refusal. It asks the ledger nothing, which may be what failed."""
    page = Page(request)
    page.faults, page.status = list(refusal.faults), status_of(refusal)
    if page.status == 401:
        back = page.here() if request.method == "GET" else "/"
        return RedirectResponse(address("/sign-in", next=None if back == "/" else back), 303)
    return page.render("refusal", asking=False, title=_TITLES.get(page.status, "Refused"))
