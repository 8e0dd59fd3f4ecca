"""A snapshot serves only the index, session, engine and log that it was made from."""

import pytest

from exdate import Ledger
from tests.ledger.store.ledgers import sql
from tests.running import start, upload

CLOSES = "date,A,B\n2024-03-27,100,50\n2024-03-28,110,50\n2024-04-01,120,50\n"


def two_indexes(place, closes=CLOSES):
    ledger = Ledger(place).init()
    ledger.prices(upload(closes))
    ledger.append(start("ONE", base="2024-03-27", A=1000) + start("TWO", base="2024-03-27", B=2000))
    ledger.levels_all()
    return ledger


def levels(ledger):
    return [row.level for row in ledger.levels("ONE")]


def put_back(db, rows):
    sql(db, "DELETE FROM snapshots")
    for row in rows:
        sql(db, f"INSERT INTO snapshots VALUES ({', '.join('?' * len(row))})", *row)


@pytest.mark.parametrize(
    "statements",
    [
        [
            "DELETE FROM snapshots WHERE index_name = 'ONE'",
            "UPDATE snapshots SET index_name = 'ONE'",
        ],
        ["UPDATE snapshots SET session = '2024-03-27'"],
        ["UPDATE snapshots SET known = 999"],
    ],
    ids=["index", "session", "sequence"],
)
def test_a_relabelled_snapshot_is_passed_over(path, statements):
    ledger = two_indexes(path)
    for statement in statements:
        sql(path, statement)
    assert not all(row.ok for row in ledger.verify())
    assert levels(ledger) == [1000, 1100, 1200]


def test_another_ledgers_snapshot_is_passed_over(path, tmp_path):
    ledger = two_indexes(path)
    two_indexes(tmp_path / "other.db", CLOSES.replace("110", "111"))
    put_back(path, sql(tmp_path / "other.db", "SELECT * FROM snapshots"))
    assert levels(ledger) == [1000, 1100, 1200]


def test_an_outdated_snapshot_that_a_backup_brings_back_is_passed_over(path):
    ledger = two_indexes(path)
    backup = sql(path, "SELECT * FROM snapshots")
    assert backup
    ledger.prices(upload("date,A\n2024-03-28,115\n"), reason="the vendor's fix")
    put_back(path, backup)
    assert levels(ledger) == [1000, 1150, 1200]
