import os
import subprocess
import sys

import pytest
from alembic import command
from alembic.script import ScriptDirectory
from alembic.util import CommandError

from exdate import Ledger, Refused
from ledger.store.schema import REVISIONS
from tests.ledger.store.ledgers import ROOT, alembic_on, on_postgres, sql, stored
from tests.ledger.store.processes import at_once, watching
from tests.running import ok, run


def test_the_code_lists_the_revisions_that_alembic_has():
    found = ScriptDirectory.from_config(alembic_on("unused")).walk_revisions()
    assert tuple(each.revision for each in found)[::-1] == REVISIONS


def test_alembic_finds_no_drift_after_init_and_does_find_some_when_there_is(db):
    ok(db, "init")
    command.check(alembic_on(db))
    sql(db, "DROP INDEX events_by_kind")
    with pytest.raises(CommandError, match="events_by_kind"):
        command.check(alembic_on(db))


def test_only_alembic_makes_the_schema(db, monkeypatch):
    monkeypatch.setattr(command, "upgrade", lambda *_: None)
    monkeypatch.setattr("ledger.store.dependants.catch_up", lambda log: None)
    statements = []
    with watching(before=statements.append):
        Ledger(db).init()
    assert statements and not [each for each in statements if "CREATE" in each]


def test_alembic_upgrade_head_from_a_checkout_makes_a_ledger(db):
    arguments = [sys.executable, "-m", "alembic", "upgrade", "head"]
    subprocess.run(arguments, cwd=ROOT, env=os.environ | {"EXDATE_DB": db}, check=True, timeout=120)
    assert "up to date" in ok(db, "init").out


def test_alembic_does_not_downgrade_the_log_away(ledger, db):
    before = stored(db)
    with pytest.raises(CommandError, match="never downgraded"):
        command.downgrade(alembic_on(db), "base")
    assert stored(db) == before
    assert sql(db, "SELECT * FROM alembic_version") == [(REVISIONS[-1],)]


def test_every_revision_refuses_a_downgrade_in_words(path):
    for script in ScriptDirectory.from_config(alembic_on(str(path))).walk_revisions():
        with pytest.raises(CommandError, match="never downgraded"):
            script.module.downgrade()


def test_init_again_changes_nothing(ledger, db):
    before = stored(db)
    assert "up to date" in ok(db, "init").out
    assert stored(db) == before


def test_of_inits_that_race_one_makes_the_ledger_and_all_succeed(db):
    results = at_once(run, [(db, "init")] * 6)
    assert [result.status for result in results] == [0] * 6
    assert sum("is ready" in result.out for result in results) == 1


def test_an_init_that_fails_halfway_leaves_nothing_in_the_way(db):
    def fail(statement):
        if "CREATE TRIGGER" in statement:
            raise KeyboardInterrupt

    with watching(before=fail), pytest.raises(KeyboardInterrupt):
        Ledger(db).init()
    assert "is ready" in ok(db, "init").out


@pytest.mark.parametrize(
    "words", ["log", "levels TREES", "verify", "export", "cancel a --reason b"]
)
def test_only_init_creates_a_file(tmp_path, words):
    result = run(tmp_path / "absent.db", *words.split())
    assert result.status == 2 and "exdate init" in result.err
    assert not list(tmp_path.iterdir())


def test_a_question_does_not_import_alembic(ledger, db):
    script = (
        "import sys, exdate\n"
        "ledger = exdate.Ledger(sys.argv[1])\n"
        "print(len(ledger.levels('TREES')), len(ledger.verify()), 'alembic' in sys.modules)"
    )
    found = subprocess.check_output([sys.executable, "-c", script, db], cwd=ROOT, timeout=120)
    assert found.split() == [b"4", b"3", b"False"]


def test_triggers_refuse_every_way_of_changing_the_log(ledger, db):
    before = stored(db)
    statements = ["UPDATE events SET author = 'x'", "DELETE FROM events WHERE sequence = 17"]
    statements += ["DELETE FROM events"]
    copy = "INTO events SELECT * FROM events WHERE sequence = 9"
    if on_postgres(db):
        statements += [
            "TRUNCATE events",
            f"INSERT {copy} ON CONFLICT (id) DO UPDATE SET author = 'x'",
            "SET session_replication_role = replica; DELETE FROM events",
        ]
    else:
        statements += [f"REPLACE {copy}", "REPLACE " + copy.replace("*", _renumbered(db))]
    for statement in statements:
        with pytest.raises(Exception, match="append-only"):
            sql(db, statement)
    assert stored(db) == before


def _renumbered(db):
    names = [name for (name,) in sql(db, "SELECT name FROM pragma_table_info('events')")]
    return ", ".join("99" if name == "sequence" else name for name in names)


def test_a_newer_ledger_is_refused_and_left_alone(ledger, db):
    sql(db, "UPDATE alembic_version SET version_num = '9999'")
    before = stored(db)
    for words in ("init", "levels TREES", "cancel tax --reason why"):
        result = run(db, *words.split())
        assert result.status == 2 and "newer exdate" in result.err
    assert stored(db) == before
    assert sql(db, "SELECT * FROM alembic_version") == [("9999",)]


def test_a_write_that_waited_for_a_newer_exdates_upgrade_is_refused(ledger, db):
    def upgrade_first(statement):
        if statement.startswith("BEGIN"):
            sql(db, "UPDATE alembic_version SET version_num = '9999'")

    with watching(before=upgrade_first), pytest.raises(Refused, match="newer exdate"):
        ledger.cancel("tax", reason="why")


@pytest.mark.parametrize("revision", [None, *REVISIONS])
def test_another_programs_database_is_refused_and_left_alone(db, revision):
    sql(db, "CREATE TABLE events (name text)")
    if revision:
        sql(db, "CREATE TABLE alembic_version (version_num varchar(32))")
        sql(db, "INSERT INTO alembic_version VALUES (?)", revision)
    assert "another program" in run(db, "init").err
    assert run(db, "log").status == 2
    with pytest.raises(Exception, match="snapshots"):
        sql(db, "SELECT * FROM snapshots")


def test_a_postgresql_ledger_can_stand_beside_other_tables(postgres_db):
    sql(postgres_db, "CREATE TABLE invoices (name text)")
    assert "is ready" in ok(postgres_db, "init").out
