"""An index: its chart, levels, holdings and announcements."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any

from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import Response

from exdate import Table
from exdate.reports.charts import Mark, Series, line_chart
from exdate.reports.overview import (
    YEAR,
    Calculation,
    IndexHistory,
    Overview,
    calculation_of,
    history,
    overview,
)
from exdate.reports.tables import for_people
from exdate.rows import DivisorStep, Level
from exdate.web import routing
from exdate.web.pages.listings import words
from exdate.web.pages.live import live_on
from exdate.web.pages.page import Page
from ledger.events.numbers import ZERO, basis_points
from ledger.faults import NotFound, Refused
from ledger.phrases import listed

router = routing.pages("reader")
_MOST_MARKS = 60
_STEPS = "date event type security value_before value_after divisor_before divisor_after"
ANNOUNCED = (
    "date event type security price_before price_after shares_before shares_after "
    "divisor_after difference_bp"
)


@dataclass(frozen=True, slots=True)
class Session:
    date: date
    level: Decimal
    change_bp: Decimal | None
    divisor: Decimal | None
    market_value: Decimal


class IndexPage(Page):
    """A page under an index's heading and tabs, in one of the variants that the index has."""

    index: Overview
    calculation: Calculation

    def read_heading(self) -> Overview:
        name = self.needed("index")
        self.index = self.known.read(overview, name)
        self.calculation = self.known.read(calculation_of, name)
        return self.index

    @property
    def variant(self) -> str:
        return self.query.get("variant", self.calculation.usual_variant)

    def render(self, template: str, *, asking: bool = True, **values: Any) -> Response:
        return super().render(template, asking=asking, index=self.index, **values)


def about_index(request: Request) -> tuple[IndexPage, Overview]:
    page = IndexPage(request)
    return page, page.read_heading()


@router.get("/index")
def index_page(request: Request) -> Response:
    page = IndexPage(request)
    asked = [page.needed("index"), *map(page.query.get, ("variant", "from", "to"))]
    every_step = page.query.get("steps") == "all"
    try:
        past = page.known.read(history, *asked, every_step)
    except NotFound:
        raise
    except Refused as refusal:
        page.refuse(refusal)
        return page.render("index", past=None, ranges=_ranges(page.read_heading()))
    page.index, page.calculation = past.overview, past.calculation
    page.warnings += past.warnings
    last = past.levels[-1] if past.levels else None
    was = past.before.level if past.before else None
    other_variant = None if page.variant == page.calculation.usual_variant else page.variant
    steps = page.listing("divisors", past.steps, _STEPS, newest_first=True)
    if past.steps_from:
        page.offer("divisors", lambda: page.known.read(history, *asked, True).steps)
    charts = page.known.keep(
        ("charts", page.pinned, *asked, every_step), lambda: _charts(page, past)
    )
    many_days = past.steps_from or len({step.date for step in past.steps}) > _MOST_MARKS
    return page.render(
        "index",
        past=past,
        ranges=_ranges(past.overview),
        last=last,
        live=live_on(page, [past.overview.index], other_variant).get(past.overview.index),
        change_bp=basis_points(last.level, was) if last and was else None,
        charts=charts,
        most_marks=_MOST_MARKS if many_days else None,
        steps=steps,
    )


def _ranges(index: Overview) -> dict[str, date]:
    lengths = {"1 month": YEAR / 12, "3 months": YEAR / 4, "1 year": YEAR, "5 years": 5 * YEAR}
    starts = {name: (index.date or index.base_date) - each for name, each in lengths.items()}
    shorter = {name: day for name, day in starts.items() if day > index.base_date}
    return shorter | {"All": index.base_date}


def _charts(page: Page, past: IndexHistory) -> dict[str, Markup]:
    index = past.overview.index
    marks = _marks(page, index, past)
    level = Series("level", [(row.date, row.level) for row in past.levels])
    divisor = Series("divisor", [(row.date, row.divisor) for row in past.levels if row.divisor])
    drawn = {
        "level": line_chart([level], title=f"The level of {index}", marks=marks, readout="level"),
        "divisor": line_chart(
            [divisor],
            title=f"The divisor of {index}",
            marks=marks,
            stepped=True,
            height=170,
            readout="divisor",
        ),
    }
    return {name: Markup(svg) for name, svg in drawn.items() if svg}


def _marks(page: Page, index: str, past: IndexHistory) -> list[Mark]:
    days: dict[date, list[DivisorStep]] = defaultdict(list)
    for step in past.steps:
        days[step.date].append(step)
    moved = {
        day: basis_points(after, before)
        for day, each in days.items()
        if (before := each[0].divisor_before) and (after := each[-1].divisor_after)
    }
    # Before the steps that were worked out, the closing divisors tell which days had any.
    for was, row in pairwise(
        each for each in past.levels if each.date < (past.steps_from or date.min)
    ):
        if was.divisor and row.divisor and row.divisor != was.divisor:
            moved[row.date] = basis_points(row.divisor, was.divisor)
    marks = []
    largest = sorted(sorted({*days, *moved}), key=lambda day: abs(moved.get(day, ZERO)))
    for day in sorted(largest[-_MOST_MARKS:]):
        names = [f"{words(step.type)} {step.security or ''}".strip() for step in days[day]]
        said = [listed(names, 3)] if names else []
        said += [f"divisor {for_people(moved[day], 'bp')} bp"] if moved.get(day) else []
        link = page.link("/explain", index=index, on=day)
        marks.append(Mark(day, f"{day}: {'; '.join(said)}", link))
    return marks


@router.get("/levels")
def levels(request: Request) -> Response:
    page, index = about_index(request)
    start, end = page.query.get("from"), page.query.get("to")
    rows = page.ask(page.ledger.levels, index.index, variant=page.variant, start=start, end=end)
    columns = "date level change_bp divisor market_value"
    listing = page.listing(
        "levels", None if rows is None else _with_moves(rows), columns, newest_first=True
    )
    if rows is not None:
        page.offer("levels", lambda: rows)
    return page.render("levels", levels=listing)


def _with_moves(levels: Table[Level]) -> Table[Session]:
    sessions, was = Table(Session), ZERO
    for row in levels:
        move = basis_points(row.level, was) if was > 0 else None
        sessions.append(Session(row.date, row.level, move, row.divisor, row.market_value))
        was = row.level
    return sessions


@router.get("/holdings")
def holdings(request: Request) -> Response:
    page, index = about_index(request)
    at, at_open = page.query.get("at") or index.date, page.query.get("open") == "true"
    options = {"at": at, "open": at_open, "variant": page.variant}
    rows = page.ask(page.ledger.holdings, index.index, **options)
    level = page.ask(page.ledger.levels, index.index, **options) if rows else None
    foreign = "currency rate" if any(r.currency != index.currency for r in rows or ()) else ""
    columns = f"security shares price {foreign} market_value weight"
    return page.render(
        "holdings",
        level=level[0] if level else None,
        holdings=page.listing("holdings", rows, columns, usual_sort="-weight"),
    )


@router.get("/upcoming")
def upcoming(request: Request) -> Response:
    page, index = about_index(request)
    rows = page.ask(page.ledger.upcoming, index.index, variant=page.variant)
    return page.render("upcoming", steps=page.listing("upcoming", rows, ANNOUNCED))
