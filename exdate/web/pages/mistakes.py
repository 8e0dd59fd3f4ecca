"""After a mistake: the restatement, the mend, the clients' notice and the auditor's evidence."""

from collections.abc import Sequence

from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import Response

from exdate.reports import history
from exdate.reports.evidence_folder import zipped
from exdate.reports.overview import overview
from exdate.reports.restatement_charts import restatement_charts
from exdate.rows import Restatement
from exdate.web import routing
from exdate.web.approvals.instructions import Instruction
from exdate.web.downloads import attachment
from exdate.web.pages.indexes import IndexPage, about_index
from exdate.web.pages.page import Page
from exdate.web.pages.writing import FORM, Form
from ledger.faults import Refused

reading, operating = routing.pages("reader"), routing.pages("operator")
_CAUSES = "id type security effective terms recorded author approver reason"


@reading.get("/restatement")
def restatement(request: Request) -> Response:
    page, index = about_index(request)
    since, threshold = page.query.get("since"), page.query.get("threshold_bp")
    rows = None
    if since or index.published_through:
        options = {"since": since, "threshold_bp": threshold or "0", "variant": page.variant}
        rows = page.ask(page.ledger.restate, index.index, **options)
    ids = tuple(dict.fromkeys(cause for row in rows or () for cause in row.causes))
    versions = page.known.read(history.versions_of, ids)
    columns = "date published restated difference_bp causes"
    columns += " shares_bp" * (len(ids) > 1) + " remainder_bp" + " material" * bool(threshold)
    key = ("restated", index.index, page.variant, since)
    return page.render(
        "restatement",
        rows=rows,
        largest=max(rows or (), key=lambda row: abs(row.difference_bp or 0), default=None),
        charts=page.known.keep(key, lambda: _charts(page, rows, since)) if rows else {},
        days=page.listing("restatement", rows, columns),
        causes=page.listing("causes", versions, _CAUSES),
        events={each.id for each in versions},
        decisions=page.listing(
            "decisions",
            page.known.read(history.restatements_of, index.index),
            "recorded type effective reason author id",
        ),
    )


def _charts(page: IndexPage, rows: Sequence[Restatement], since: str | None) -> dict[str, Markup]:
    variant = rows[0].variant
    levels = page.known.ask(page.ledger.levels, rows[0].index, variant=variant, end=rows[-1].date)
    own = [row for row in rows if row.variant == variant]
    drawn = restatement_charts(own, levels, "known then" if since else "published")
    return {name: Markup(svg) for name, svg in drawn.items() if svg}


@operating.api_route("/mend", methods=FORM)
def mend(request: Request) -> Response:
    form = Form(request)
    index = form.known.read(overview, form.needed("index"))
    return form.run(
        "mend",
        lambda: Instruction(action="mend", target=index.index, reason=form.typed.get("reason")),
        title=f"Mend {index.index}",
        index=index,
    )


@reading.get("/notice")
def notice(request: Request) -> Response:
    """The clients' notice, as a download: it has its own styles, which no page here may have."""
    page = Page(request)
    index = page.needed("index")
    text = page.ledger.notice(
        index,
        publication=page.query.get("publication"),
        since=page.query.get("since"),
        threshold_bp=page.query.get("threshold_bp", "0"),
        known_at=page.known.sequence,
    )
    return Response(text, media_type="text/html", headers=attachment(f"{index}-notice.html"))


@reading.get("/evidence")
def evidence(request: Request) -> Response:
    page, index = about_index(request)
    if page.query.pop("download", None):
        start, end = page.query.get("from"), page.query.get("to")
        try:
            files = page.ledger.evidence(
                index.index, start=start, end=end, known_at=page.known.sequence
            )
        except Refused as refusal:
            page.refuse(refusal)
        else:
            name = attachment(f"{index.index}-evidence.zip")
            return Response(zipped(files), media_type="application/zip", headers=name)
    return page.render("evidence")
