"""What went wrong in a database, in words that say what to do."""

from sqlalchemy import select
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError

from ledger.store.location import LOCK_WAIT_SECONDS, Location
from ledger.store.log import Log
from ledger.store.rows import DAMAGE
from ledger.store.schema import snapshots
from ledger.store.tampering import first_break

# By SQLite's error name or PostgreSQL's SQLSTATE; a prefix matches.
_CAUSES = {
    ("SQLITE_FULL", "53100"): "the disk is full. Free some space and try again.",
    ("SQLITE_READONLY", "25006"): "it is read-only for you. Check its permissions.",
    ("42501",): "your role lacks a privilege, or it is read-only for you. Check its grants.",
    ("SQLITE_NOTADB",): "it is not an exdate ledger. Check --db.",
    ("SQLITE_CORRUPT", "XX001", "XX002"): "it is damaged. Restore it from a backup.",
    ("SQLITE_BUSY", "55P03"): f"another write held it for {LOCK_WAIT_SECONDS} seconds. Try again.",
    ("SQLITE_CANTOPEN",): "it cannot be opened. Check the path and its permissions.",
    ("SQLITE_IOERR",): "the disk failed to read or write it, and may be full.",
    ("22P05",): "its encoding cannot hold this text. Move the ledger to a UTF8 database.",
}


def cause_of(error: DBAPIError, location: Location) -> str:
    original = error.orig
    code = getattr(original, "sqlite_errorname", None) or getattr(original, "sqlstate", None) or ""
    for prefixes, cause in _CAUSES.items():
        if code.startswith(prefixes):
            return cause
    # Scrubbed first: a password that was cut or respaced would no longer be found.
    detail = " ".join(location.scrub(str(original)).split())[:300]
    if code in ("42P01", "42703") or detail.startswith(("no such table", "no such column")):
        return "it is not an exdate ledger, or has lost a table. Check --db."
    if detail.startswith("Could not decode to UTF-8"):
        return "some text in it is damaged. Run exdate verify."
    lost = isinstance(error, OperationalError | InterfaceError) and not code
    if location.url and (lost or code.startswith(("08", "57P"))):
        return f"the server cannot be reached, or refused ({detail}). Check it and try again."
    return f"the database failed ({detail})."


def damage_in(log: Log) -> str | None:
    """Why the ledger's own content could not be read, if that is so. It walks the whole log."""
    broken, _ = first_break(log, log.last_sequence())
    if broken:
        return f"event {broken.sequence} is damaged. Run exdate verify."
    try:
        log.connection.execute(select(snapshots)).all()
    except DAMAGE:
        return "a snapshot is damaged. Run exdate verify --drop-snapshots: they are only a cache."
    return None
