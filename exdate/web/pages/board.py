"""Home: the day's board, and the box that jumps to anything."""

from dataclasses import asdict, dataclass
from datetime import date, timedelta
from time import monotonic

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from exdate import Table
from exdate.access.moments import day_of
from exdate.intake.writing.provisional import is_before
from exdate.reports import board
from exdate.reports.search import Match, is_exact, matches, search
from exdate.web import routing
from exdate.web.answers import LedgerAsOf
from exdate.web.approvals.proposals import ProposalRow, Proposals
from exdate.web.pages.listings import PAGE_ROWS, Listing, in_order
from exdate.web.pages.live import LiveWords, live_on
from exdate.web.pages.page import Page
from ledger.faults import Refused

router = routing.pages("reader")
# The checks may read the ledger's whole history. The board waits this long for them, and then goes
# out without and reloads itself. A desk with a few indexes would rather wait than see it twice.
SECONDS_WITH_MANY, SECONDS_WITH_FEW = 0.6, 3.0
_COLUMNS = ("index", "name", "level", "change_bp", "closes", "findings", "status")
_MOST_PROPOSALS = 10
# One more than a cell shows, to know whether there are others.
_MOST_NAMED = 5
_PAGE_OF = {
    "index": ("/index", "index"),
    "security": ("/security", "security"),
    "event": ("/event", "id"),
}


@dataclass(frozen=True, slots=True)
class BoardRow(board.IndexDay):
    """A row of the board. The last two fields are None until the checks are done."""

    findings: int | None
    restated_days: int | None


@dataclass(frozen=True, slots=True)
class TickingRow(BoardRow):
    """A row as it is drawn. The CSV has only what the ledger holds."""

    live: LiveWords | None


def day_shown(page: Page, asked: str | None) -> date:
    if asked:
        return day_of(asked, "date")
    last = page.known.read(board.last_close)
    return last if last and page.pinned is not None else board.day_to_run(last, date.today())


@router.get("/")
def home(request: Request) -> Response:
    began, page = monotonic(), Page(request)
    try:
        day = day_shown(page, page.query.get("date"))
    except Refused as refusal:
        page.refuse(refusal)
        day = day_shown(page, None)
    known = page.known
    # So that every link from here, and a cited view above all, stays on this day.
    page.query.setdefault("date", str(day))
    titles, out = known.read(board.titles), known.read(board.published_through, day)
    chosen = [
        index for index, name in titles.items() if matches(page.query.get("q", ""), index, name)
    ]
    if page.query.get("show") == "unpublished":
        chosen = [index for index in chosen if index not in out]
    page.offer("indexes", lambda: _whole_board(page, day, tuple(chosen)))

    # Only the rows shown are worked out, so their figures sort only when all are shown.
    sortable = _COLUMNS if len(chosen) <= PAGE_ROWS else ("index",)
    sort = page.sort_of("indexes", sortable)
    number, names = page.page_of("indexes", chosen[::-1] if sort == "-index" else chosen)
    shown, waiting = tuple(names), _waiting(page)
    days = known.read(board.index_days, day, shown)
    deadline = began + (SECONDS_WITH_FEW if len(titles) <= PAGE_ROWS else SECONDS_WITH_MANY)
    ex_dates = known.keep_by(
        deadline, ("ex_dates", day), lambda: known.read_afresh(board.ex_dates, day, _MOST_NAMED)
    )
    doubts = known.keep_by(deadline, ("doubts", day, shown), lambda: _doubts(known, day, shown))
    rows = _rows(days, doubts)
    rows = in_order(rows, sort) if sort else rows
    is_current = day >= (known.read(board.last_close) or day)
    live = live_on(page, shown) if is_current else {}
    coming = page.listing("ex_dates", ex_dates, "ex_date security type terms indexes event")
    page.offer("ex_dates", lambda: known.read(board.ex_dates, day, None))
    return page.render(
        "board",
        day=day,
        neighbours=(_weekday_from(day, -1), _weekday_from(day, 1)),
        total=len(titles),
        published=len(titles.keys() & out),
        indexes=Listing(
            "indexes",
            [TickingRow(**asdict(row), live=live.get(row.index)) for row in rows],
            (*_COLUMNS[:2], "live", *_COLUMNS[2:]),
            number,
            len(chosen),
            sortable=sortable,
            sort=sort,
            kept=("findings",),
        ),
        live_days=sorted({each.day for each in live.values()}),
        provisional=_provisional(page, day, shown),
        ex_dates=coming,
        waiting=waiting,
        client_files=page.site.outbox.files(day)
        if page.site.outbox and page.pinned is None
        else [],
        unfinished=ex_dates is None or doubts is None,
    )


def _provisional(page: Page, day: date, indexes: tuple[str, ...]) -> dict[str, str]:
    """The final times that are still to come. A cited view does not depend on the clock."""
    finals = page.known.read(board.final_times, day, indexes) if page.pinned is None else {}
    return {index: f"{final:%H:%M %Z}" for index, final in finals.items() if is_before(final)}


def _doubts(known: LedgerAsOf, day: date, indexes: tuple[str, ...]) -> dict[str, board.Doubts]:
    return known.read_afresh(board.doubts, day, indexes)


def _rows(days: list[board.IndexDay], doubts: dict[str, board.Doubts] | None) -> list[BoardRow]:
    unknown = dict.fromkeys(board.Doubts._fields)
    return [
        BoardRow(**asdict(each), **(doubts[each.index]._asdict() if doubts else unknown))
        for each in days
    ]


def _whole_board(page: Page, day: date, indexes: tuple[str, ...]) -> Table[BoardRow]:
    days = page.known.read(board.index_days, day, indexes)
    return Table(BoardRow, _rows(days, _doubts(page.known, day, indexes)))


def _waiting(page: Page) -> Listing | None:
    def oldest() -> Table[ProposalRow]:
        ids = page.known.proposals(Proposals.ids, "waiting")
        return page.known.proposals(Proposals.rows, ids[::-1][:_MOST_PROPOSALS])

    rows = page.known.keep("waiting", oldest)
    return page.listing("proposals", rows, "id summary proposer proposed") if rows else None


def _weekday_from(day: date, step: int) -> date:
    days = (day + timedelta(step * count) for count in (1, 2, 3))
    return next(each for each in days if each.weekday() < 5)


@router.get("/go")
def jump(request: Request) -> Response:
    """Go to the one thing that has that name, or else to a list of matches."""
    page = Page(request)
    text = page.query.get("q", "")
    found = page.known.read(search, text) if text else Table(Match)

    def link(match: Match) -> str:
        path, parameter = _PAGE_OF[match.kind]
        return page.link(path, **{parameter: match.found})

    exact = [each for each in found if is_exact(each, text)]
    # An index's definition often has the index's name for its id.
    best = [each for each in exact if each.kind != "event"] or exact or found
    if len(best) == 1 and "csv" not in request.query_params:
        return RedirectResponse(link(best[0]), 303)
    return page.render("search", found=page.listing("found", found, "found kind name"), link=link)
