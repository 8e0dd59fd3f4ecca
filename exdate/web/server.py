"""Listening: on loopback, or anywhere once there are users."""

import gc
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from ipaddress import ip_address
from threading import Thread
from typing import Any

import uvicorn

from exdate.desk.live.served import ServedFeed
from exdate.web import access_log
from exdate.web.app import create_app
from exdate.web.site import Site
from exdate.web.streams import STREAMING
from ledger.faults import Fault, Refused, quoted

_PYTHON_GC_THRESHOLDS = (700, 10, 10)


def run(
    where: str | None,
    host: str,
    port: int,
    names: Sequence[str],
    say: Callable[[str], None],
    *,
    log: str | None = None,
    webhook: str | None = None,
    out: str | None = None,
    sign: str | None = None,
    live_variants: Sequence[str] = (),
    feed: Callable[[ServedFeed], None] | None = None,
) -> None:
    """`feed` gives the server trades, on a thread of its own."""
    family, address = _resolved(host, port)
    bound = ip_address(address[0])
    exposed = bool(names) or not bound.is_loopback
    site = Site(
        where,
        [host, *names],
        exposed=exposed,
        webhook=webhook,
        out=out,
        sign=sign,
        live_variants=live_variants,
    )
    with site.accounts.reading() as rows:
        has_users = rows.any_user()
    if site.exposed and not has_users:
        raise Refused(
            "with no users it asks for no sign-in, so it serves only this machine's loopback "
            "address. Add a user first: exdate user add NAME --role approver"
        )
    access_log.start(log)
    config = uvicorn.Config(
        create_app(site),
        log_level="warning",
        server_header=False,
        ws="none",
        lifespan="off",
        timeout_graceful_shutdown=10,
    )
    with _listening(family, address) as listener:
        shown = f"[{bound}]" if bound.version == 6 else bound
        say(f"The console is at http://{shown}:{listener.getsockname()[1]}/ . Ctrl-C stops it.")
        if not has_users:
            say("There are no users, so anyone on this machine may read and write.")
        if not bound.is_loopback:
            say("warning: this is plain HTTP. Put a proxy that speaks TLS in front of it.")
        # A command collects garbage rarely. A server that did so would only grow.
        gc.freeze()
        gc.enable()
        gc.set_threshold(*_PYTHON_GC_THRESHOLDS)
        if feed:
            Thread(target=feed, args=(site.live,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            _Server(config, site.live).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, live: ServedFeed) -> None:
        super().__init__(config)
        self._live = live

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """End the streams first, since it waits for every answer that has begun."""
        self._live.close()
        for connection in list(self.server_state.connections):
            is_stream = STREAMING in (getattr(connection, "scope", None) or {})
            if is_stream and connection.transport.get_write_buffer_size():
                connection.transport.abort()  # Its client has stopped reading.
        await super().shutdown(sockets)


def _resolved(host: str, port: int) -> tuple[socket.AddressFamily, Any]:
    """The address, resolved once so that the one checked is the one bound."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise Refused(Fault(f"{quoted(host)} is no address or known name.", "host")) from None
    family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    return family, address


def _listening(family: socket.AddressFamily, address: Any) -> socket.socket:
    try:
        listener = socket.create_server(address, family=family)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise Refused(
            f"it cannot listen on {address[0]}, port {address[1]}: {cause}. "
            "Give another --port or --host."
        ) from None
    # Connections inherit it. Without it, a small answer waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
