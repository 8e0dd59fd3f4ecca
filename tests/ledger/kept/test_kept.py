"""Ledgers as earlier versions stored them still open, verify and give the same digits.

If one of these fails, change the program and not the kept files.
"""

import csv
import json
import sqlite3
import zlib
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import pytest
from alembic import command

from exdate import Ledger
from ledger.events.types import EVENT_TYPES
from ledger.store.schema import OLDEST_USABLE, REVISIONS
from replay.engine import ENGINE
from tests.ledger.store.ledgers import alembic_on, on_postgres, sql, stored
from tests.running import ok, run

SCHEMAS = sorted(Path(__file__).parent.glob("*/sqlite-*.sql"))
FOLDERS = sorted({schema.parent for schema in SCHEMAS})
BINARY = ("hash", "packed", "levels", "state")


def revision_of(schema):
    return schema.stem.removeprefix("sqlite-")


def rows_of(folder, table):
    for line in (folder / f"{table}.jsonl").read_bytes().splitlines():
        row = json.loads(line)
        yield row | {name: bytes.fromhex(row[name]) for name in BINARY if row.get(name)}


def restore(db, schema):
    """No code that writes a ledger today touches the rows."""
    if on_postgres(db):
        command.upgrade(alembic_on(db), revision_of(schema))
    else:
        with closing(sqlite3.connect(db)) as connection:
            connection.executescript(schema.read_text("utf-8"))
    for table in sorted(each.stem for each in schema.parent.glob("*.jsonl")):
        rows = list(rows_of(schema.parent, table))
        marks = ", ".join([f"({', '.join('?' * len(rows[0]))})"] * len(rows))
        values = (value for row in rows for value in row.values())
        sql(db, f"INSERT INTO {table} ({', '.join(rows[0])}) VALUES {marks}", *values)


def assert_same_levels(db, folder):
    expected = defaultdict(list)
    with (folder / "levels.csv").open() as file:
        for index, variant, *figures in list(csv.reader(file))[1:]:
            expected[index, variant].append(figures)
    assert expected
    for (index, variant), figures in expected.items():
        rows = Ledger(db).levels(index, variant=variant)
        assert [[str(row.date), str(row.level), str(row.divisor or "")] for row in rows] == figures


def head_of(folder):
    return list(rows_of(folder, "events"))[-1]["hash"].hex()


def test_every_event_type_and_every_revision_is_kept():
    types = {row["type"] for folder in FOLDERS for row in rows_of(folder, "events")}
    assert types == set(EVENT_TYPES), "keep another ledger: see generate.py"
    assert set(map(revision_of, SCHEMAS)) == set(REVISIONS), "keep another ledger: see generate.py"


@pytest.mark.parametrize("schema", SCHEMAS, ids=lambda path: f"{path.parent.name}-{path.stem[-4:]}")
def test_a_kept_ledger_upgrades_verifies_and_gives_the_same_digits(db, schema):
    restore(db, schema)
    before = stored(db)
    if revision_of(schema) < OLDEST_USABLE:
        refused = run(db, "log")
        assert refused.status == 2 and "Run exdate init to upgrade" in refused.err
    else:
        assert_same_levels(db, schema.parent)
    ok(db, "init")
    command.check(alembic_on(db))
    assert stored(db) == before

    verdicts = Ledger(db).verify(head=head_of(schema.parent))
    failed = [row for row in verdicts if not row.ok]
    assert not failed, "if only snapshots differ, raise ENGINE in replay/engine.py"
    assert_same_levels(db, schema.parent)

    ok(db, "cancel", "tender", "--reason", "it still takes writes")
    ok(db, "verify", "--head", head_of(schema.parent))
    with pytest.raises(Exception, match="append-only"):
        sql(db, "DELETE FROM events")


def test_the_last_releases_ledger_takes_writes_with_no_upgrade(db):
    folder = Path(__file__).with_name("first")
    restore(db, folder / "sqlite-0002.sql")
    index = Ledger(db).indexes()[0]
    before = Ledger(db).levels(index)
    ok(db, "cancel", "tender", "--reason", "it never happened")
    assert Ledger(db).levels(index) != before
    assert sql(db, "SELECT version_num FROM alembic_version") == [("0002",)]
    ok(db, "verify", "--head", head_of(folder))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: path.name)
def test_a_kept_ledger_exports_and_imports_with_its_head(folder, tmp_path):
    old, new = tmp_path / "old.db", tmp_path / "new.db"
    restore(old, max(folder.glob("sqlite-*.sql")))
    ok(old, "init")
    assert head_of(folder) in ok(new, "import", "-", stdin=ok(old, "export").out.encode()).out
    assert sql(new, "SELECT * FROM snapshots") == []
    assert_same_levels(new, folder)


def test_another_versions_snapshots_are_passed_over_and_replaced(db):
    restore(db, SCHEMAS[0])
    ok(db, "init")
    unreadable = zlib.compress(b'{"a form": "that this version does not know"}')
    sealed = unreadable + zlib.crc32(unreadable).to_bytes(4, "big")
    sql(db, "UPDATE snapshots SET engine = 'other', levels = ?, state = ?", sealed, sealed)
    ok(db, "verify")
    assert_same_levels(db, SCHEMAS[0].parent)
    assert sql(db, "SELECT DISTINCT engine FROM snapshots") == [(ENGINE,)]
    ok(db, "verify")
