"""Where a ledger is, how to connect to it, and how to name it without its password."""

import os
import re
import sqlite3
from pathlib import Path
from urllib.parse import unquote

from attrs import field, frozen
from sqlalchemy import URL, Engine, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from ledger.faults import Refused

LOCK_WAIT_SECONDS = 120
# A server that vanishes without a word is noticed within about a minute.
_CONNECTION_DEFAULTS = {
    "application_name": "exdate",
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}
_UNREADABLE = (
    "the ledger's URL cannot be read. Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
    "with any @, /, ? or & in the password percent-encoded."
)


@frozen
class Location:
    """A SQLite file (`path`) or a PostgreSQL database (`url`)."""

    path: Path | None = None
    url: URL | None = field(default=None, repr=False)

    def __str__(self) -> str:
        if self.url is None:
            return str(self.path)
        return self.url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)

    def scrub(self, text: str) -> str:
        if self.url is None:
            return text
        query = self.url.normalized_query
        secrets = [self.url.password, *query.get("password", ()), *query.get("sslpassword", ())]
        for secret in filter(None, secrets):
            text = text.replace(secret, "***")
        return text

    def engine(self, *, create: bool = False) -> Engine:
        """Transactions are begun by hand, and no connection outlives its use."""
        options = {"poolclass": NullPool, "isolation_level": "AUTOCOMMIT", "hide_parameters": True}
        if self.url is None:
            return create_engine("sqlite://", creator=lambda: self._sqlite(create), **options)
        try:
            from psycopg.pq import Conninfo
        except ImportError:
            raise Refused(
                "PostgreSQL needs psycopg. Install exdate with its postgres extra."
            ) from None
        given = self.url.query.keys()
        # An unknown option is not named: it may be the rest of a password that holds an &.
        if given - {option.keyword.decode() for option in Conninfo.get_defaults()}:
            raise Refused(f"{_UNREADABLE} After a ? come only PostgreSQL's connection options.")
        arguments = {key: value for key, value in _CONNECTION_DEFAULTS.items() if key not in given}
        try:
            return create_engine(
                self.url, connect_args={**arguments, "client_encoding": "utf8"}, **options
            )
        except ArgumentError:
            raise Refused(_UNREADABLE) from None

    def _sqlite(self, create: bool) -> sqlite3.Connection:
        assert self.path is not None
        uri = f"{self.path.as_uri()}?mode={'rwc' if create else 'rw'}"
        connection = sqlite3.connect(uri, timeout=LOCK_WAIT_SECONDS, uri=True)
        # EXTRA also syncs the directory, so that a commit survives a power cut.
        connection.execute("PRAGMA synchronous = EXTRA")
        if create:
            # A day's closes take a few kilobytes, and would leave smaller pages a third empty.
            connection.execute("PRAGMA page_size = 32768")
        return connection


def locate(where: str | os.PathLike[str]) -> Location:
    """Refusals here never repeat `where`, since a mistyped URL may hold a password."""
    text = os.fspath(where)
    scheme, separator, rest = text.partition("://")
    if not separator:
        if not text or "\0" in text or re.search(r"^postgres\w*:|\bpassword=|:[^/\\]*@", text):
            raise Refused("give the ledger as a file's path or as postgresql://USER@HOST/DATABASE.")
        return Location(path=Path(os.path.expanduser(text)).absolute())
    if scheme == "sqlite" and re.fullmatch("/[^\0]+", unquote(rest)):
        return Location(path=Path(unquote(rest[1:])).absolute())
    if scheme not in ("postgres", "postgresql", "postgresql+psycopg"):
        raise Refused("a ledger's URL starts with postgresql:// or sqlite:///.")
    # An @ anywhere but at the end of the user's part could make some of a password the host.
    if re.search("[@/?].*@", rest, re.DOTALL) or not rest.isprintable() or "%00" in rest:
        raise Refused(_UNREADABLE)
    try:
        url = make_url(text).set(drivername="postgresql+psycopg")
        (url.host or "").encode("idna")
    except (ArgumentError, ValueError):
        raise Refused(_UNREADABLE) from None
    if not 0 < (url.port or 1) < 65536:
        raise Refused(_UNREADABLE)
    return Location(url=url)
