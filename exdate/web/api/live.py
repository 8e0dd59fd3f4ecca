"""Trades in, and live levels out. None of it is stored."""

from collections.abc import Iterator
from typing import Annotated, Literal

from fastapi import Query
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from exdate.desk.live.served import CurrentLevel, TradeReceipt
from exdate.desk.live.trades import TradeReader
from exdate.reports.tables import as_json
from exdate.web import routing
from exdate.web.api.bodies import Strict, answer, json_response
from exdate.web.api.files import FILE_BODY
from exdate.web.api.schema import REFUSED, TEXT, as_content, rows_of, shape_of
from exdate.web.site import site_of
from exdate.web.streams import event_stream

asking, operating = routing.api("reader", "Live levels"), routing.api("operator", "Live levels")
_RECEIPT = as_content("What became of the trades.", shape_of(TradeReceipt))
_EVENTS = {
    "description": "Each event's data is JSON, with time, state, and levels by index.",
    "content": {"text/event-stream": {"schema": TEXT}},
}


class Batch(Strict):
    name: str = Field("trades", min_length=1, max_length=200, description="For the warnings.")


class Chosen(Strict):
    indexes: list[str] = Field([], description="Once for each index. By default, all of them.")
    variant: str | None = Field(None, description="One that serve --live-variant has named.")


class Current(Chosen):
    format: Literal["json", "csv"] = "json"


@operating.post("/trades", responses={200: _RECEIPT, "4XX": REFUSED}, openapi_extra=FILE_BODY)
async def trades(request: Request, batch: Annotated[Batch, Query()]) -> Response:
    """Takes whole rows of time,security,price. One that cannot be used is passed over."""
    body = await request.body()

    def take() -> TradeReceipt:
        rows = TradeReader(batch.name).rows(body, last=True)
        return site_of(request).live.take(rows, batch.name)

    return json_response(as_json(await run_in_threadpool(take)))


@asking.get("/live", responses=rows_of(CurrentLevel))
def live(request: Request, asked: Annotated[Current, Query()]) -> Response:
    """Each index's last live level, if it has one."""
    site = site_of(request)
    site.live.broadcast(asked.indexes, asked.variant)
    return answer(site.live.current(asked.indexes, asked.variant), site.known(), asked.format)


@asking.get("/live-stream", responses={200: _EVENTS, "4XX": REFUSED}, response_class=Response)
def live_stream(request: Request, asked: Annotated[Chosen, Query()]) -> Response:
    """The last levels, and then each new one, as server-sent events."""
    broadcast = site_of(request).live.broadcast(asked.indexes, asked.variant)
    place: int | None = None

    def news() -> Iterator[str]:
        nonlocal place
        bulletins, place = broadcast.since(place)
        return filter(None, (each.as_json(asked.indexes) for each in bulletins))

    return event_stream(request, broadcast, news)
