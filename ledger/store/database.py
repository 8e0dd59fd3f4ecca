"""Connections, transactions and the write lock, with database errors turned into refusals."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from ledger.faults import Refused, Unavailable, quoted
from ledger.store.location import LOCK_WAIT_SECONDS, locate
from ledger.store.log import Log
from ledger.store.schema import REVISIONS

# The advisory lock that makes PostgreSQL writers take turns: "exdate" in ASCII.
_LOCK_KEY = int.from_bytes(b"exdate", "big")
_BRIEF_WAIT_MS = 50

# By SQLite's error name or PostgreSQL's SQLSTATE; a prefix matches.
_CAUSES = {
    ("SQLITE_FULL", "53100"): "the disk is full. Free some space and try again.",
    ("SQLITE_READONLY", "25006", "42501"): "it is read-only for you. Check its permissions.",
    ("SQLITE_NOTADB",): "it is not an exdate ledger. Check --db.",
    ("SQLITE_CORRUPT", "XX001", "XX002"): "it is damaged. Restore it from a backup.",
    ("SQLITE_BUSY", "55P03"): f"another write held it for {LOCK_WAIT_SECONDS} seconds. Try again.",
    ("SQLITE_CANTOPEN",): "it cannot be opened. Check the path and its permissions.",
    ("SQLITE_IOERR",): "the disk failed to read or write it, and may be full.",
}


class Database:
    def __init__(self, where: str | os.PathLike[str]) -> None:
        self.location = locate(where)
        self._engine = self.location.engine()

    @contextmanager
    def reading(self) -> Iterator[Log]:
        """No transaction is needed: rows never change, and questions bound them by sequence."""
        path = self.location.path
        if path is not None and not os.path.exists(path):
            raise Unavailable(f"there is no ledger at {path}. Run exdate init, or give --db.")
        with self._connect(self._engine) as connection:
            revision = self._revision(connection)
            if revision is None:
                raise Unavailable(
                    f"{self.location} is not an exdate ledger. Check --db, or run exdate init."
                )
            if revision != REVISIONS[-1]:
                raise Unavailable(
                    f"{self.location} was made by an older exdate. Run exdate init to upgrade it."
                )
            yield Log(connection)

    @contextmanager
    def writing(self, *, keep: bool = True, wait: bool = True) -> Iterator[Log]:
        """One transaction under the write lock. Without `keep`, it is rolled back."""
        with self.reading() as log, self._transaction(log.connection, keep, wait):
            yield log

    def upgrade(self) -> bool:
        """Create the ledger, or bring its schema up to date. True if anything was done."""
        with (
            self._connect(self.location.engine(create=True)) as connection,
            self._transaction(connection, keep=True, wait=True),
        ):
            tables = set(inspect(connection).get_table_names())
            revision = self._revision(connection) if "alembic_version" in tables else None
            if revision == REVISIONS[-1]:
                return False
            foreign = tables - {"alembic_version"} if self.location.path else tables & {"events"}
            if revision is None and foreign:
                raise Unavailable(
                    f"{self.location} holds another program's tables. Give --db a new place."
                )
            _migrate(connection)
        return True

    @contextmanager
    def _connect(self, engine: Engine) -> Iterator[Connection]:
        try:
            with engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            raise Unavailable(f"{self.location}: {self._cause(error)}") from None

    def _cause(self, error: DBAPIError) -> str:
        code = getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "sqlstate", "")
        for prefixes, cause in _CAUSES.items():
            if (code or "").startswith(prefixes):
                return cause
        detail = self.location.scrub(" ".join(str(error.orig).split())[:300])
        if self.location.url and (not code or code.startswith(("08", "57P"))):
            return f"the server cannot be reached ({detail}). Check it and try again."
        return f"the database failed ({detail})."

    def _revision(self, connection: Connection) -> str | None:
        try:
            revision = connection.exec_driver_sql(
                "SELECT version_num FROM alembic_version"
            ).scalar()
        except DBAPIError as error:
            if "no such table" in str(error.orig) or getattr(error.orig, "sqlstate", "") == "42P01":
                return None
            raise
        if revision is not None and revision not in REVISIONS:
            raise Unavailable(
                f"{self.location} has schema {quoted(revision)}, from a newer exdate or another "
                "program. Upgrade exdate, or check --db."
            )
        return None if revision is None else str(revision)

    @contextmanager
    def _transaction(self, connection: Connection, keep: bool, wait: bool) -> Iterator[None]:
        run = connection.exec_driver_sql
        wait_ms = LOCK_WAIT_SECONDS * 1000 if wait else _BRIEF_WAIT_MS
        try:
            if self.location.path:
                run(f"PRAGMA busy_timeout = {wait_ms}")
                # Spilling the cache would lock readers out until the commit.
                run("PRAGMA cache_spill = OFF")
                run("BEGIN IMMEDIATE")
            else:
                run("BEGIN ISOLATION LEVEL READ COMMITTED")
                run(f"SET LOCAL lock_timeout = {wait_ms}")
                run("SET LOCAL synchronous_commit = on")
                run(f"SELECT pg_advisory_xact_lock({_LOCK_KEY})")
            yield
        except BaseException:
            with suppress(SQLAlchemyError):
                run("ROLLBACK")
            raise
        try:
            run("COMMIT" if keep else "ROLLBACK")
        except DBAPIError as error:
            if not error.connection_invalidated:
                raise
            raise Unavailable(
                f"{self.location}: the server went away during the commit, so all of the write "
                "or none of it was stored. Run it again: what is there will not be doubled."
            ) from None


def _migrate(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    package = Path(__file__).parents[1]
    # The wheel carries the revisions inside this package; a checkout has them beside it.
    places = (package / "migrations", package.parent / "migrations")
    scripts = next((place for place in places if (place / "env.py").is_file()), None)
    if scripts is None:
        raise Refused("this installation of exdate lacks its migrations. Reinstall it.")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    command.upgrade(config, "head")
