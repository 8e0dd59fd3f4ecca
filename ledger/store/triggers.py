"""Whether the triggers that keep the log append-only are still there."""

from ledger.store.log import Log

_SQLITE = (
    "SELECT count(*) = 3 FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'events' "
    "AND name IN ('events_no_update', 'events_no_delete', 'events_no_replace')"
)
_POSTGRESQL = (
    "SELECT count(*) = 1 FROM pg_trigger WHERE tgrelid = 'events'::regclass "
    "AND tgname = 'events_no_change' AND tgenabled IN ('A', 'O')"
)


def guarded(log: Log) -> bool:
    query = _SQLITE if log.connection.dialect.name == "sqlite" else _POSTGRESQL
    return bool(log.connection.exec_driver_sql(query).scalar())
