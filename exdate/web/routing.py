"""Every route belongs to a role, which is checked before a byte of the body is read."""

import hmac
from collections import defaultdict
from collections.abc import Callable, Coroutine
from ipaddress import ip_address
from typing import Any, NamedTuple

from fastapi import APIRouter
from fastapi.routing import APIRoute
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.requests import Request
from starlette.responses import Response

from exdate.web.accounts import ROLES, may, user_of_token
from exdate.web.api.bodies import ApiRequest, check_media_type
from exdate.web.approvals.desk import Desk, Outcome
from exdate.web.approvals.instructions import Attachment
from exdate.web.approvals.retries import IdempotentWrite
from exdate.web.guard import API, MOST_BODY_BYTES, SAFE_METHODS, is_api
from exdate.web.refusals import Denied
from exdate.web.site import site_of
from ledger.faults import Fault, Refused, Unavailable

_MOST_FILES = 50
_REPEATABLE = ("column", "indexes")
Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class Visitor(NamedTuple):
    """Who sent a request. With no users, nobody has `signed_in`, and it is the system's user."""

    name: str
    role: str
    signed_in: bool

    def may(self, role: str) -> bool:
        return may(self.role, role)


class Posted(NamedTuple):
    fields: dict[str, str]
    files: dict[str, list[Attachment]]


def pages(role: str | None) -> APIRouter:
    """A router for pages that need that role. With none, anyone may come."""
    return APIRouter(route_class=_route_for(role), include_in_schema=False)


def api(role: str, tag: str) -> APIRouter:
    return APIRouter(route_class=_route_for(role), prefix=API, tags=[tag])


def visitor_of(request: Request) -> Visitor:
    visitor: Visitor = request.state.visitor
    return visitor


def desk_of(request: Request, once: IdempotentWrite[Outcome] | None = None) -> Desk:
    site = site_of(request)
    committed = site.webhook.tell if site.webhook else None
    return Desk(site.access, visitor_of(request).name, once, committed, site.outbox)


def posted_in(request: Request) -> Posted:
    posted: Posted = request.state.posted
    return posted


def cookie_name(request: Request) -> str:
    """The cookie's name for this console. Browsers share cookies between ports."""
    port = request.headers["host"].rpartition(":")[2]
    return f"exdate_{port}" if port.isdecimal() else "exdate"


def cookie_of(request: Request) -> str:
    return request.cookies.get(cookie_name(request), "")


def set_cookie(request: Request, response: Response, value: str) -> None:
    secure = request.url.scheme == "https"
    response.set_cookie(cookie_name(request), value, httponly=True, samesite="lax", secure=secure)


def _route_for(role: str | None) -> type[APIRoute]:
    class Route(APIRoute):
        def get_route_handler(self) -> Handler:
            handle = super().get_route_handler()

            async def guarded(request: Request) -> Response:
                request.state.writes = role is not None and may(role, "operator")
                request.state.visitor = await run_in_threadpool(_identify, request)
                _admit(request.state.visitor, role)
                if is_api(request.url.path):
                    return await handle(_api_request(request))
                if request.method not in SAFE_METHODS:
                    request.state.posted = await _read_form(request)
                return await handle(request)

            return guarded

    return Route


def _identify(request: Request) -> Visitor | None:
    site, to_api = site_of(request), is_api(request.url.path)
    with site.accounts.reading() as rows:
        if not rows.any_user():
            alone = not site.exposed and _is_local(request)
            return Visitor(site.access.author, "operator", False) if alone else None
        if to_api and "authorization" in request.headers:
            scheme, _, secret = request.headers["authorization"].partition(" ")
            user = user_of_token(rows, secret.strip()) if scheme.lower() == "bearer" else None
        elif to_api and request.method not in SAFE_METHODS:
            user = None  # A browser adds a cookie unasked, so it is no consent to a write.
        else:
            user = site.sessions.user(rows, cookie_of(request))
    return Visitor(user.name, user.role, True) if user and user.role in ROLES else None


def is_still_known(request: Request) -> bool:
    """Whether the token or session of a long request is still good, as far as can be told."""
    try:
        return _identify(request) is not None
    except Unavailable:
        return True


def _is_local(request: Request) -> bool:
    """Whether the client is on this machine. Behind a proxy, it is the one that the proxy names."""
    try:
        return request.client is not None and ip_address(request.client.host).is_loopback
    except ValueError:
        return False


def _admit(visitor: Visitor | None, role: str | None) -> None:
    if role is None:
        return
    if visitor is None:
        message = "Sign in, or send a valid token as Authorization: Bearer TOKEN."
        raise Denied(401, message, www_authenticate="Bearer")
    if not visitor.may(role):
        raise Denied(403, f"This takes the role {role}, and {visitor.name} has {visitor.role}.")


def _api_request(request: Request) -> Request:
    for name in request.query_params:
        if name not in _REPEATABLE and len(request.query_params.getlist(name)) > 1:
            raise Refused(Fault("it is given twice.", name))
    if request.method not in SAFE_METHODS:
        check_media_type(request)
    return ApiRequest(request.scope, request.receive)


def _text(sent: str) -> str:
    """A form's text, less any half character, which some of the encodings that it names allow."""
    return sent.encode(errors="replace").decode()


async def _read_form(request: Request) -> Posted:
    fields, files = {}, defaultdict(list)
    async with request.form(
        max_files=_MOST_FILES, max_fields=100, max_part_size=MOST_BODY_BYTES
    ) as form:
        for name, value in form.multi_items():
            if not isinstance(value, UploadFile):
                fields[name] = _text(value).replace("\r\n", "\n")
            elif value.filename:
                files[name].append(Attachment(_text(value.filename)[-200:], await value.read()))
    cookie = cookie_of(request)
    expected = site_of(request).sessions.form_token(cookie)
    sent = fields.pop("csrf", "").encode(errors="replace")
    if not cookie or not hmac.compare_digest(sent, expected.encode()):
        raise Denied(403, "This form is too old, or came from another site. Open it again.")
    return Posted(fields, dict(files))
