"""Live levels on a page: as they stand when it is drawn, and then as a stream for its script."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import Response

from exdate.desk.live.served import CurrentLevel
from exdate.reports.tables import for_people
from exdate.web import routing
from exdate.web.pages.listings import PAGE_ROWS, move
from exdate.web.pages.page import Page
from exdate.web.site import site_of
from exdate.web.streams import event_stream

router = routing.pages("reader")


class LiveWords(NamedTuple):
    """A live level as it is shown, so that the script does no arithmetic."""

    level: str
    move: str
    direction: str
    day: str
    time: str
    state: str


def live_on(page: Page, indexes: Sequence[str], variant: str | None = None) -> dict[str, LiveWords]:
    """The levels to show, if any. The page is then given the script that keeps them ticking."""
    if page.pinned is not None or not indexes:
        return {}
    if words := _in_words(page.site.live.current(indexes, variant)):
        query = [*(("index", each) for each in words), *([("variant", variant)] if variant else [])]
        page.stream = f"/ticks?{urlencode(query)}"
    return words


def _in_words(rows: Iterable[CurrentLevel]) -> dict[str, LiveWords]:
    return {
        row.index: LiveWords(
            level=for_people(row.level, "level"),
            move="" if row.change_bp is None else move(row.change_bp),
            direction="" if not row.change_bp else "up" if row.change_bp > 0 else "down",
            day=str(row.time.date()),
            time=f"{row.time:%H:%M:%S %Z}",
            state=row.state,
        )
        for row in rows
    }


@router.get("/ticks")
def ticks(request: Request) -> Response:
    """Each event has all of a page's levels."""
    feed, variant = site_of(request).live, request.query_params.get("variant")
    indexes = request.query_params.getlist("index")[:PAGE_ROWS]

    def news() -> list[str]:
        words = _in_words(feed.current(indexes, variant) if indexes else ())
        return [json.dumps({index: each._asdict() for index, each in words.items()})]

    return event_stream(request, feed.broadcast(indexes, variant), news)
