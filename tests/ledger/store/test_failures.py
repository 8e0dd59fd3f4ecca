"""Disks, permissions and servers that fail: a clear message, and no damage."""

import os
import random
import resource
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from exdate import Ledger, Refused
from tests.ledger.store.ledgers import EVENTS, LEVELS, agree, sql, stored
from tests.ledger.store.processes import at_once, watching
from tests.postgres import running_server, unprivileged
from tests.running import ok, run

CANCEL = ("cancel", "tax", "--reason", "why")
MEGABYTE = 1 << 20


@pytest.fixture
def open_folder():
    """Unlike `tmp_path`, other users can reach it."""
    with tempfile.TemporaryDirectory(prefix="exdate-") as folder:
        os.chmod(folder, 0o777)
        yield Path(folder)


@pytest.fixture
def bulky(tmp_path):
    """Events that take four megabytes, however the database compresses them."""
    chance, path = random.Random(1), tmp_path / "bulky.csv"
    rows = (f"security,2024-04-03,S{n},n{chance.randbytes(4000).hex()}" for n in range(500))
    path.write_text("\n".join(["type,effective,security,note", *rows]))
    return path


@contextmanager
def small_disk(folder, size):
    """Whether a file system of that size could be mounted there. Only root may."""
    mount = ["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", folder]
    allowed = unprivileged() and shutil.which("mount")
    mounted = allowed and subprocess.run(mount, capture_output=True).returncode == 0
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


def limit_file_size():
    resource.setrlimit(resource.RLIMIT_FSIZE, (2 * MEGABYTE, 2 * MEGABYTE))


def run_with_limited_files(*arguments):
    limit_file_size()
    return run(*arguments)


def assert_unharmed(db):
    assert len(stored(db)) == EVENTS
    ok(db, "verify")
    assert agree(Ledger(db).levels("TREES"), LEVELS)


def test_a_full_disk_refuses_a_sqlite_write_whole(open_folder, export_file, bulky):
    db = open_folder / "ledger.db"
    with small_disk(open_folder, 2 * MEGABYTE) as mounted:
        ok(db, "import", export_file)
        [result] = at_once(run if mounted else run_with_limited_files, [(db, "append", bulky)])
        assert result.status == 2 and "full" in result.err
        assert_unharmed(db)
        ok(db, *CANCEL)


def test_a_full_disk_refuses_a_postgresql_write_whole(
    postgres_binaries, open_folder, export_file, bulky
):
    with (
        small_disk(open_folder, 24 * MEGABYTE) as mounted,
        running_server(postgres_binaries) as server,
    ):
        if mounted:
            os.chown(open_folder, unprivileged()["user"], -1)
            server.execute(f"CREATE TABLESPACE small LOCATION '{open_folder}'")
        else:
            server.stop()
            server.start(preexec_fn=limit_file_size)
        db = server.new_database("TABLESPACE small" if mounted else "")
        ok(db, "import", export_file)
        ballast = open_folder / "ballast"
        ballast.write_bytes(bytes(shutil.disk_usage(open_folder).free - MEGABYTE if mounted else 0))
        result = run(db, "append", bulky)
        assert result.status == 2
        assert ("the disk is full" if mounted else "could not extend") in result.err
        assert_unharmed(db)
        ballast.unlink()
        ok(db, *CANCEL)


@contextmanager
def without_privileges():
    """Root ignores permissions. Python's own files may be closed to others: import them first."""
    if account := unprivileged():
        os.seteuid(account["user"])
    try:
        yield
    finally:
        if account:
            os.seteuid(0)


@pytest.mark.parametrize(("file_mode", "folder_mode"), [(0o444, 0o777), (0o666, 0o555)])
def test_a_read_only_file_or_folder_answers_questions_and_refuses_writes(
    open_folder, export_file, file_mode, folder_mode
):
    db, rehearsal = open_folder / "ledger.db", open_folder / "rehearsal.db"
    commands = (("levels", "TREES"), ("verify",), CANCEL)
    ok(db, "import", export_file)
    shutil.copy(db, rehearsal)
    expected = [ok(rehearsal, *words) for words in commands]
    before = db.read_bytes()
    db.chmod(file_mode)
    open_folder.chmod(folder_mode)
    with without_privileges():
        levels, verified, write = (run(db, *words) for words in commands)
    assert levels == expected[0] and verified.status == 0
    assert write.status == 2 and "read-only" in write.err
    assert db.read_bytes() == before


@pytest.mark.parametrize("how", ["role", "server"])
def test_read_only_postgresql_answers_questions_and_refuses_writes(postgres_db, export_file, how):
    ok(postgres_db, "import", export_file)
    option = "default_transaction_read_only%3Don"
    if how == "role":
        option = "role%3Dpg_read_all_data"
    reader = f"{postgres_db}?options=-c{option}"
    assert agree(Ledger(reader).levels("TREES"), LEVELS)
    ok(reader, "verify")
    write = run(reader, *CANCEL)
    assert write.status == 2 and "read-only" in write.err
    assert_unharmed(postgres_db)


@pytest.mark.parametrize("content", [b"\n", b"id,type\n", bytes(range(256)) * 40])
def test_a_file_that_is_no_ledger_is_refused_and_left_alone(tmp_path, export_file, content):
    db = tmp_path / "events.csv"
    db.write_bytes(content)
    for words in (("init",), ("log",), CANCEL, ("import", export_file)):
        result = run(db, *words)
        assert result.status == 2 and "not an exdate ledger" in result.err
    assert db.read_bytes() == content and list(tmp_path.iterdir()) == [db]


def test_a_folder_and_a_path_in_no_folder_are_refused(tmp_path):
    for db in (tmp_path, tmp_path / "absent" / "ledger.db"):
        result = run(db, "init")
        assert result.status == 2 and "cannot be opened" in result.err


def test_a_ledger_file_that_was_cut_short_is_called_damaged(tmp_path, export_file):
    db = tmp_path / "ledger.db"
    ok(db, "import", export_file)
    os.truncate(db, db.stat().st_size // 2)
    result = run(db, "levels", "TREES")
    assert result.status == 2 and "damaged" in result.err


def test_a_server_that_goes_away_loses_nothing_acknowledged(postgres_binaries, export_file):
    moments = {
        "INSERT INTO events": "cannot be reached",
        "COMMIT": "all of the write or none of it",
    }
    with running_server(postgres_binaries) as server:
        db = server.new_database()
        ok(db, "import", export_file)
        for moment, message in moments.items():
            with watching(lambda text, moment=moment: text.startswith(moment) and server.stop()):
                result = run(db, *CANCEL)
            assert result.status == 2 and message in result.err
            absent = run(db, "levels", "TREES")
            assert absent.status == 2 and "cannot be reached" in absent.err
            server.start()
            assert_unharmed(db)
        ok(db, *CANCEL)
        server.stop()
        server.start()
        assert len(stored(db)) == EVENTS + 1


def test_a_write_whose_statement_failed_unnoticed_is_never_acknowledged(postgres_db):
    database = Ledger(postgres_db).init()._access.database
    with (
        pytest.raises(Refused, match="the database failed"),
        database.writing() as log,
        pytest.raises(Exception, match="division by zero"),
    ):
        log.connection.exec_driver_sql("SELECT 1 / 0")


def test_a_write_waits_for_the_disk_whatever_the_default(db):
    query, expected = "PRAGMA synchronous", 3
    if "://" in db:
        sql(db, f"ALTER DATABASE {db.rpartition('/')[2]} SET synchronous_commit = off")
        query, expected = "SHOW synchronous_commit", "on"
    with Ledger(db).init()._access.database.writing() as log:
        assert log.connection.exec_driver_sql(query).scalar() == expected


def test_text_that_the_databases_encoding_lacks_is_refused(postgres, export_file):
    db = postgres.new_database("ENCODING 'LATIN1' TEMPLATE template0")
    result = run(db, "import", export_file)
    assert result.status == 2 and "UTF8" in result.err
    assert stored(db) == []
