"""The indexes, and each one's levels, holdings, divisor, announcements and warnings."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import Response

from exdate.reports.charts import Mark, Series, line_chart
from exdate.reports.overview import Overview, overview
from exdate.reports.tables import for_people
from exdate.rows import DivisorStep, Level
from exdate.web import queries, routing
from exdate.web.pages.listings import PAGE_ROWS, Listing, words
from exdate.web.pages.page import Page
from ledger.events.numbers import ZERO, basis_points
from ledger.phrases import listed

router = routing.pages("reader")
_MOST_MARKS = 60
_YEAR = timedelta(365)
_STEPS = "date event type security value_before value_after divisor_before divisor_after"
ANNOUNCED = (
    "date event type security price_before price_after shares_before shares_after "
    "divisor_after difference_bp"
)


def about_index(request: Request) -> tuple[Page, Overview]:
    page = Page(request)
    return page, page.known.read(overview, page.needed("index"))


@router.get("/")
def indexes(request: Request) -> Response:
    page = Page(request)
    names = page.known.ask(page.ledger.indexes)
    page.offer("indexes", lambda: queries.index_rows(page.ledger, page.known, names))
    number = page.page_number("indexes", len(names))
    shown = names[(number - 1) * PAGE_ROWS : number * PAGE_ROWS]
    rows = queries.index_rows(page.ledger, page.known, shown)
    columns = "index level date warnings restated_days published_through name rulebook"
    return page.render(
        "indexes", indexes=Listing("indexes", rows, columns.split(), number, len(names))
    )


@router.get("/index")
def index_page(request: Request) -> Response:
    page, index = about_index(request)
    span = _span(page, index)
    options = {"variant": page.variant, **span}
    levels = page.ask(page.ledger.levels, index.index, **options)
    steps = None if levels is None else page.ask(page.ledger.divisors, index.index, **options)
    key = ("charts", index.index, page.pinned, page.query.get("variant"), *span.values())
    charts = page.known.keep(key, lambda: _charts(page, index.index, levels or [], steps or []))
    return page.render(
        "index",
        index=index,
        span=span,
        ranges=_ranges(index),
        last=levels[-1] if levels else None,
        charts=charts,
        most_marks=_MOST_MARKS if len({step.date for step in steps or ()}) > _MOST_MARKS else None,
        steps=page.listing("divisors", steps, _STEPS, newest_first=True),
    )


def _span(page: Page, index: Overview) -> dict[str, str | None]:
    """A long history opens on its last year, where each step can be told from the next."""
    start, end = page.query.get("from"), page.query.get("to")
    if not start and not end and index.date and index.date - index.base_date > 4 * _YEAR:
        start = str(index.date - _YEAR)
    return {"start": start, "end": end}


def _ranges(index: Overview) -> dict[str, date]:
    lengths = {"3 months": _YEAR / 4, "1 year": _YEAR, "5 years": 5 * _YEAR}
    starts = {name: (index.date or index.base_date) - each for name, each in lengths.items()}
    shorter = {name: day for name, day in starts.items() if day > index.base_date}
    return shorter | {"All": index.base_date}


def _charts(
    page: Page, index: str, levels: Sequence[Level], steps: Sequence[DivisorStep]
) -> dict[str, Markup]:
    marks = _marks(page, index, steps)
    level = Series("level", [(row.date, row.level) for row in levels])
    divisor = Series("divisor", [(row.date, row.divisor) for row in levels if row.divisor])
    drawn = {
        "level": line_chart([level], title=f"The level of {index}", marks=marks),
        "divisor": line_chart(
            [divisor], title=f"The divisor of {index}", marks=marks, stepped=True
        ),
    }
    return {name: Markup(svg) for name, svg in drawn.items() if svg}


def _marks(page: Page, index: str, steps: Sequence[DivisorStep]) -> list[Mark]:
    days: dict[date, list[DivisorStep]] = defaultdict(list)
    for step in steps:
        days[step.date].append(step)
    moved = {
        day: basis_points(after, before)
        for day, each in days.items()
        if (before := each[0].divisor_before) and (after := each[-1].divisor_after)
    }
    marks = []
    for day in sorted(sorted(days, key=lambda day: abs(moved.get(day, ZERO)))[-_MOST_MARKS:]):
        names = (f"{words(step.type)} {step.security or ''}".strip() for step in days[day])
        change = f"; divisor {for_people(moved[day], 'bp')} bp" if moved.get(day) else ""
        link = page.link("/explain", index=index, on=day)
        marks.append(Mark(day, f"{day}: {listed(names, 3)}{change}", link))
    return marks


@router.get("/levels")
def levels(request: Request) -> Response:
    page, index = about_index(request)
    start, end = page.query.get("from"), page.query.get("to")
    rows = page.ask(page.ledger.levels, index.index, variant=page.variant, start=start, end=end)
    listing = page.listing("levels", rows, "date level divisor market_value", newest_first=True)
    return page.render("levels", index=index, levels=listing)


@router.get("/holdings")
def holdings(request: Request) -> Response:
    page, index = about_index(request)
    at, at_open = page.query.get("at") or index.date, page.query.get("open") == "true"
    options = {"at": at, "open": at_open, "variant": page.variant}
    rows = page.ask(page.ledger.holdings, index.index, **options)
    level = page.ask(page.ledger.levels, index.index, **options) if rows else None
    foreign = "currency rate" if any(r.currency != index.currency for r in rows or ()) else ""
    return page.render(
        "holdings",
        index=index,
        level=level[0] if level else None,
        holdings=page.listing(
            "holdings", rows, f"security shares price {foreign} market_value weight"
        ),
    )


@router.get("/upcoming")
def upcoming(request: Request) -> Response:
    page, index = about_index(request)
    rows = page.ask(page.ledger.upcoming, index.index, variant=page.variant)
    return page.render("upcoming", index=index, steps=page.listing("upcoming", rows, ANNOUNCED))


@router.get("/warnings")
def warnings(request: Request) -> Response:
    page, index = about_index(request)
    start, end = page.query.get("from"), page.query.get("to")
    start = start if start or end else queries.recent_from(index)
    rows = page.ask(page.ledger.check, index.index, start=start, end=end)
    listing = page.listing("warnings", rows, "date kind security event message", newest_first=True)
    return page.render("warnings", index=index, findings=listing, start=start)
