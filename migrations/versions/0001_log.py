"""The log, its triggers against change, and the snapshot cache."""

import sqlalchemy as sa
from alembic import op
from alembic.util import CommandError

revision = "0001"
down_revision = None

_REFUSAL = "the log is append-only: use exdate correct or exdate cancel"


def upgrade() -> None:
    op.create_table(
        "events",
        sa.Column(
            "sequence",
            sa.BigInteger().with_variant(sa.Integer, "sqlite"),
            primary_key=True,
            autoincrement=False,
        ),
        sa.Column("recorded", sa.Text, nullable=False),
        sa.Column("author", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("type", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("effective", sa.Date, nullable=False),
        sa.Column("touches", sa.Date),
        sa.Column("scope", sa.Text),
        sa.Column("target", sa.Text),
        sa.Column("root", sa.Text),
        sa.Column("hash", sa.LargeBinary, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("packed", sa.LargeBinary),
    )
    op.create_index("events_by_id", "events", ["id"], unique=True)
    op.create_index("events_by_kind", "events", ["kind", "effective"])
    amended = sa.text("root IS NOT NULL")
    op.create_index("events_by_root", "events", ["root"], sqlite_where=amended)
    op.create_table(
        "snapshots",
        sa.Column("index_name", sa.Text, primary_key=True),
        sa.Column("session", sa.Date, primary_key=True),
        sa.Column("previous", sa.Date),
        sa.Column("horizon", sa.Date, nullable=False),
        sa.Column("known", sa.BigInteger, nullable=False),
        sa.Column("engine", sa.Text, nullable=False),
        sa.Column("levels", sa.LargeBinary, nullable=False),
        sa.Column("state", sa.LargeBinary, nullable=False),
    )
    if op.get_bind().dialect.name == "sqlite":
        _guard_sqlite()
    else:
        _guard_postgresql()


def downgrade() -> None:
    raise CommandError("a ledger is never downgraded, since that would erase its log.")


def _guard_sqlite() -> None:
    refuse = f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
    op.execute(f"CREATE TRIGGER events_no_update BEFORE UPDATE ON events {refuse}")
    op.execute(f"CREATE TRIGGER events_no_delete BEFORE DELETE ON events {refuse}")
    # INSERT OR REPLACE deletes the old row without firing the delete trigger.
    op.execute(
        "CREATE TRIGGER events_no_replace BEFORE INSERT ON events "
        "WHEN EXISTS (SELECT 1 FROM events WHERE sequence = NEW.sequence) "
        f"OR EXISTS (SELECT 1 FROM events WHERE id = NEW.id) {refuse}"
    )


def _guard_postgresql() -> None:
    op.execute(
        "CREATE FUNCTION exdate_refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$"
    )
    op.execute(
        "CREATE TRIGGER events_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON events "
        "FOR EACH STATEMENT EXECUTE FUNCTION exdate_refuse_change()"
    )
    # Otherwise a session that calls itself a replica passes the trigger by.
    op.execute("ALTER TABLE events ENABLE ALWAYS TRIGGER events_no_change")
