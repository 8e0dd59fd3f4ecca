"""Users, their API tokens, and the switch that makes a second person approve each write."""

import sqlalchemy as sa
from alembic import op
from alembic.util import CommandError

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "exdate_users",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("password_hash", sa.Text),
        sa.Column("created", sa.Text, nullable=False),
    )
    op.create_table(
        "exdate_tokens",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("user_name", sa.Text, nullable=False),
        sa.Column("label", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("created", sa.Text, nullable=False),
        sa.Column("revoked", sa.Text),
    )
    op.create_table(
        "approval_switches",
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("required", sa.Boolean, nullable=False),
        sa.Column("recorded", sa.Text, nullable=False),
        sa.Column("author", sa.Text, nullable=False),
        sa.Column("sequence", sa.BigInteger, nullable=False),
    )


def downgrade() -> None:
    raise CommandError("a ledger is never downgraded. To go back, restore a backup.")
