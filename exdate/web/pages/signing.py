"""Signing in and out."""

import re
from math import ceil

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from exdate.web import access_log, routing
from exdate.web.pages.page import Page
from exdate.web.refusals import Denied
from exdate.web.routing import cookie_of, posted_in, set_cookie
from exdate.web.sessions import new_cookie

router = routing.pages(None)
# A page of this console, and nothing that a browser could read as another site.
_OWN_PAGE = re.compile(r"/[a-z-]*(\?[\w%&=+.~-]*)?", re.ASCII)


def _onward(page: Page) -> RedirectResponse:
    asked = page.query.get("next", "")
    return RedirectResponse(asked if _OWN_PAGE.fullmatch(asked) else "/", 303)


def _if_a_user(page: Page, name: str) -> str | None:
    """The name, if it is a user's. Any other may be a password typed in the wrong field."""
    with page.site.accounts.reading() as rows:
        return name if name in {user.name for user in rows.users()} else None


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
        access_log.note(request, "sign_in_throttled", _if_a_user(page, name))
        page.refuse(Denied(429, f"Too many failed sign-ins. Wait {ceil(wait / 60)} min."))
    elif user := site.accounts.authenticate(name, typed.get("password", "")):
        site.throttle.succeeded(name, client)
        access_log.note(request, "signed_in", user.name)
        site.sessions.end(cookie_of(request))
        onward = _onward(page)
        set_cookie(request, onward, site.sessions.begin(user))
        return onward
    else:
        access_log.note(request, "sign_in_failed", _if_a_user(page, name))
        page.refuse(Denied(403, "The name or the password is wrong."))
    response = page.render("sign_in", typed={"name": name})
    if wait:
        response.headers["Retry-After"] = str(wait)
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    page = Page(request)
    if page.visitor:
        access_log.note(request, "signed_out", page.visitor.name)
    page.site.sessions.end(cookie_of(request))
    response = RedirectResponse("/sign-in", 303)
    set_cookie(request, response, new_cookie())
    return response
