"""Four eyes: what waits, what it would do now, and the decision."""

import json
from functools import partial

from starlette.requests import Request
from starlette.responses import Response

from exdate.reports import history
from exdate.web import routing
from exdate.web.approvals.proposals import Case, Proposals
from exdate.web.downloads import attachment
from exdate.web.pages.listings import PAGE_ROWS, Listing
from exdate.web.pages.page import Page
from exdate.web.pages.previews import preview_of
from exdate.web.pages.writing import sequence_in
from exdate.web.routing import desk_of, posted_in, visitor_of
from ledger.faults import Fault, NotFound, Refused, Unavailable

reading, operating, approving = map(routing.pages, ("reader", "operator", "approver"))
_COLUMNS = "id status summary proposer proposed decider decided reason"
_MOST_SHOWN = 20_000


@reading.get("/proposals")
def proposals(request: Request) -> Response:
    page = Page(request)
    known, status = page.known, page.query.get("status")
    ids = tuple(known.proposals(Proposals.ids, status))
    page.offer("proposals", lambda: known.proposals(Proposals.rows, ids))
    number = page.page_number("proposals", len(ids))
    rows = known.proposals(Proposals.rows, ids[(number - 1) * PAGE_ROWS : number * PAGE_ROWS])
    with page.site.accounts.reading() as accounts:
        four_eyes = accounts.approval_required()
    listing = Listing("proposals", rows, _COLUMNS.split(), number, len(ids))
    return page.render("proposals", proposals=listing, four_eyes=four_eyes)


@reading.get("/proposal")
def proposal(request: Request) -> Response:
    return _shown(Page(request), {})


def _shown(page: Page, typed: dict[str, str]) -> Response:
    case = page.known.proposals(Proposals.case, page.needed("id"))
    asked = file = preview = None
    obstacles: tuple[Fault, ...] = ()
    forced = False
    try:
        instruction = case.instruction()
        file, forced, stored = instruction.file, instruction.force, instruction.stored()
        stored.pop("file", None)
        asked = json.dumps(stored, indent=2, ensure_ascii=False)
        # A dry run takes the write lock, which is not for a reader to hold.
        if case.decision is None and page.may("operator"):
            trial = partial(desk_of(page.request).preview, instruction)
            preview = preview_of(page, page.known.keep(("trial", case.id), trial))
    except Unavailable:
        raise
    except Refused as refusal:
        obstacles = refusal.faults
    return page.render(
        "proposal",
        case=case.row(),
        asked=asked and asked[:_MOST_SHOWN].splitlines() + ["…"] * (len(asked) > _MOST_SHOWN),
        file=file,
        preview=preview,
        forced=forced,
        obstacles=obstacles,
        admitted=_admitted(page, case),
        typed=typed,
    )


def _admitted(page: Page, case: Case) -> Listing | None:
    rows = page.known.read(history.entries_in, case.admitted) if case.admitted else None
    return page.listing("admitted", rows, "sequence id type effective index security terms")


@reading.get("/proposal-file")
def proposal_file(request: Request) -> Response:
    page = Page(request)
    file = page.known.proposals(Proposals.case, page.needed("id")).instruction().file
    if file is None:
        raise NotFound("that proposal has no file.")
    headers = attachment(file.name)
    return Response(file.content, media_type="application/octet-stream", headers=headers)


@approving.post("/approve")
def approve(request: Request) -> Response:
    page, typed = Page(request), posted_in(request).fields
    target, seen = page.needed("id"), sequence_in(typed.get("previewed_at", ""))
    try:
        if seen is None:
            raise Refused("look at the effect below, and then approve.")
        stored = len(desk_of(request).approve(target, seen).events)
    except Refused as refusal:
        page.refuse(refusal)
        return _shown(page, typed)
    notice = f"Approved. {stored:,} {'event is' if stored == 1 else 'events are'} now in the log."
    return page.done(notice, "/proposal", id=target)


@operating.post("/reject")
def reject(request: Request) -> Response:
    page, typed = Page(request), posted_in(request).fields
    target, only_own = page.needed("id"), not visitor_of(request).may("approver")
    try:
        desk_of(request).reject(target, typed.get("reason"), only_own=only_own)
    except Refused as refusal:
        page.refuse(refusal)
        return _shown(page, typed)
    return page.done("Rejected. Nothing else was stored.", "/proposal", id=target)
