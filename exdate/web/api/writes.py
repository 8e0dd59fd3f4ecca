"""Writes whose body is JSON. The author is the token's user, and no field can say otherwise."""

import json
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query
from pydantic import Field
from starlette.requests import Request
from starlette.responses import Response

from exdate.desk.close.outcome import ClosedIndex, Closing, Hold
from exdate.intake.writing.draft import DayMove
from exdate.reports.tables import as_json
from exdate.rows import Effect, IndexStep
from exdate.web import routing
from exdate.web.api.bodies import SentFile, Strict, json_response
from exdate.web.api.schema import (
    MAYBE_TEXT,
    NUMBER,
    REFUSED,
    TEXT,
    Schema,
    as_content,
    list_of,
    object_of,
    shape_of,
)
from exdate.web.approvals.desk import Desk, Outcome
from exdate.web.approvals.instructions import Instruction
from exdate.web.approvals.proposals import Proposals
from exdate.web.approvals.retries import HEADER, AlreadyAnswered, Answer, IdempotentWrite
from exdate.web.refusals import reworded
from exdate.web.routing import desk_of, visitor_of
from exdate.web.site import site_of
from ledger.faults import Fault, Place, Refused

_ABOUT_KEY = "Sent again under the same key, a write changes nothing and gets its first answer."


def _valid_key(
    key: Annotated[
        str | None, Header(alias=HEADER, pattern=r"^[ -~]{1,255}$", description=_ABOUT_KEY)
    ] = None,
) -> None:
    """Declares the header, so that it is checked and described for every write."""


def writes_of(role: str, tag: str) -> APIRouter:
    router = routing.api(role, tag)
    router.dependencies.append(Depends(_valid_key))
    return router


operating, approving = writes_of("operator", "Writes"), writes_of("approver", "Four eyes")
_CLOSING = object_of(
    rows=list_of(shape_of(ClosedIndex)),
    holds=list_of(shape_of(Hold)),
    publications=list_of(TEXT),
    folder=MAYBE_TEXT,
)
_RECEIPT = object_of(
    ids=list_of(TEXT),
    unchanged=NUMBER,
    skipped=NUMBER,
    warnings=list_of(TEXT),
    sequence=NUMBER,
    head=TEXT,
    dry_run=shape_of(bool),
    proposal=MAYBE_TEXT,
    effects=list_of(shape_of(Effect)),
    steps=list_of(shape_of(IndexStep)),
    moves=list_of(shape_of(DayMove)),
    summary=TEXT,
    days=NUMBER,
    securities=NUMBER,
    members=NUMBER,
    new_names=list_of(TEXT),
    closing={"anyOf": [_CLOSING, {"type": "null"}]},
)
RECEIPTS: dict[int | str, Schema] = {
    200: as_content("A dry run, or the ledger already had all of it.", _RECEIPT),
    201: as_content("Stored.", _RECEIPT),
    202: as_content("Proposed. It changes nothing until another user approves it.", _RECEIPT),
    "4XX": REFUSED,
}


class Mode(Strict):
    dry_run: bool = Field(False, description="Work out the effect, and store nothing.")
    previewed_at: int | None = Field(
        None, ge=0, description="The sequence of a dry run. Refused if the ledger has moved on."
    )


class Events(Strict):
    events: list[dict[str, Any]] = Field(
        min_length=1, description="Flat records, as in a file. A rebalance may list its members."
    )
    force: bool = Field(False, description="Store a likely duplicate too.")
    reason: str | None = Field(None, description="Why the events are late.")


class Cancellation(Strict):
    id: str = Field(min_length=1)
    reason: str


class Correction(Cancellation):
    changes: dict[str, str | bool | None] = Field({}, description="null removes a field.")
    event: dict[str, Any] | None = Field(None, description="Or the whole new version.")
    file: SentFile | None = Field(None, description="Or a file that holds it.")


class Publication(Strict):
    index: str = Field(min_length=1)
    through: str
    reason: str | None = None


class Approval(Strict):
    proposal: str = Field(min_length=1)


class Rejection(Approval):
    reason: str


def carried_out(request: Request, instruction: Instruction, mode: Mode) -> Response:
    if mode.dry_run:
        return _response(_receipt(desk_of(request).preview(instruction)))
    return _once(
        request, instruction.stored(), lambda desk: desk.submit(instruction, mode.previewed_at)
    )


def _once(request: Request, asked: object, write: Callable[[Desk], Outcome]) -> Response:
    """A write that comes again under its Idempotency-Key gets the answer that it got before."""
    user, key = visitor_of(request).name, request.headers.get(HEADER)
    once = None if key is None else IdempotentWrite(user, key, asked, _receipt)
    try:
        return _response(_receipt(write(desk_of(request, once))))
    except AlreadyAnswered as earlier:
        return _response(earlier.answer, {"Idempotent-Replayed": "true"})


def _receipt(outcome: Outcome) -> Answer:
    receipt = outcome.receipt
    status = 202 if outcome.proposal else 201 if receipt.ids and not receipt.dry_run else 200
    more = {"warnings": [*map(reworded, receipt.warnings)], "proposal": outcome.proposal}
    closing = None if outcome.closing is None else _closing(outcome.closing)
    return Answer(status, json.dumps(as_json(receipt) | more | {"closing": closing}))


def _closing(closing: Closing) -> dict[str, object]:
    return {
        "rows": as_json(closing),
        "holds": [as_json(each) | {"message": reworded(each.message)} for each in closing.holds],
        "publications": closing.publications,
        "folder": closing.folder.name if closing.folder else None,
    }


def _response(answer: Answer, headers: dict[str, str] | None = None) -> Response:
    return Response(answer.body, answer.status, headers, "application/json")


def _flat(record: dict[str, Any], row: int | None, *, outer: bool = True) -> dict[str, Any]:
    """A list or an object must not be stored as the text that Python would print for it."""
    flat: dict[str, Any] = {}
    for name, value in record.items():
        listed = isinstance(value, list) and all(isinstance(each, dict) for each in value)
        if name == "members" and outer and listed:
            flat[name] = [_flat(each, row, outer=False) for each in value]
        elif isinstance(value, list | dict):
            raise Refused(Fault("it must be text or a number.", name, Place(None, row)))
        else:
            flat[name] = _text(value)
    return flat


def _text(value: str | bool | None) -> str:
    return str(value).lower() if isinstance(value, bool) else value or ""


@operating.post("/events", responses=RECEIPTS)
def append(request: Request, body: Events, mode: Annotated[Mode, Query()]) -> Response:
    """Appends events. An id that is there with the same content changes nothing."""
    records = [_flat(each, row) for row, each in enumerate(body.events, start=1)]
    asked = Instruction(action="append", records=records, force=body.force, reason=body.reason)
    return carried_out(request, asked, mode)


@operating.post("/corrections", responses=RECEIPTS)
def correct(request: Request, body: Correction, mode: Annotated[Mode, Query()]) -> Response:
    """Replaces an event with a new version. The old one stays in the log."""
    if body.event and body.file:
        raise Refused(Fault("give the new version as event or as file, not both.", "file"))
    asked = Instruction(
        action="correct",
        file=body.file.attachment() if body.file else None,
        target=body.id,
        reason=body.reason,
        changes={name: _text(value) for name, value in body.changes.items()},
        records=[_flat(body.event, None)] if body.event else [],
    )
    return carried_out(request, asked, mode)


@operating.post("/cancellations", responses=RECEIPTS)
def cancel(request: Request, body: Cancellation, mode: Annotated[Mode, Query()]) -> Response:
    """Withdraws an event, a correction or a cancellation."""
    asked = Instruction(action="cancel", target=body.id, reason=body.reason)
    return carried_out(request, asked, mode)


@operating.post("/publications", responses=RECEIPTS)
def publish(request: Request, body: Publication, mode: Annotated[Mode, Query()]) -> Response:
    """Records the levels given out, in every variant."""
    index, through, reason = body.index, body.through, body.reason
    asked = Instruction(action="publish", target=index, through=through, reason=reason)
    return carried_out(request, asked, mode)


@approving.post("/approvals", responses=RECEIPTS)
def approve(request: Request, body: Approval, mode: Annotated[Mode, Query()]) -> Response:
    """Checks another user's proposal again, and carries it out. For approvers."""
    if not mode.dry_run:
        asked = {"approve": body.proposal}
        return _once(request, asked, lambda desk: desk.approve(body.proposal, mode.previewed_at))
    case = site_of(request).known().proposals(Proposals.case, body.proposal)
    return _response(_receipt(desk_of(request).preview_approval(case)))


@operating.post(
    "/rejections",
    responses={201: as_content("Rejected.", object_of(proposal=TEXT)), "4XX": REFUSED},
    status_code=201,
)
def reject(request: Request, body: Rejection, _: Annotated[Strict, Query()]) -> Response:
    """Rejects a proposal. An operator may withdraw only their own."""
    only_own = not visitor_of(request).may("approver")
    desk_of(request).reject(body.proposal, body.reason, only_own=only_own)
    return json_response({"proposal": body.proposal}, 201)
