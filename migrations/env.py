"""Runs the revisions on the connection given, or on the ledger that the command line names."""

import os

from alembic import context
from alembic.util import CommandError
from sqlalchemy import Connection

from ledger.faults import Refused
from ledger.store.database import Database
from ledger.store.schema import metadata


def migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
elif context.is_offline_mode():
    raise CommandError("the revisions run only on a database. Leave out --sql.")
else:
    where = (
        context.get_x_argument(as_dictionary=True).get("db")
        or context.config.get_main_option("sqlalchemy.url")
        or os.environ.get("EXDATE_DB")
        or "exdate.db"
    )
    try:
        with Database(where).migrating() as (locked, _):
            migrate(locked)
    except Refused as refusal:
        raise CommandError(str(refusal)) from None
