from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from exdate import Ledger, Refused
from tests.ledger.store.ledgers import EVENTS, LEVELS, agree, sql
from tests.ledger.store.processes import append_each, at_once, watching
from tests.running import ok

DESKS = range(8)


def dividends(prefix, count):
    common = {"type": "dividend", "effective": "2024-04-03", "amount": 1}
    return [common | {"id": f"{prefix}-{n}", "security": f"{prefix}-{n}"} for n in range(count)]


def new_ids(db):
    query = "SELECT id FROM events WHERE sequence > ? ORDER BY sequence"
    return [name for (name,) in sql(db, query, EVENTS)]


def test_eight_processes_store_every_file_once_and_in_one_piece(ledger, db):
    files = [[dividends(f"D{desk}F{file}", 3) for file in range(3)] for desk in DESKS]
    receipts = at_once(append_each, [(db, each) for each in files])
    sent = [tuple(event["id"] for event in file) for each in files for file in each]
    assert [ids for each in receipts for ids in each] == sent
    found = new_ids(db)
    assert sorted(tuple(found[n : n + 3]) for n in range(0, len(found), 3)) == sorted(sent)
    times = sql(db, "SELECT recorded FROM events ORDER BY sequence")
    assert times == sorted(times)
    ok(db, "verify")


def test_sixty_four_writers_at_once_lose_nothing(ledger, db):
    files = [dividends(f"W{writer}", 2) for writer in range(64)]
    together = Barrier(len(files))

    def append(file):
        together.wait(timeout=60)
        return Ledger(db).append(file).ids

    with ThreadPoolExecutor(len(files)) as writers:
        acknowledged = list(writers.map(append, files))
    assert acknowledged == [tuple(event["id"] for event in file) for file in files]
    found = new_ids(db)
    assert sorted(zip(found[::2], found[1::2], strict=True)) == sorted(acknowledged)
    ok(db, "verify")


def test_eight_processes_that_send_the_same_file_store_it_once(ledger, db):
    receipts = at_once(append_each, [(db, [dividends("SAME", 2)])] * len(DESKS))
    assert sorted(len(ids) for (ids,) in receipts) == [0] * 7 + [2]
    assert new_ids(db) == ["SAME-0", "SAME-1"]


def test_of_conflicting_removals_exactly_one_wins(ledger, db):
    removal = {"type": "removal", "index": "TREES", "security": "CEDAR"}
    # A month apart, so that none is refused merely as a likely duplicate of another.
    files = [[removal | {"id": f"out-{n}", "effective": f"2025-0{n + 1}-14"}] for n in DESKS]
    results = at_once(append_each, [(db, [file]) for file in files])
    [[winner]] = [result for result in results if not isinstance(result, Refused)]
    assert new_ids(db) == list(winner)
    ok(db, "verify")


def test_threads_can_share_a_ledger(ledger, db):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(ledger.append, [dividends(f"T{n}", 1) for n in DESKS]))
    assert sorted(new_ids(db)) == [f"T{n}-0" for n in DESKS]


def test_a_question_neither_waits_for_a_write_nor_sees_it_before_its_commit(ledger, db):
    seen = []

    def ask(statement):
        if statement == "COMMIT" and not seen:
            seen.append(len(Ledger(db).log()))
            assert agree(Ledger(db).levels("TREES"), LEVELS)

    with watching(before=ask):
        ledger.correct("trees", base_value=2000, reason="the wrong base")
    assert seen == [EVENTS]
    assert agree(ledger.levels("TREES"), [2 * level for level in LEVELS])


def test_a_snapshot_that_a_write_overtook_is_not_kept(ledger, db):
    with ledger._access.asking() as view:
        view.through("TREES")
        Ledger(db).correct("trees", base_value=2000, reason="the wrong base")
    assert agree(ledger.levels("TREES"), [2 * level for level in LEVELS])
    ok(db, "verify")


def test_a_write_that_cannot_get_the_lock_says_so(ledger):
    database = ledger._access.database
    with (
        database.writing(),
        pytest.raises(Refused, match="another write held it"),
        database.writing(wait=False),
    ):
        pass
