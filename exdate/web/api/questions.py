"""The questions. Each has the name, the options and the columns of its command."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from tempfile import TemporaryFile
from typing import Annotated, Any, Literal

from fastapi import Query
from pydantic import Field
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from exdate import Table
from exdate.desk.findings.listing import FindingRow
from exdate.methodology.reviews.schedule import ReviewDates
from exdate.methodology.rulebooks import load_rulebook, preset_names, preset_text
from exdate.reports import history
from exdate.rows import (
    Adjust,
    AdjustedClose,
    BridgePart,
    DivisorStep,
    Explanation,
    Holding,
    IndexStep,
    Level,
    LogEntry,
    Restatement,
    Verdict,
)
from exdate.web import queries, routing
from exdate.web.api.bodies import Question, Strict, answer
from exdate.web.api.schema import MAYBE_TEXT, REFUSED, TEXT, rows_of
from exdate.web.approvals.proposals import ProposalRow, Proposals, Status
from exdate.web.downloads import attachment
from exdate.web.site import site_of
from ledger.faults import Fault, Refused

router = routing.api("reader", "Questions")
Name = Annotated[str, Field(min_length=1)]


class Span(Question):
    start: str | None = Field(None, alias="from", description="The first day.")
    end: str | None = Field(None, alias="to", description="The last day.")


class Varied(Question):
    variant: Literal["price", "gross", "net", "spot", "excess", "total"] | None = Field(
        None, description="The default is price; for futures, excess; for a buy-write index, total."
    )


class Moment(Varied):
    at: str | None = Field(None, description="A date or a timestamp.")
    open: bool = Field(False, description="The start of that day, not its close.")


class AnyIndex(Question):
    index: Name | None = Field(None, description="Without it, every index.")


class Levels(Moment, Span, AnyIndex):
    published: bool = Field(False, description="As last given out, not as now worked out.")
    calendar: str | None = Field(None, description="The latest close on each of its sessions.")


class Holdings(Moment):
    index: Name


class Steps(Varied, Span):
    index: Name


class Adjusted(Span):
    security: Name
    adjust: Adjust = "capital"


class Explain(Varied):
    id: Name | None = Field(None, description="An event. Or give index and on.")
    index: Name | None = None
    on: str | None = None


class Upcoming(Varied, AnyIndex):
    pass


class Restate(AnyIndex):
    variant: str | None = Field(None, description="One variant, or all of them with divisors: all.")
    since: str | None = Field(None, description="Compare with then, not with what was published.")
    threshold_bp: str = "0"


class Schedule(Question):
    index: Name
    year: int


class Check(Span, AnyIndex):
    all: bool = Field(False, description="Dismissed findings too, with who and why.")


class Log(Question):
    index: Name | None = None
    security: Name | None = None
    type: Name | None = None
    before: int | None = Field(None, ge=1, lt=2**63, description="The `next` of the last page.")
    limit: int = Field(100, ge=1, le=10_000)


class ById(Question):
    id: Name


class ByStatus(Question):
    status: Status | None = None


class Unpinned(Strict):
    format: Literal["json", "csv"] = "json"


class Verify(Unpinned):
    head: str | None = Field(None, description="A hash noted earlier.")


class Export(Strict):
    known_at: Name | None = None


@dataclass(frozen=True, slots=True)
class Preset:
    name: str
    edition: str
    text: str


def _asked(
    request: Request, method: Callable[..., Table[Any]], query: Question, *left_out: str
) -> Response:
    options = query.model_dump(exclude={"known_at", "format", *left_out})
    known = site_of(request).known(query.known_at, options.get("index"))
    return answer(known.ask(method, **options), known, query.format)


@router.get("/indexes", responses=rows_of(queries.IndexRow))
def indexes(request: Request, query: Annotated[Question, Query()]) -> Response:
    """Each index, with its last level, open warnings and days to restate."""
    site = site_of(request)
    known = site.known(query.known_at)
    rows = queries.index_rows(site.ledger, known, known.ask(site.ledger.indexes))
    return answer(rows, known, query.format)


@router.get("/levels", responses=rows_of(Level))
def levels(request: Request, query: Annotated[Levels, Query()]) -> Response:
    """A row per session, or the one row at a moment."""
    ledger = site_of(request).ledger
    if query.index:
        return _asked(request, ledger.levels, query)
    if query.at is not None or query.open:
        raise Refused(Fault("it is missing, and a moment needs it.", "index"))
    for key in ("published", "calendar"):
        if getattr(query, key):
            raise Refused(Fault(f"it is missing, and {key} needs it.", "index"))
    return _asked(request, ledger.levels_all, query, "index", "at", "open", "published", "calendar")


@router.get("/holdings", responses=rows_of(Holding))
def holdings(request: Request, query: Annotated[Holdings, Query()]) -> Response:
    """A row per member, by default at the last close."""
    return _asked(request, site_of(request).ledger.holdings, query)


@router.get("/divisors", responses=rows_of(DivisorStep))
def divisors(request: Request, query: Annotated[Steps, Query()]) -> Response:
    """A row per step of the divisor."""
    return _asked(request, site_of(request).ledger.divisors, query)


@router.get("/bridge", responses=rows_of(BridgePart))
def bridge(request: Request, query: Annotated[Steps, Query()]) -> Response:
    """From the divisor at one close to that at another, by event and by type."""
    return _asked(request, site_of(request).ledger.bridge, query)


@router.get("/adjusted", responses=rows_of(AdjustedClose))
def adjusted(request: Request, query: Annotated[Adjusted, Query()]) -> Response:
    """A security's back-adjusted closes."""
    return _asked(request, site_of(request).ledger.adjusted, query)


@router.get("/explain", responses=rows_of(Explanation))
def explain(request: Request, query: Annotated[Explain, Query()]) -> Response:
    """The rule and the arithmetic of one event, or of one index on one day."""
    if bool(query.id) == bool(query.index) or bool(query.index) != (query.on is not None):
        raise Refused(Fault("give either id, or index and on.", "on" if query.index else "id"))
    site = site_of(request)
    known, subject = site.known(query.known_at, query.index), query.id or query.index
    rows = known.ask(site.ledger.explain, subject, on=query.on, variant=query.variant)
    return answer(rows, known, query.format)


@router.get("/upcoming", responses=rows_of(IndexStep))
def upcoming(request: Request, query: Annotated[Upcoming, Query()]) -> Response:
    """Events announced for after the last close, with their pro forma effect."""
    return _asked(request, site_of(request).ledger.upcoming, query)


@router.get("/restate", responses=rows_of(Restatement))
def restate(request: Request, query: Annotated[Restate, Query()]) -> Response:
    """Each day whose level differs from the one published, with the causes."""
    ledger = site_of(request).ledger
    if query.index:
        return _asked(request, ledger.restate, query)
    return _asked(request, ledger.restate_all, query, "index")


@router.get("/schedule", responses=rows_of(ReviewDates))
def schedule(request: Request, query: Annotated[Schedule, Query()]) -> Response:
    """The dates of an index's reviews in one year."""
    return _asked(request, site_of(request).ledger.schedule, query)


@router.get("/check", responses=rows_of(FindingRow))
def check(request: Request, query: Annotated[Check, Query()]) -> Response:
    """Likely mistakes."""
    return _asked(request, site_of(request).ledger.check, query)


@router.get("/log", responses=rows_of(LogEntry, next=MAYBE_TEXT))
def log(request: Request, query: Annotated[Log, Query()]) -> Response:
    """The events, newest first, a page at a time."""
    known, most = site_of(request).known(query.known_at, query.index), query.limit
    filters = (query.index, query.security, query.type, query.before)
    found = known.read(history.newest_entries, *filters, most + 1)
    following = str(found[most - 1].sequence) if len(found) > most else None
    response = answer(Table(LogEntry, found[:most]), known, query.format, next=following)
    if following:
        response.headers["Exdate-Next"] = following
    return response


@router.get("/versions", responses=rows_of(history.Version))
def versions(request: Request, query: Annotated[ById, Query()]) -> Response:
    """An event, then its corrections and cancellations."""
    known = site_of(request).known(query.known_at)
    return answer(known.read(history.versions, query.id), known, query.format)


@router.get("/proposals", responses=rows_of(ProposalRow))
def proposals(request: Request, query: Annotated[ByStatus, Query()]) -> Response:
    """The proposals, newest first, and what became of each."""
    known = site_of(request).known(query.known_at)
    ids = tuple(known.proposals(Proposals.ids, query.status))
    return answer(known.proposals(Proposals.rows, ids), known, query.format)


@router.get("/proposal", responses=rows_of(ProposalRow, request={"type": "object"}))
def proposal(request: Request, query: Annotated[ById, Query()]) -> Response:
    """One proposal, with the write that it asks for. A file in it is base64."""
    known = site_of(request).known(query.known_at)
    case = known.proposals(Proposals.case, query.id)
    rows = Table(ProposalRow, [case.row()])
    return answer(rows, known, query.format, request=case.instruction().stored())


@router.get("/rulebooks", responses=rows_of(Preset))
def rulebooks(request: Request, query: Annotated[Unpinned, Query()]) -> Response:
    """The preset rule books."""
    rows = (Preset(n, load_rulebook(n).edition, preset_text(n)) for n in preset_names())
    return answer(Table(Preset, rows), site_of(request).known(), query.format)


@router.get("/verify", responses=rows_of(Verdict))
def verify(request: Request, query: Annotated[Verify, Query()]) -> Response:
    """Checks the hash chain, the snapshots and the publications. Look at each row's ok."""
    site = site_of(request)
    known = site.known()
    return answer(site.ledger.verify(head=query.head), known, query.format)


_LINES = "application/jsonl"


@router.get(
    "/export",
    response_class=StreamingResponse,
    responses={200: {"content": {_LINES: {"schema": TEXT}}}, "4XX": REFUSED},
)
def export(request: Request, query: Annotated[Export, Query()]) -> Response:
    """The whole log as JSON lines, with its hashes."""

    def chunks() -> Iterator[bytes]:
        # Written out first: a failure gets its status, and a slow client holds no connection.
        with TemporaryFile() as file:
            file.writelines(site_of(request).ledger.export(known_at=query.known_at))
            file.seek(0)
            yield b""
            yield from iter(partial(file.read, 2**20), b"")

    body = chunks()
    next(body)
    return StreamingResponse(body, media_type=_LINES, headers=attachment("exdate.jsonl"))
