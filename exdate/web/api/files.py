"""Requests whose body is a file, in any form that the command line reads."""

from typing import Annotated, Any, Literal

from fastapi import Depends, Query
from pydantic import Field
from starlette.requests import Request
from starlette.responses import Response

from exdate.desk.reconcile.report import Difference
from exdate.methodology.reviews.backtest import ReviewSummary
from exdate.methodology.reviews.report import Candidate
from exdate.reports.tables import text_of
from exdate.web import routing
from exdate.web.api.bodies import Question, Strict, answer
from exdate.web.api.questions import Moment
from exdate.web.api.schema import NUMBER, TEXT, list_of, rows_of
from exdate.web.api.writes import RECEIPTS, Mode, carried_out, writes_of
from exdate.web.approvals.instructions import Attachment, Instruction, reading_of
from exdate.web.site import site_of
from ledger.faults import Fault, Refused

asking, operating = routing.api("reader", "Questions"), writes_of("operator", "Writes")
FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}

# The columns of a review that the ledger filled in, and the optional ones that were not given.
_SOURCES = {"from_ledger": list_of(TEXT), "not_given": list_of(TEXT)}


class Tabular(Strict):
    name: str = Field("upload", min_length=1, max_length=200, description="The file's name.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    column: list[str] = Field([], description="THEIRS=OURS, once for each header to rename.")
    layout: str | None = Field(None, description="The text of a layout file.")

    def reading(self) -> dict[str, Any]:
        return reading_of(self.model_dump())


class Prices(Tabular, Mode):
    source: str | None = Field(None, description="The feed's layout, if it is not recognised.")
    security: str | None = Field(None, description="The security of a file that names none.")
    reason: str | None = None


class Events(Prices):
    force: bool = False
    skip_unreadable: bool = False


class Review(Tabular, Question):
    index: str
    on: str
    reference: str | None = None
    kind: Literal["rebalance", "reconstitution", "additions"] | None = None


class Backtest(Tabular, Question):
    index: str
    start: str = Field(alias="from", description="The first day.")
    end: str = Field(alias="to", description="The last day.")


class Reviews(Tabular, Mode):
    index: str
    on: str | None = Field(None, description="The first session in force of one review.")
    reference: str | None = None
    kind: Literal["rebalance", "reconstitution", "additions"] | None = None
    start: str | None = Field(None, alias="from", description="The first day of a back-test.")
    end: str | None = Field(None, alias="to", description="Its last day.")


class Reconcile(Tabular, Moment):
    index: str
    tolerance: str | None = Field(None, description="In basis points. By default, their rounding.")
    fund: bool = Field(False, description="The holdings are a fund's: compare proportions.")


async def _content(request: Request) -> bytes:
    if content := await request.body():
        return content
    raise Refused(Fault("it is empty. Send the file as the body.", "body"))


Content = Annotated[bytes, Depends(_content)]


@operating.post("/event-files", responses=RECEIPTS, openapi_extra=FILE_BODY)
def append_file(request: Request, content: Content, query: Annotated[Events, Query()]) -> Response:
    """Appends the events of a file or a feed: all of them, or none."""
    asked = Instruction(
        action="append",
        file=Attachment(query.name, content),
        reading=query.reading(),
        reason=query.reason,
        force=query.force,
        skip_unreadable=query.skip_unreadable,
    )
    return carried_out(request, asked, query)


@operating.post("/prices", responses=RECEIPTS, openapi_extra=FILE_BODY)
def prices(request: Request, content: Content, query: Annotated[Prices, Query()]) -> Response:
    """Stores closes and rates. Changing a stored one needs a reason."""
    file = Attachment(query.name, content)
    asked = Instruction(action="prices", file=file, reading=query.reading(), reason=query.reason)
    return carried_out(request, asked, query)


@operating.post("/reviews", responses=RECEIPTS, openapi_extra=FILE_BODY)
def record_reviews(
    request: Request, content: Content, query: Annotated[Reviews, Query()]
) -> Response:
    """Stores one review, or every review of a back-test: all of them, or none."""
    is_one = query.on and not (query.start or query.end)
    is_backtest = query.start and query.end and not (query.on or query.reference or query.kind)
    if not (is_one or is_backtest):
        raise Refused(Fault("give it for one review, or only from and to for a back-test.", "on"))
    asked = Instruction(
        action="review" if is_one else "backtest",
        target=query.index,
        start=query.start,
        through=query.on or query.end or "",
        file=Attachment(query.name, content),
        reference=query.reference,
        kind=query.kind,
        reading=query.reading(),
    )
    return carried_out(request, asked, query)


@asking.post(
    "/review",
    responses=rows_of(None, effective=TEXT, reference=TEXT, kind=TEXT, turnover=NUMBER, **_SOURCES),
    openapi_extra=FILE_BODY,
)
def review(request: Request, content: Content, query: Annotated[Review, Query()]) -> Response:
    """Selection and weights for the next rebalance, from a universe file. It stores nothing."""
    site = site_of(request)
    known = site.known(query.known_at, query.index)
    found = site.ledger.review(
        query.index,
        on=query.on,
        universe=Attachment(query.name, content).upload(),
        reference=query.reference,
        kind=query.kind,
        known_at=known.sequence,
        **query.reading(),
    )
    facts = ("effective", "reference", "kind", "turnover")
    texts = {name: text_of(getattr(found, name)) for name in facts}
    sources = {name: getattr(found, name) for name in _SOURCES}
    return answer(found, known, query.format, **texts, **sources)


@asking.post("/eligible", responses=rows_of(Candidate, **_SOURCES), openapi_extra=FILE_BODY)
def eligible(request: Request, content: Content, query: Annotated[Review, Query()]) -> Response:
    """Who passes a review's tests, for a committee to choose from. It stores nothing."""
    site = site_of(request)
    known = site.known(query.known_at, query.index)
    found = site.ledger.eligible(
        query.index,
        universe=Attachment(query.name, content).upload(),
        known_at=known.sequence,
        **query.model_dump(include={"on", "reference", "kind"}),
        **query.reading(),
    )
    return answer(found, known, query.format, **{name: getattr(found, name) for name in _SOURCES})


@asking.post("/backtest", responses=rows_of(ReviewSummary), openapi_extra=FILE_BODY)
def backtest(request: Request, content: Content, query: Annotated[Backtest, Query()]) -> Response:
    """Every scheduled review of a period, from a file of dated universes. It stores nothing."""
    site = site_of(request)
    known = site.known(query.known_at, query.index)
    found = site.ledger.backtest(
        query.index,
        start=query.start,
        end=query.end,
        universe=Attachment(query.name, content).upload(),
        known_at=known.sequence,
        **query.reading(),
    )
    return answer(found, known, query.format)


@asking.post("/reconcile", responses=rows_of(Difference, days=NUMBER), openapi_extra=FILE_BODY)
def reconcile(request: Request, content: Content, query: Annotated[Reconcile, Query()]) -> Response:
    """Someone else's levels, divisors or holdings, where they differ. It stores nothing."""
    site = site_of(request)
    known = site.known(query.known_at, query.index)
    found = site.ledger.reconcile(
        query.index,
        Attachment(query.name, content).upload(),
        known_at=known.sequence,
        **query.model_dump(include={"tolerance", "fund", "at", "open", "variant"}),
        **query.reading(),
    )
    return answer(found, known, query.format, days=str(len(found.days)))
