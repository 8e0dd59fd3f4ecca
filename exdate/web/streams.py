"""Server-sent events. A client that reads slowly holds up only its own stream."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import suppress
from functools import partial
from time import monotonic

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import StreamingResponse

from exdate.desk.live.broadcast import Broadcast
from exdate.web.routing import is_still_known
from exdate.web.site import site_of

# How often a stream shows that it is alive, and checks that its token or session still is.
HEARTBEAT_SECONDS = 5.0
# The key that marks a request's scope as that of a stream.
STREAMING = "exdate.streaming"


def event_stream(
    request: Request, broadcast: Broadcast, news: Callable[[], Iterable[str]]
) -> StreamingResponse:
    """`news` gives the data of the events to send, each on one line, whenever there may be any."""
    feed, request.scope[STREAMING] = site_of(request).live, True

    async def events() -> AsyncIterator[str]:
        woken, due = asyncio.Event(), monotonic() + HEARTBEAT_SECONDS
        wake = partial(asyncio.get_running_loop().call_soon_threadsafe, woken.set)
        yield "retry: 2000\n\n"
        with broadcast.listening(wake):
            while not feed.is_closed:
                woken.clear()
                for data in news():
                    yield f"data: {data}\n\n"
                with suppress(TimeoutError):
                    await asyncio.wait_for(woken.wait(), due - monotonic())
                if monotonic() >= due:
                    if not await run_in_threadpool(is_still_known, request):
                        return
                    due = monotonic() + HEARTBEAT_SECONDS
                    yield ":\n\n"

    # The header asks a proxy to pass each event on at once.
    headers = {"X-Accel-Buffering": "no"}
    return StreamingResponse(events(), media_type="text/event-stream", headers=headers)
