"""The lock that makes writers take turns."""

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

# PostgreSQL's advisory lock: "exdate" in ASCII.
_KEY = int.from_bytes(b"exdate", "big")


def begin_locked(connection: Connection, wait_ms: int) -> None:
    """Begin a transaction that holds the lock until it ends."""
    run = connection.exec_driver_sql
    if connection.dialect.name == "sqlite":
        run(f"PRAGMA busy_timeout = {wait_ms}")
        # Spilling the cache would lock readers out until the commit.
        run("PRAGMA cache_spill = OFF")
        run("BEGIN IMMEDIATE")
    else:
        run("BEGIN ISOLATION LEVEL READ COMMITTED")
        run(f"SET LOCAL lock_timeout = {wait_ms}")
        run(
            "SELECT set_config('synchronous_commit', 'on', true) "
            "WHERE current_setting('synchronous_commit') = 'off'"
        )
        run(f"SELECT pg_advisory_xact_lock({_KEY})")


def await_writer(engine: Engine, wait_ms: int) -> bool:
    """Wait for a write that is under way to end. False if it has not ended in that time."""
    try:
        with engine.connect() as connection:
            begin_locked(connection, wait_ms)
            connection.exec_driver_sql("ROLLBACK")
    except DBAPIError as error:
        code = getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "sqlstate", "")
        # Any other failure is that of a reader who may not take the lock, and so cannot tell.
        return code not in ("SQLITE_BUSY", "55P03")
    return True
