"""What docs/storage.md tells an administrator to do."""

import re
import subprocess

from exdate import Ledger
from tests.ledger.store.ledgers import LEVELS, ROOT, agree, sql, stored
from tests.running import ok


def test_the_manuals_grants_are_enough_for_a_desk(postgres_db, export_file):
    grants = re.search(r"```sql\n(.*?)```", (ROOT / "docs/storage.md").read_text("utf-8"), re.S)[1]
    ok(postgres_db, "import", export_file)
    sql(postgres_db, f"CREATE ROLE desk; {grants}")
    desk = f"{postgres_db}?options=-crole%3Ddesk"
    assert agree(Ledger(desk).levels("TREES"), LEVELS)
    assert sql(desk, "SELECT current_user, count(*) FROM snapshots") == [("desk", 2)]
    ok(desk, "correct", "split", "--new", 3, "--reason", "why")
    ok(desk, "publish", "TREES", "--through", "2024-04-02", "--reason", "why")
    ok(desk, "verify")


def test_a_ledger_can_have_a_schema_of_its_own_beside_another_alembic(postgres_db, export_file):
    sql(postgres_db, "CREATE TABLE alembic_version AS SELECT 'abc' AS version_num")
    sql(postgres_db, "CREATE TABLE events (name text); CREATE SCHEMA indexes")
    own = f"{postgres_db}?options=-csearch_path%3Dindexes"
    ok(own, "import", export_file)
    assert not ok(own, "verify").err
    assert sql(postgres_db, "SELECT * FROM alembic_version") == [("abc",)]


def test_a_dump_restores_with_its_hashes_and_triggers(
    postgres, postgres_binaries, postgres_db, export_file, tmp_path
):
    ok(postgres_db, "import", export_file)
    dump, copy = tmp_path / "ledger.dump", postgres.new_database()
    for program, *words in (
        ("pg_dump", "-Fc", "-f", dump, postgres_db),
        ("pg_restore", "-d", copy, dump),
    ):
        subprocess.run([postgres_binaries / program, *words], check=True, timeout=120)
    assert stored(copy) == stored(postgres_db)
    assert not ok(copy, "verify").err
