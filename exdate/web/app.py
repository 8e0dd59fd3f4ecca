"""The application: its routes, and how a refusal is answered."""

import logging
from pathlib import Path

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.staticfiles import StaticFiles

from exdate.web import access_log, health
from exdate.web.api import closes, files, live, mistakes, questions, schema, writes
from exdate.web.api.bodies import json_response, refusal_of_invalid
from exdate.web.guard import HEADERS, Guard, is_api
from exdate.web.pages import routers as pages
from exdate.web.pages.page import refusal_page
from exdate.web.refusals import Denied, errors_of, status_of
from exdate.web.site import Site
from ledger.faults import Refused, Unavailable

ROUTERS = (
    *pages.ROUTERS,
    questions.router,
    files.asking,
    files.operating,
    writes.operating,
    writes.approving,
    closes.operating,
    live.asking,
    live.operating,
    mistakes.asking,
    mistakes.operating,
    schema.router,
    health.router,
)
_log = logging.getLogger("uvicorn.error")


def create_app(site: Site) -> FastAPI:
    # The framework's own documentation pages load scripts from a CDN.
    app = FastAPI(openapi_url=None, docs_url=None, redoc_url=None, redirect_slashes=False)
    app.state.site = site
    for router in ROUTERS:
        app.include_router(router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    app.add_middleware(Guard)
    for kind in (Refused, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _answer)
    return app


def _answer(request: Request, error: Exception) -> Response:
    refusal = _as_refusal(error)
    access_log.note_refusal(request, refusal)
    if is_api(request.url.path):
        sent = {**request.query_params, **getattr(request.state, "body", {})}
        response = json_response(errors_of(refusal, sent), status_of(refusal))
    else:
        response = refusal_page(request, refusal)
    # The answer to a crash is sent from outside the guard.
    response.headers.update(HEADERS)
    if isinstance(refusal, Denied):
        response.headers.update(refusal.headers)
    return response


def _as_refusal(error: Exception) -> Refused:
    if isinstance(error, Unavailable):
        # Its cause names the database, which is the administrator's business.
        _log.error("%s", error)
        return Denied(
            503,
            "The ledger cannot be reached, read or written just now; the server's log says why. "
            "A write may be sent again: what is there will not be doubled.",
        )
    if isinstance(error, Refused):
        return error
    if isinstance(error, RequestValidationError):
        return refusal_of_invalid(error)
    if isinstance(error, HTTPException):
        if isinstance(error.__cause__, Refused):
            return error.__cause__
        message = "There is nothing at this address." if error.status_code == 404 else error.detail
        return Denied(error.status_code, message, **(error.headers or {}))
    return Denied(500, "This is a fault in exdate. The server's log has the details.")
