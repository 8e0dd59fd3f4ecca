BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0004');
CREATE TABLE approval_switches (
	number INTEGER NOT NULL,
	required BOOLEAN NOT NULL,
	recorded TEXT NOT NULL,
	author TEXT NOT NULL,
	sequence BIGINT NOT NULL,
	PRIMARY KEY (number)
);
CREATE TABLE events (
	sequence INTEGER NOT NULL,
	recorded TEXT NOT NULL,
	author TEXT NOT NULL,
	version INTEGER NOT NULL,
	id TEXT NOT NULL,
	type TEXT NOT NULL,
	kind TEXT NOT NULL,
	effective DATE NOT NULL,
	touches DATE,
	scope TEXT,
	target TEXT,
	root TEXT,
	hash BLOB NOT NULL,
	body TEXT NOT NULL,
	packed BLOB,
	PRIMARY KEY (sequence)
);
CREATE TABLE exdate_dependants (
	name TEXT NOT NULL,
	dependant TEXT NOT NULL,
	PRIMARY KEY (name, dependant)
)
 WITHOUT ROWID

;
CREATE TABLE exdate_recent_states (
	index_name TEXT NOT NULL,
	session DATE NOT NULL,
	state BLOB NOT NULL,
	PRIMARY KEY (index_name, session)
);
CREATE TABLE exdate_tokens (
	id TEXT NOT NULL,
	user_name TEXT NOT NULL,
	label TEXT NOT NULL,
	digest TEXT NOT NULL,
	created TEXT NOT NULL,
	revoked TEXT,
	PRIMARY KEY (id)
);
CREATE TABLE exdate_users (
	name TEXT NOT NULL,
	role TEXT NOT NULL,
	password_hash TEXT,
	created TEXT NOT NULL,
	PRIMARY KEY (name)
);
CREATE TABLE idempotency_keys (
	user_name TEXT NOT NULL,
	"key" TEXT NOT NULL,
	request_digest TEXT NOT NULL,
	status INTEGER NOT NULL,
	answer TEXT NOT NULL,
	PRIMARY KEY (user_name, "key")
);
CREATE TABLE snapshots (
	index_name TEXT NOT NULL,
	session DATE NOT NULL,
	previous DATE,
	horizon DATE NOT NULL,
	known BIGINT NOT NULL,
	engine TEXT NOT NULL,
	levels BLOB NOT NULL,
	state BLOB NOT NULL,
	PRIMARY KEY (index_name, session)
);
CREATE UNIQUE INDEX events_by_id ON events (id);
CREATE INDEX events_by_kind ON events (kind, effective);
CREATE INDEX events_by_root ON events (root) WHERE root IS NOT NULL;
CREATE TRIGGER events_no_update BEFORE UPDATE ON events BEGIN SELECT RAISE(ABORT, 'the log is append-only: use exdate correct or exdate cancel'); END;
CREATE TRIGGER events_no_delete BEFORE DELETE ON events BEGIN SELECT RAISE(ABORT, 'the log is append-only: use exdate correct or exdate cancel'); END;
CREATE TRIGGER events_no_replace BEFORE INSERT ON events WHEN EXISTS (SELECT 1 FROM events WHERE sequence = NEW.sequence) OR EXISTS (SELECT 1 FROM events WHERE id = NEW.id) BEGIN SELECT RAISE(ABORT, 'the log is append-only: use exdate correct or exdate cancel'); END;
CREATE INDEX events_by_scope ON events (scope, kind, effective);
CREATE INDEX snapshots_by_horizon ON snapshots (horizon);
COMMIT;
