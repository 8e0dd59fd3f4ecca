"""JSON in and out. A number keeps the digits that were sent, and never becomes a float."""

import json
from base64 import b64decode
from typing import Any, Literal

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict, Field
from starlette.requests import Request
from starlette.responses import Response

from exdate import Table
from exdate.reports.tables import as_json
from exdate.web.answers import LedgerAsOf
from exdate.web.approvals.instructions import Attachment
from exdate.web.downloads import csv_response
from exdate.web.refusals import Denied, reworded
from ledger.faults import NOWHERE, Fault, Place, Refused

# What a page of any site may send without asking the server first.
_FORM_TYPES = ("", "text/plain", "application/x-www-form-urlencoded", "multipart/form-data")
_WORDS = {"missing": "it is missing.", "extra_forbidden": "there is no such field."}


class Strict(BaseModel):
    """A misspelt parameter is refused, since leaving it out would change the answer."""

    model_config = ConfigDict(extra="forbid")


class Question(Strict):
    known_at: str | None = Field(
        None, min_length=1, description="A sequence number, a timestamp or a date."
    )
    format: Literal["json", "csv"] = "json"


class SentFile(Strict):
    name: str = Field("upload", min_length=1, max_length=200, description="It goes in the log.")
    text: str | None = Field(None, description="The file, if it is text.")
    content: str | None = Field(None, description="Or its bytes, in base64.")

    def attachment(self) -> Attachment:
        if self.text is not None and self.content is None:
            return Attachment(self.name, self.text.encode())
        if self.text is not None or self.content is None:
            raise Refused(Fault(f"give {self.name} either text or content.", "content"))
        try:
            return Attachment(self.name, b64decode("".join(self.content.split()), validate=True))
        except ValueError:
            raise Refused(Fault(f"that of {self.name} is not base64.", "content")) from None


class ApiRequest(Request):
    async def json(self) -> Any:
        try:
            found = json.loads(
                await self.body(),
                parse_float=str,
                parse_int=str,
                parse_constant=str,
                object_pairs_hook=_without_repeats,
            )
            json.dumps(found, ensure_ascii=False).encode()  # Fails on half a surrogate pair.
        except (ValueError, RecursionError) as error:
            raise Denied(400, f"The body is not JSON: {str(error)[:200]}.") from None
        self.state.body = found if isinstance(found, dict) else {}
        return found


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise Refused(Fault("it is given twice.", name))
        found[name] = value
    return found


def check_media_type(request: Request) -> None:
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() in _FORM_TYPES:
        message = "Send Content-Type: application/json, or for a file application/octet-stream."
        raise Denied(415, message)


def refusal_of_invalid(error: RequestValidationError) -> Refused:
    faults = []
    for each in error.errors():
        names = [part for part in each["loc"][1:] if isinstance(part, str)]
        message = _WORDS.get(each["type"]) or f"{each['msg']}."
        rows = [part for part in each["loc"] if isinstance(part, int)]
        place = Place(None, rows[0] + 1) if rows else NOWHERE
        faults.append(Fault(message, names[-1] if names else "body", place))
    return Refused(*faults)


def json_response(content: object, status: int = 200) -> Response:
    return Response(json.dumps(content), status, media_type="application/json")


def answer(table: Table[Any], known: LedgerAsOf, form: str, **more: object) -> Response:
    if form == "csv":
        response = csv_response(table, "exdate")
        if table.warnings:
            response.headers["Exdate-Warnings"] = str(len(table.warnings))
    else:
        rows, warnings = as_json(table), [*map(reworded, table.warnings)]
        stamp = {"sequence": str(known.sequence), "hash": known.hash}
        response = json_response({"rows": rows, "warnings": warnings, **stamp, **more})
    response.headers["Exdate-Sequence"] = str(known.sequence)
    return response
