"""`/health`, for a load balancer or a monitor. It takes no sign-in, and tells nothing else."""

import logging

from fastapi import APIRouter
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from exdate.web.site import site_of
from ledger.faults import Unavailable

router = APIRouter(include_in_schema=False)


@router.api_route("/health", methods=["GET", "HEAD"])
def health(request: Request) -> Response:
    try:
        site_of(request).known()
    except Unavailable as error:
        logging.getLogger("uvicorn.error").error("%s", error)
        return JSONResponse({"status": "unavailable"}, 503)
    return JSONResponse({"status": "ok"})
