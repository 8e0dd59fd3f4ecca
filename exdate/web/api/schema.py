"""The OpenAPI document. The shapes of answers are taken from the rows' own classes."""

from dataclasses import fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from starlette.requests import Request
from starlette.responses import Response

from exdate.version import __version__
from exdate.web import routing
from exdate.web.api.bodies import json_response

Schema = dict[str, Any]
TEXT: Schema = {"type": "string"}
MAYBE_TEXT: Schema = {"type": ["string", "null"]}
NUMBER: Schema = {"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}
_PLAIN: dict[Any, Schema] = {
    str: TEXT,
    int: NUMBER,
    Decimal: NUMBER,
    date: {"type": "string", "format": "date"},
    datetime: {"type": "string", "format": "date-time"},
    bool: {"type": "boolean"},
    NoneType: {"type": "null"},
}
_ABOUT = (
    "Every number is a string. Every question takes known_at, and says at which sequence number "
    "it was answered. A write is stored whole or not at all, and may be sent again."
)
router = routing.api("reader", "About")


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def object_of(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "required": list(properties)}


def shape_of(kind: Any, column: str = "") -> Schema:
    """What `as_json` makes of a value of that type."""
    origin, arguments = get_origin(kind), get_args(kind)
    if is_dataclass(kind):
        hints = get_type_hints(kind)
        return object_of(**{f.name: shape_of(hints[f.name], f.name) for f in fields(kind)})
    if origin in (Union, UnionType):
        return {"anyOf": [shape_of(each) for each in arguments]}
    if origin is Literal:
        return {"type": "string", "enum": list(arguments)}
    if origin is dict:
        return {"type": "object", "additionalProperties": TEXT}
    if column in ("causes", "shares_bp"):
        return TEXT | {"description": "Joined by semicolons."}
    return list_of(shape_of(arguments[0])) if origin is tuple else _PLAIN[kind]


def as_content(description: str, schema: Schema) -> Schema:
    return {"description": description, "content": {"application/json": {"schema": schema}}}


REFUSED = as_content(
    "Refused. Nothing was stored.",
    object_of(
        errors=list_of(object_of(message=TEXT, field=MAYBE_TEXT, file=MAYBE_TEXT, row=MAYBE_TEXT))
    ),
)


def rows_of(row: Any, **more: Schema) -> dict[int | str, Schema]:
    rows = list_of({"type": "object"} if row is None else shape_of(row))
    schema = object_of(rows=rows, warnings=list_of(TEXT), sequence=NUMBER, hash=TEXT, **more)
    answered = as_content("The answer.", schema)
    answered["content"]["text/csv"] = {"schema": TEXT}
    return {200: answered, "4XX": REFUSED}


def document(app: FastAPI) -> Schema:
    if app.openapi_schema is None:
        made = get_openapi(
            title="exdate", version=__version__, description=_ABOUT, routes=app.routes
        )
        made["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        app.openapi_schema = made | {"security": [{"token": []}]}
    return app.openapi_schema


@router.get("/openapi.json")
def openapi(request: Request) -> Response:
    """This document."""
    return json_response(document(request.app))
