"""The day's close and dismissals, and writes of several files at once."""

from typing import Annotated, Literal, TypedDict

from fastapi import Query
from pydantic import Field
from starlette.requests import Request
from starlette.responses import Response

from exdate.web.api.bodies import SentFile, Strict
from exdate.web.api.writes import RECEIPTS, Mode, carried_out, writes_of
from exdate.web.approvals.instructions import Attachment, Instruction, reading_of

operating = writes_of("operator", "Writes")


class _Files(TypedDict):
    file: Attachment | None
    more_files: list[Attachment]
    reading: dict[str, str]


class WithFiles(Strict):
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    column: list[str] = Field([], description="THEIRS=OURS, for each header to rename.")
    layout: str | None = Field(None, description="The text of a layout file.")
    source: str | None = Field(None, description="The feed's layout, if it is not recognised.")
    security: str | None = Field(None, description="The security of a file that names none.")
    reason: str | None = None

    def attached(self, files: list[SentFile]) -> _Files:
        attachments = (each.attachment() for each in files)
        return _Files(
            file=next(attachments, None),
            more_files=list(attachments),
            reading=reading_of(self.model_dump()),
        )


class Close(WithFiles):
    date: str
    indexes: list[str] = Field([], description="By default, all of them.")
    prices: list[SentFile] = Field([], description="Closes and rates.")
    official: SentFile | None = Field(None, description="An index that differs from it is held.")
    tolerance: str | None = Field(None, description="In basis points. By default, their rounding.")


class Uploads(WithFiles):
    kind: Literal["events", "prices"]
    files: list[SentFile] = Field(min_length=1)
    force: bool = False
    skip_unreadable: bool = False


class Dismissal(Strict):
    findings: list[str] = Field([], description="Ids, from the column finding of /check.")
    through: str | None = Field(None, description="Or every open finding dated up to that day.")
    reason: str


@operating.post("/closes", responses=RECEIPTS)
def close(request: Request, body: Close, mode: Annotated[Mode, Query()]) -> Response:
    """Stores the prices, holds each index that is in doubt, and publishes the rest.

    A held index is no refusal: look at each status in closing.rows.
    """
    asked = Instruction(
        action="close",
        through=body.date,
        indexes=body.indexes,
        official=body.official.attachment() if body.official else None,
        tolerance=body.tolerance,
        reason=body.reason,
        **body.attached(body.prices),
    )
    return carried_out(request, asked, mode)


@operating.post("/dismissals", responses=RECEIPTS)
def dismiss(request: Request, body: Dismissal, mode: Annotated[Mode, Query()]) -> Response:
    """Accepts findings, so that they hold no index."""
    through = body.through or ""
    asked = Instruction(
        action="dismiss", findings=body.findings, through=through, reason=body.reason
    )
    return carried_out(request, asked, mode)


@operating.post("/uploads", responses=RECEIPTS)
def upload(request: Request, body: Uploads, mode: Annotated[Mode, Query()]) -> Response:
    """Stores the events or the prices of several files: all of them, or none."""
    asked = Instruction(
        action="append" if body.kind == "events" else "prices",
        reason=body.reason,
        force=body.force,
        skip_unreadable=body.skip_unreadable,
        **body.attached(body.files),
    )
    return carried_out(request, asked, mode)
