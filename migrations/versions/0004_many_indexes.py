"""Two caches and two indexes, so that work on one index costs nothing for the others."""

import sqlalchemy as sa
from alembic import op
from alembic.util import CommandError

revision = "0004"
down_revision = "0003"

# Whoever may read or write snapshots may do the same to the new caches.
_COPY_GRANTS = """
DO $$ DECLARE granted record; BEGIN
    FOR granted IN
        SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END who
        FROM pg_class, aclexplode(relacl) WHERE pg_class.oid = 'snapshots'::regclass
    LOOP
        EXECUTE 'GRANT ' || granted.privilege_type
            || ' ON exdate_dependants, exdate_recent_states TO ' || granted.who;
    END LOOP;
END $$
"""


def upgrade() -> None:
    op.create_index("events_by_scope", "events", ["scope", "kind", "effective"])
    op.create_index("snapshots_by_horizon", "snapshots", ["horizon"])
    op.create_table(
        "exdate_dependants",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("dependant", sa.Text, primary_key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "exdate_recent_states",
        sa.Column("index_name", sa.Text, primary_key=True),
        sa.Column("session", sa.Date, primary_key=True),
        sa.Column("state", sa.LargeBinary, nullable=False),
    )
    if op.get_bind().dialect.name == "postgresql":
        op.execute(_COPY_GRANTS)


def downgrade() -> None:
    raise CommandError("a ledger is never downgraded. To go back, restore a backup.")
