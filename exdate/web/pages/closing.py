"""Running the day: the close, the findings that hold an index, and the clients' folders."""

from datetime import date

from starlette.requests import Request
from starlette.responses import FileResponse, Response

from exdate.access.moments import day_of
from exdate.reports import board
from exdate.reports.history import closes_stating
from exdate.web import routing
from exdate.web.approvals.instructions import Instruction
from exdate.web.pages import forms
from exdate.web.pages.indexes import about_index
from exdate.web.pages.page import Page
from exdate.web.pages.writing import FORM, Form
from ledger.faults import Fault, NotFound, Refused

reading, operating = routing.pages("reader"), routing.pages("operator")
_FINDINGS = "date kind index security message event"


@operating.api_route("/close", methods=FORM)
def close(request: Request) -> Response:
    form = Form(request)
    if not form.posted:
        day = board.day_to_run(form.known.read(board.last_close), date.today())
        form.typed = {"date": str(day)} | form.query
    return form.run(
        "close",
        lambda: forms.closing(form.files("prices"), form.files("official"), form.typed),
        title="Close the day",
    )


@reading.get("/client-file")
def client_file(request: Request) -> Response:
    page = Page(request)
    day, outbox = day_of(page.needed("date"), "date"), page.site.outbox
    asked = page.needed("folder"), page.needed("name")
    # Chosen among the files that are there, so that no part of the address is taken as a path.
    for file in outbox.files(day) if outbox else ():
        if (file.parent.name, file.name) == asked:
            return FileResponse(file, filename=file.name, media_type="application/octet-stream")
    raise NotFound("no such file was written for clients.")


@reading.get("/findings")
def findings(request: Request) -> Response:
    return _findings(Page(request), "findings", None)


@reading.get("/warnings")
def findings_of_index(request: Request) -> Response:
    page, index = about_index(request)
    return _findings(page, "warnings", index.index)


def _findings(page: Page, template: str, index: str | None) -> Response:
    dismissed_too, span = (
        "all" in page.query,
        {"start": page.query.get("from"), "end": page.query.get("to")},
    )
    rows = page.ask(page.ledger.check, index, **span, all=dismissed_too)
    kinds = sorted({row.kind for row in rows or ()})
    if rows and (kind := page.query.get("kind")):
        rows = rows[:]
        rows[:] = [row for row in rows if row.kind == kind]
    columns = f"finding {_FINDINGS}" + " dismissed_by dismissed_for" * dismissed_too
    listing = page.listing(template, rows, columns, newest_first=True)
    quotes = tuple((row.security, row.date) for row in (listing.rows if listing else ()))
    closes = page.known.read(closes_stating, quotes) if page.may("operator") else {}
    return page.render(template, findings=listing, kinds=kinds, closes=closes)


@operating.api_route("/dismiss", methods=FORM)
def dismiss(request: Request) -> Response:
    form = Form(request)
    ids = [value for name, value in form.typed.items() if name.startswith("finding_")]
    through, reason = form.typed.get("through", "").strip(), form.typed.get("reason")

    def asked() -> Instruction:
        if not ids and not through:
            raise Refused(Fault("give a day, or go back and tick the findings.", "through"))
        return Instruction(action="dismiss", findings=ids, through=through, reason=reason)

    return form.run("dismiss", asked, title="Dismiss findings", chosen=ids)
