"""After a mistake: the mend, the notice to clients and the auditor's evidence."""

from typing import Annotated

from fastapi import Query
from pydantic import Field
from starlette.requests import Request
from starlette.responses import Response

from exdate.reports.evidence_folder import zipped
from exdate.web import routing
from exdate.web.api.bodies import Strict
from exdate.web.api.questions import Name
from exdate.web.api.schema import REFUSED, TEXT
from exdate.web.api.writes import RECEIPTS, Mode, carried_out, writes_of
from exdate.web.approvals.instructions import Instruction
from exdate.web.downloads import attachment
from exdate.web.site import site_of

asking, operating = routing.api("reader", "Questions"), writes_of("operator", "Writes")
_HTML, _ZIP = "text/html", "application/zip"


class Mend(Strict):
    index: Name
    reason: str


class OfIndex(Strict):
    index: Name
    known_at: str | None = Field(None, description="A timestamp, a date or a sequence number.")


class Notice(OfIndex):
    publication: str | None = Field(None, description="The id of an earlier restatement or mend.")
    since: str | None = Field(None, description="Compare with then, not with what was published.")
    issued: str | None = Field(None, description="The date of issue.")
    threshold_bp: str = "0"


class Evidence(OfIndex):
    start: str | None = Field(None, alias="from", description="The first day.")
    end: str | None = Field(None, alias="to", description="The last day.")


@operating.post("/mends", responses=RECEIPTS)
def mend(request: Request, body: Mend, mode: Annotated[Mode, Query()]) -> Response:
    """Lets the published figures stand, and gives out corrected ones from the next session on."""
    asked = Instruction(action="mend", target=body.index, reason=body.reason)
    return carried_out(request, asked, mode)


@asking.get(
    "/notice",
    response_class=Response,
    responses={200: {"content": {_HTML: {"schema": TEXT}}}, "4XX": REFUSED},
)
def notice(request: Request, query: Annotated[Notice, Query()]) -> Response:
    """The notice for clients of what is to be restated, or else of the last restatement or mend."""
    page = site_of(request).ledger.notice(**query.model_dump())
    return Response(page, media_type=_HTML, headers=attachment(f"{query.index}-notice.html"))


@asking.get(
    "/evidence",
    response_class=Response,
    responses={200: {"content": {_ZIP: {"schema": TEXT | {"format": "binary"}}}}, "4XX": REFUSED},
)
def evidence(request: Request, query: Annotated[Evidence, Query()]) -> Response:
    """An auditor's files for one index and a span of days, zipped."""
    content = zipped(site_of(request).ledger.evidence(**query.model_dump()))
    return Response(content, media_type=_ZIP, headers=attachment(f"{query.index}-evidence.zip"))
