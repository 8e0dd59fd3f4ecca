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
_CONNECT_WAIT_SECONDS = 10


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
        secrets = [self.url.password, *self.url.normalized_query.get("password", ())]
        for secret in filter(None, secrets):
            text = text.replace(secret, "***")
        return text

    def engine(self, *, create: bool = False) -> Engine:
        """Transactions are begun by hand, and no connection outlives its use."""
        options = {"poolclass": NullPool, "isolation_level": "AUTOCOMMIT", "hide_parameters": True}
        if self.url is None:
            return create_engine("sqlite://", creator=lambda: self._sqlite(create), **options)
        defaults = {"connect_timeout": _CONNECT_WAIT_SECONDS, "client_encoding": "utf8"}
        arguments = {key: value for key, value in defaults.items() if key not in self.url.query}
        try:
            return create_engine(self.url, connect_args=arguments, **options)
        except ImportError:
            raise Refused(
                "PostgreSQL needs psycopg. Install exdate with its postgres extra."
            ) from None

    def _sqlite(self, create: bool) -> sqlite3.Connection:
        assert self.path is not None
        uri = f"{self.path.as_uri()}?mode={'rwc' if create else 'rw'}"
        connection = sqlite3.connect(uri, timeout=LOCK_WAIT_SECONDS, uri=True)
        # EXTRA also syncs the directory, so that a commit survives a power cut.
        connection.execute("PRAGMA synchronous = EXTRA")
        return connection


def locate(where: str | os.PathLike[str]) -> Location:
    """Refusals here never repeat `where`, since a mistyped URL may hold a password."""
    text = os.fspath(where)
    scheme, separator, rest = text.partition("://")
    if not separator:
        if not text or "\0" in text or re.search(r"^postgres\w*:|\bpassword=|:[^/\\]*@", text):
            raise Refused("give the ledger as a file's path or as postgresql://USER@HOST/DATABASE.")
        return Location(path=Path(text).expanduser().absolute())
    if scheme == "sqlite" and len(rest) > 1:
        return Location(path=Path(unquote(rest[1:])).absolute())
    if scheme not in ("postgres", "postgresql", "postgresql+psycopg"):
        raise Refused("a ledger's URL starts with postgresql:// or sqlite:///.")
    try:
        if rest.partition("?")[0].count("@") > 1:
            raise ValueError("a bare @ would make part of the password the host")
        return Location(url=make_url(text).set(drivername="postgresql+psycopg"))
    except (ArgumentError, ValueError):
        raise Refused(
            "the ledger's URL cannot be read. Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
            "with any @, : or / in the password percent-encoded."
        ) from None
