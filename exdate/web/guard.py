"""What every request passes before it is routed, and the headers of every answer."""

import json
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from exdate.web import access_log
from exdate.web.refusals import Denied, errors_of
from exdate.web.site import site_of

API = "/api/v1"
MOST_BODY_BYTES = 16 * 2**20
# Anyone may send these, so they get little room.
_MOST_OPEN_BYTES = {"/sign-in": 16 * 2**10}
SAFE_METHODS = ("GET", "HEAD")
_POLICY = (
    "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; "
    "frame-ancestors 'none'; base-uri 'none'"
)
# For a page with live levels. No other may run a script.
TICKING = {"Content-Security-Policy": f"{_POLICY}; script-src 'self'; connect-src 'self'"}
HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")


def is_api(path: str) -> bool:
    return path.startswith(f"{API}/")


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        limit, received = _MOST_OPEN_BYTES.get(scope["path"], MOST_BODY_BYTES), 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                # The one kind of error that the framework's body parsers let through.
                raise HTTPException(413, _too_large(limit))
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
                kept = scope["path"].startswith("/static/")
                headers["Cache-Control"] = "no-cache" if kept else "no-store"
            await send(message)

        try:
            self._check(scope, Headers(scope=scope), limit)
        except Denied as denial:
            access_log.note_refusal(Request(scope), denial)
            return await _answer(denial, scope["path"])(scope, receive, with_headers)
        return await self._app(scope, counting, with_headers)

    def _check(self, scope: Scope, headers: Headers, limit: int) -> None:
        host = _HOST.fullmatch(headers.get("host", "").lower())
        if not host or not site_of(Request(scope)).answers_to(host[1] or host[2]):
            message = "This server does not go by that name. Start it with --allow-host NAME."
            raise Denied(421, message)
        if scope["method"] not in SAFE_METHODS and _from_another_site(headers):
            raise Denied(403, "A page of another site may not send this.")
        length = headers.get("content-length", "0")
        if not length.isdecimal() or len(length) > 18 or int(length) > limit:
            raise Denied(413, _too_large(limit))
        if "\0" in scope["path"] or b"%00" in scope["query_string"]:
            raise Denied(400, "The address holds a character that is not text.")


def _from_another_site(headers: Headers) -> bool:
    """Whether a page of another site sent the request, by the browser's headers.

    Browsers send one of these two. Other clients send neither, and carry no one's cookies.
    """
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2].lower() != headers["host"].lower()


def _too_large(limit: int) -> str:
    size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
    return f"The request is larger than {size}. Split the file, or use the command line."


def _answer(denial: Denied, path: str) -> Response:
    if is_api(path):
        return Response(json.dumps(errors_of(denial)), denial.status, media_type="application/json")
    return PlainTextResponse(f"{denial}\n", denial.status)
