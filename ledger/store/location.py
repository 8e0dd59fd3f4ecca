"""Where a ledger is, how to connect to it, and how to name it without its password."""

import os
import re
import sqlite3
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import unquote

from attrs import field, frozen
from sqlalchemy import Engine, NullPool, create_engine

from ledger.faults import Refused
from ledger.store.postgres_urls import UNREADABLE, read_url

LOCK_WAIT_SECONDS = 120
# A server that vanishes without a word is noticed within about a minute.
_CONNECTION_DEFAULTS = {
    "application_name": "exdate",
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}


@frozen
class Location:
    """A SQLite file (`path`), or a PostgreSQL database: its `url`, fit to show, and options."""

    path: Path | None = None
    url: str | None = None
    libpq_options: Mapping[str, str] = field(factory=dict, repr=False, hash=False)

    def __str__(self) -> str:
        return self.url or str(self.path)

    def scrub(self, text: str) -> str:
        for name in ("password", "sslpassword"):
            if secret := self.libpq_options.get(name):
                text = text.replace(secret, "***")
        return text

    def engine(self, *, create: bool = False) -> Engine:
        """An engine whose transactions are begun by hand, and that keeps no connection."""
        options = {"poolclass": NullPool, "isolation_level": "AUTOCOMMIT", "hide_parameters": True}
        if self.url is None:
            return create_engine("sqlite://", creator=lambda: self._sqlite(create), **options)
        try:
            from psycopg.pq import Conninfo
        except ImportError:
            raise Refused(
                "PostgreSQL needs psycopg. Install exdate with its postgres extra."
            ) from None
        known = {option.keyword.decode() for option in Conninfo.get_defaults()}
        # An unknown option is not named: it may be the rest of a password that holds an &.
        if self.libpq_options.keys() - known:
            raise Refused(f"{UNREADABLE} After a ? come only PostgreSQL's connection options.")
        arguments = {**_CONNECTION_DEFAULTS, **self.libpq_options, "client_encoding": "utf8"}
        return create_engine("postgresql+psycopg://", connect_args=arguments, **options)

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
    """Read a path or URL. A refusal never repeats it, since a mistyped URL may hold a password."""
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
    shown, libpq_options = read_url(rest)
    return Location(url=f"postgresql://{shown}", libpq_options=libpq_options)
