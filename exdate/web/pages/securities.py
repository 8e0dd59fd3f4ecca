"""A security: its closes, its actions, and the indexes that hold it."""

from datetime import date

from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import Response

from exdate import Table
from exdate.reports import history
from exdate.reports.board import last_close
from exdate.reports.charts import Mark, Series, line_chart
from exdate.reports.securities import Place, places, profile
from exdate.rows import AdjustedClose, LogEntry
from exdate.web import routing
from exdate.web.pages.listings import Listing, words
from exdate.web.pages.page import Page
from ledger.events.numbers import basis_points
from ledger.faults import NotFound, Refused

router = routing.pages("reader")
_MOST_MARKS = 60
_PLACES = ("index", "date", "shares", "market_value", "weight")


@router.get("/security")
def security(request: Request) -> Response:
    page = Page(request)
    known, ticker = page.known, page.needed("security")
    actions = known.read(history.actions_on, ticker)
    try:
        closes = known.ask(page.ledger.adjusted, ticker)
    except Refused as refusal:
        if not actions:
            raise
        if not isinstance(refusal, NotFound):
            page.refuse(refusal)
        closes = Table(AdjustedClose)
    about = known.read(profile, ticker, known.read(last_close) or date.today())
    page.offer("indexes", lambda: Table(Place, known.read(places, about.ticker, about.indexes)))
    number, shown = page.page_of("indexes", about.indexes)
    held = known.read(places, about.ticker, tuple(shown))
    before, last = [None, None, *closes[-2:]][-2:]
    return page.render(
        "security",
        ticker=ticker,
        about=about,
        last=last,
        change_bp=basis_points(last.adjusted, before.adjusted)
        if last and before and before.adjusted > 0
        else None,
        charts=_charts(page, ticker, closes, actions) if closes else {},
        indexes=Listing("indexes", held, _PLACES, number, len(about.indexes)),
        actions=page.listing("actions", actions, "effective type terms index id reason"),
        closes=page.listing("closes", closes, "date close factor adjusted", newest_first=True),
    )


def _charts(
    page: Page, ticker: str, closes: Table[AdjustedClose], actions: Table[LogEntry]
) -> dict[str, Markup]:
    lines = [Series("adjusted", [(row.date, row.adjusted) for row in closes])]
    if any(row.factor != 1 for row in closes):
        lines.append(Series("as traded", [(row.date, row.close) for row in closes]))
    marks = [
        Mark(row.effective, f"{row.effective}: {words(row.type)}", page.link("/event", id=row.id))
        for row in actions[:_MOST_MARKS]
        if row.index is None
    ]
    title = f"The closes of {ticker}"
    return {"closes": Markup(line_chart(lines, title=title, marks=marks, readout="close"))}
