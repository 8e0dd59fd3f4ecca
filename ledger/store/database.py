"""Connections, transactions and the write lock, with database errors turned into refusals."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from ledger.faults import Refused, Unavailable, quoted
from ledger.store import dependants
from ledger.store.failures import cause_of, damage_in
from ledger.store.location import LOCK_WAIT_SECONDS, locate
from ledger.store.log import Log
from ledger.store.rows import DAMAGE
from ledger.store.schema import OLDEST_USABLE, REVISIONS
from ledger.store.write_lock import begin_locked

_BRIEF_WAIT_MS = 50
_FIRST_TABLES = {"events", "snapshots"}
# Alembic keeps the running migration in a global.
_MIGRATING = threading.Lock()


class Database:
    """One ledger's database, which hands out connections for reading and for writing."""

    def __init__(self, where: str | os.PathLike[str]) -> None:
        self.location = locate(where)
        self._engine = self.location.engine()

    @contextmanager
    def reading(self) -> Iterator[Log]:
        """The log, with no transaction: rows never change, and questions bound them by sequence."""
        path = self.location.path
        if path is not None and not os.path.exists(path):
            raise Unavailable(f"there is no ledger at {path}. Run exdate init, or give --db.")
        with self._connect(self._engine) as connection:
            log = Log(connection, self._is_current(connection))
            try:
                yield log
            except DAMAGE:
                # A value that was changed by hand can fail anywhere. Anything else is our bug.
                if damage := damage_in(log):
                    raise Unavailable(f"{self.location}: {damage}") from None
                raise

    @contextmanager
    def writing(self, *, keep: bool = True, wait: bool = True) -> Iterator[Log]:
        """One transaction under the write lock. Without `keep`, it is rolled back."""
        with self.reading() as log, self.locked(log, keep=keep, wait=wait):
            yield log

    @contextmanager
    def locked(self, log: Log, *, keep: bool = True, wait: bool = True) -> Iterator[None]:
        """One transaction under the write lock, on a connection that is open already."""
        with self._transaction(log.connection, keep, wait):
            # A newer exdate may have upgraded the ledger while this one waited for the lock.
            log.is_current = self._is_current(log.connection)
            yield

    def upgrade(self) -> bool:
        """Create the ledger, or bring its schema up to date. True if anything was done."""
        with self.migrating() as (connection, revision):
            if revision != REVISIONS[-1]:
                _migrate(connection)
            dependants.catch_up(Log(connection, is_current=True))
        return revision != REVISIONS[-1]

    @contextmanager
    def migrating(self) -> Iterator[tuple[Connection, str | None]]:
        """A transaction under the write lock, on a ledger or an empty place, and its revision."""
        path = self.location.path
        # SQLite takes a file of one byte for an empty database, and would write over it.
        if path is not None and os.path.isfile(path) and os.path.getsize(path) == 1:
            raise Unavailable(f"{path}: it is not an exdate ledger. Check --db.")
        with (
            self._connect(self.location.engine(create=True)) as connection,
            self._transaction(connection, keep=True, wait=True),
        ):
            tables = set(inspect(connection).get_table_names())
            revision = self._revision(connection) if "alembic_version" in tables else None
            if revision is not None:
                # Other programs number their revisions as we do.
                foreign = not tables >= _FIRST_TABLES
            elif self.location.path:
                foreign = bool(tables - {"alembic_version"})
            else:
                foreign = bool(tables & _FIRST_TABLES)
            if foreign:
                raise Unavailable(
                    f"{self.location} holds another program's tables. Give --db a new place."
                )
            yield connection, revision

    @contextmanager
    def _connect(self, engine: Engine) -> Iterator[Connection]:
        try:
            with engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            raise Unavailable(f"{self.location}: {cause_of(error, self.location)}") from None

    def _is_current(self, connection: Connection) -> bool:
        """Whether the ledger has the latest schema. One that cannot be used is refused."""
        revision = self._revision(connection)
        if revision is None:
            raise Unavailable(
                f"{self.location} is not an exdate ledger. Check --db, or run exdate init."
            )
        if revision < OLDEST_USABLE:
            raise Unavailable(
                f"{self.location} was made by an older exdate. Run exdate init to upgrade it."
            )
        return revision == REVISIONS[-1]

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
            begin_locked(connection, wait_ms)
            yield
            # PostgreSQL answers the COMMIT of a failed transaction with a silent rollback.
            run("SELECT 1")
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
    with _MIGRATING:
        command.upgrade(config, "head")
