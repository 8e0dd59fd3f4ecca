"""Runs the revisions on the connection given, or on the ledger that the command line names."""

import os

from alembic import context
from sqlalchemy import Connection

from ledger.store.location import locate
from ledger.store.schema import metadata


def migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    where = (
        context.get_x_argument(as_dictionary=True).get("db")
        or context.config.get_main_option("sqlalchemy.url")
        or os.environ.get("EXDATE_DB")
        or "exdate.db"
    )
    with locate(where).engine(create=True).connect() as opened:
        opened.exec_driver_sql("BEGIN")
        migrate(opened)
        opened.exec_driver_sql("COMMIT")
