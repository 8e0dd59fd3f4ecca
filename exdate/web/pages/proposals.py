"""Four eyes: what waits, what it would do now, and the decision."""

import json
from functools import partial

from starlette.requests import Request
from starlette.responses import Response

from exdate.reports import history
from exdate.web import routing
from exdate.web.approvals.instructions import Attachment, Instruction
from exdate.web.approvals.proposals import ProposalRecord, Proposals
from exdate.web.downloads import attachment
from exdate.web.pages.listings import Listing
from exdate.web.pages.page import Page
from exdate.web.pages.previews import in_words, preview_of
from exdate.web.pages.writing import closed, sequence_in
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
    number, shown = page.page_of("proposals", ids)
    rows = known.proposals(Proposals.rows, shown)
    with page.site.accounts.reading() as accounts:
        four_eyes = accounts.approval_required()
    listing = Listing("proposals", rows, _COLUMNS.split(), number, len(ids))
    return page.render("proposals", proposals=listing, four_eyes=four_eyes)


@reading.get("/proposal")
def proposal(request: Request) -> Response:
    return _shown(Page(request), {})


def _shown(page: Page, typed: dict[str, str]) -> Response:
    case = page.known.proposals(Proposals.case, page.needed("id"))
    asked = preview = None
    files: list[Attachment] = []
    obstacles: tuple[Fault, ...] = ()
    forced, why = False, None
    try:
        instruction = case.instruction()
        files, forced, stored = _files_of(instruction), instruction.force, instruction.stored()
        why = instruction.reason
        for name in ("file", "more_files", "official"):
            stored.pop(name, None)
        asked = json.dumps(stored, indent=2, ensure_ascii=False)
        # A dry run takes the write lock, which is not for a reader to hold.
        if case.decision is None and page.may("operator"):
            trial = partial(desk_of(page.request).preview_approval, case)
            preview = preview_of(page, page.known.keep(("trial", case.id), trial))
    except Unavailable:
        raise
    except Refused as refusal:
        obstacles = refusal.faults
    return page.render(
        "proposal",
        case=case.row(),
        asked=asked and asked[:_MOST_SHOWN].splitlines() + ["…"] * (len(asked) > _MOST_SHOWN),
        files=files,
        preview=preview,
        forced=forced,
        why=why,
        obstacles=obstacles,
        admitted=_admitted(page, case),
        typed=typed,
    )


def _files_of(instruction: Instruction) -> list[Attachment]:
    return [
        each for each in (instruction.file, *instruction.more_files, instruction.official) if each
    ]


def _admitted(page: Page, case: ProposalRecord) -> Listing | None:
    rows = page.known.read(history.entries_in, case.admitted) if case.admitted else None
    return page.listing("admitted", rows, "sequence id type effective index security terms")


@reading.get("/proposal-file")
def proposal_file(request: Request) -> Response:
    page = Page(request)
    files = _files_of(page.known.proposals(Proposals.case, page.needed("id")).instruction())
    file = dict(enumerate(files, start=1)).get(sequence_in(page.query.get("number", "1")) or 0)
    if file is None:
        raise NotFound("that proposal has no such file.")
    headers = attachment(file.name)
    return Response(file.content, media_type="application/octet-stream", headers=headers)


@approving.post("/approve")
def approve(request: Request) -> Response:
    page, typed = Page(request), posted_in(request).fields
    target, seen = page.needed("id"), sequence_in(typed.get("previewed_at", ""))
    try:
        if seen is None:
            raise Refused("look at the effect below, and then approve.")
        outcome = desk_of(request).approve(target, seen)
    except Refused as refusal:
        page.refuse(refusal)
        return _shown(page, typed)
    if outcome.closing is not None:
        return closed(page, outcome.closing, "Approved. ")
    notice = f"Approved. Recorded {in_words(outcome.events) or 'nothing new'}."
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
