"""The tables as the code expects them. Only Alembic revisions create or change them."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

# Oldest first. Listed here so that a question need not import Alembic.
REVISIONS = ("0001", "0002", "0003", "0004")
# A ledger from this revision on works as it is, without the later tables, until it is upgraded.
OLDEST_USABLE = "0002"

metadata = MetaData()

events = Table(
    "events",
    metadata,
    Column(
        "sequence",
        BigInteger().with_variant(Integer, "sqlite"),
        primary_key=True,
        autoincrement=False,
    ),
    Column("recorded", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("body", Text, nullable=False),
    Column("packed", LargeBinary),
    Column("hash", LargeBinary, nullable=False),
    # The rest repeat parts of the body for searching. `verify` checks them against it.
    Column("id", Text, nullable=False),
    Column("type", Text, nullable=False),
    # The type of the event carried: a correction of a split is of kind split.
    Column("kind", Text, nullable=False),
    Column("effective", Date, nullable=False),
    # The earliest day whose replay this row can change, and the one index if it is only one.
    Column("touches", Date),
    Column("scope", Text),
    Column("target", Text),
    Column("root", Text),
    Index("events_by_id", "id", unique=True),
    Index("events_by_kind", "kind", "effective"),
    Index("events_by_scope", "scope", "kind", "effective"),
    Index("events_by_root", "root", sqlite_where=text("root IS NOT NULL")),
)

snapshots = Table(
    "snapshots",
    metadata,
    Column("index_name", Text, primary_key=True),
    Column("session", Date, primary_key=True),
    Column("previous", Date),
    Column("horizon", Date, nullable=False),
    Column("known", BigInteger, nullable=False),
    Column("engine", Text, nullable=False),
    Column("levels", LargeBinary, nullable=False),
    Column("state", LargeBinary, nullable=False),
    Index("snapshots_by_horizon", "horizon"),
)

recent_states = Table(
    "exdate_recent_states",
    metadata,
    Column("index_name", Text, primary_key=True),
    Column("session", Date, primary_key=True),
    Column("state", LargeBinary, nullable=False),
)

dependants = Table(
    "exdate_dependants",
    metadata,
    Column("name", Text, primary_key=True),
    Column("dependant", Text, primary_key=True),
    sqlite_with_rowid=False,
)

# Prefixed, since a shared PostgreSQL database often has tables named users and tokens.
users = Table(
    "exdate_users",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("password_hash", Text),
    Column("created", Text, nullable=False),
)

tokens = Table(
    "exdate_tokens",
    metadata,
    Column("id", Text, primary_key=True),
    Column("user_name", Text, nullable=False),
    Column("label", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("created", Text, nullable=False),
    Column("revoked", Text),
)

# The last row is in force. `sequence` is where the log ended when it was set.
approval_switches = Table(
    "approval_switches",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("required", Boolean, nullable=False),
    Column("recorded", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("sequence", BigInteger, nullable=False),
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("user_name", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("request_digest", Text, nullable=False),
    Column("status", Integer, nullable=False),
    Column("answer", Text, nullable=False),
)
