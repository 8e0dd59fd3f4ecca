"""Signing in and out."""

import logging
import re
from math import ceil

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from exdate.web import routing
from exdate.web.pages.page import Page
from exdate.web.refusals import Denied
from exdate.web.routing import cookie_of, posted_in, set_cookie
from exdate.web.sessions import new_cookie

router = routing.pages(None)
_log = logging.getLogger("uvicorn.error")
# A page of this console, and nothing that a browser could read as another site.
_OWN_PAGE = re.compile(r"/[a-z-]*(\?[\w%&=+.~-]*)?", re.ASCII)


def _onward(page: Page) -> RedirectResponse:
    asked = page.query.get("next", "")
    return RedirectResponse(asked if _OWN_PAGE.fullmatch(asked) else "/", 303)


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    page = Page(request)
    return _onward(page) if page.visitor else page.render("sign_in", typed={})


@router.post("/sign-in")
def sign_in(request: Request) -> Response:
    page, typed = Page(request), posted_in(request).fields
    site, name = page.site, typed.get("name", "").strip().lower()[:100]
    client = request.client.host if request.client else ""
    if wait := site.throttle.wait_before(name, client):
        page.refuse(Denied(429, f"Too many failed sign-ins. Wait {ceil(wait / 60)} min."))
    elif user := site.accounts.authenticate(name, typed.get("password", "")):
        site.throttle.succeeded(name, client)
        site.sessions.end(cookie_of(request))
        onward = _onward(page)
        set_cookie(request, onward, site.sessions.begin(user))
        return onward
    else:
        # Not the name, which may be a password typed in the wrong field.
        _log.warning("A sign-in from %r failed.", client)
        page.refuse(Denied(403, "The name or the password is wrong."))
    response = page.render("sign_in", typed={"name": name})
    if wait:
        response.headers["Retry-After"] = str(wait)
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    Page(request).site.sessions.end(cookie_of(request))
    response = RedirectResponse("/sign-in", 303)
    set_cookie(request, response, new_cookie())
    return response
