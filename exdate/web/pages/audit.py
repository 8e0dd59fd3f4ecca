"""Why a figure is what it is: a day's steps, the log, one event, and the log's integrity."""

from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from exdate import Table
from exdate.reports import history
from exdate.reports.overview import calculation_of
from exdate.rows import Explanation, MemberChange
from exdate.web import routing
from exdate.web.pages import notices
from exdate.web.pages.contents import contents_of
from exdate.web.pages.indexes import about_index
from exdate.web.pages.listings import PAGE_ROWS, Listing
from exdate.web.pages.page import Page
from exdate.web.pages.writing import sequence_in
from ledger.events.prices import Packed
from ledger.events.publications import Mend, Publication
from ledger.events.types import EVENT_TYPES, USER_TYPES
from ledger.faults import Fault, Refused

router = routing.pages("reader")
_LOG = "sequence recorded id type effective index security terms author reason"
_STEPS = "date index event type security divisor_before divisor_after level_before level_after"
_MEMBERS = "security price_before price_after shares_before shares_after value_change"
# With more members than this, a step has a table in place of each one's working.
_MOST_WORKED = 6


def _steps(page: Page, steps: Table[Explanation] | None) -> dict[str, Any]:
    listing = page.listing("steps", steps, _STEPS)
    members = [
        page.listing(f"members{number}", Table(MemberChange, step.members), _MEMBERS)
        if len(step.members) > _MOST_WORKED
        else None
        for number, step in enumerate(listing.rows if listing else (), start=1)
    ]
    return {"steps": listing, "members": members}


@router.get("/explain")
def explain(request: Request) -> Response:
    page, index = about_index(request)
    day = page.query.get("on") or str(index.date or index.base_date)
    steps = page.ask(page.ledger.explain, index.index, on=day, variant=page.variant)
    return page.render("explain", day=day, **_steps(page, steps))


@router.get("/log")
def log(request: Request) -> Response:
    page = Page(request)
    known, before = page.known, page.query.get("before")
    filters = [page.query.get(name) for name in ("index", "security", "type")]
    quotes = page.query.get("quotes") != "hide"
    whole = (*filters, None, None, quotes)
    page.offer("log", lambda: known.read_afresh(history.newest_entries, *whole))
    listing, older = None, None
    try:
        last = sequence_in(before or "")
        if before and last is None:
            raise Refused(Fault("it must be a sequence number.", "before"))
        rows = known.read(history.newest_entries, *filters, last, PAGE_ROWS + 1, quotes)
        shown = rows[:PAGE_ROWS]
        listing = Listing("log", shown, _LOG.split(), 1, len(shown))
        older = shown[-1].sequence if len(rows) > PAGE_ROWS else None
    except Refused as refusal:
        page.refuse(refusal)
    return page.render("log", log=listing, older=older, types=sorted(EVENT_TYPES))


@router.get("/event")
def event(request: Request) -> Response:
    page = Page(request)
    lineage = page.known.read(history.lineage, page.needed("id"))
    shown = lineage.latest()
    steps = page.ask(page.ledger.explain, lineage.id, variant=page.query.get("variant"))
    moved = next((step.index for step in steps or () if step.index), None)
    versions = page.known.read(history.versions, lineage.id)
    standing = lineage.entry_in_force()
    columns = "sequence recorded id type effective terms author approver proposal reason"
    return page.render(
        "event",
        event=shown,
        calculation=page.known.read(calculation_of, moved) if moved else None,
        sentence=notices.sentence_of(shown),
        fields=notices.fields_of(shown),
        standing=standing,
        last=lineage.entries[-1],
        amended=len(lineage.entries) > 1,
        correctable=shown.type in USER_TYPES or isinstance(shown, Packed),
        published=isinstance(shown, Publication | Mend),
        proposal=shown.id if shown.type == "proposal" else getattr(shown, "proposal", None),
        versions=page.listing("versions", versions, columns),
        contents=page.listing("contents", *contents_of(page.known, shown)),
        **_steps(page, steps),
    )


@router.get("/verify")
def verify(request: Request) -> Response:
    """The page of `verify`. It is never cached, as tampering can leave the log's head as it was."""
    page = Page(request)
    verdicts = None
    if "run" in page.query:
        try:
            verdicts = page.ledger.verify(head=page.query.get("head"))
        except Refused as refusal:
            page.refuse(refusal)
    return page.render(
        "verify",
        # A damaged entry is what this page is for, and the heading would stumble on it.
        asking=False,
        verdicts=page.listing("verify", verdicts, "check ok sequence id detail"),
        failed=sum(not row.ok for row in verdicts or ()),
    )
