from datetime import UTC, datetime

import pytest
from freezegun import freeze_time

from exdate import Ledger, Refused
from tests.ledger.store.ledgers import (
    EVENTS,
    LEVELS,
    NOTE,
    PUBLICATION,
    PUBLISHED,
    agree,
    filled,
    sql,
    stored,
)
from tests.running import ok, run

QUESTIONS = (
    "log",
    "log --security ÉRABLE",
    "log --type split --last 1",
    "levels TREES",
    "levels TREES --variant gross",
    f"levels TREES --variant net --known-at {PUBLICATION}",
    "levels --all",
    "holdings TREES --at 2024-04-01 --open",
    "divisors TREES",
    "adjusted ALDER",
    "adjusted 𠮷野",
    "explain split",
    "explain TREES --from 2024-03-27 --to 2024-04-02",
    "restate TREES",
    "verify",
)


def halt(ledger, security):
    return ledger.record("halt", id=security, security=security, effective="2024-04-03")


def test_levels_are_those_worked_out_by_hand_now_and_as_known_before_the_corrections(db):
    ledger = filled(db)
    assert agree(ledger.levels("TREES"), LEVELS)
    assert agree(ledger.levels("TREES", known_at=PUBLICATION), PUBLISHED)


def test_both_databases_give_the_same_digits(tmp_path, postgres_db):
    places = (tmp_path / "ledger.db", postgres_db)
    with freeze_time("2024-04-02 22:00"):
        for place in places:
            filled(place)
    for question in QUESTIONS:
        first, second = (run(place, *question.split(), "--format", "csv") for place in places)
        assert first.rows, question
        assert first == second, question
    cached = [sql(place, "SELECT index_name, levels, state FROM snapshots") for place in places]
    assert cached[0] and cached[0] == cached[1]


def test_snapshots_change_no_answer_and_a_backdated_event_outdates_them(ledger, db):
    assert sql(db, "SELECT count(*) FROM snapshots") == [(0,)]
    cold = ok(db, "levels", "TREES", "--format", "csv")
    assert sql(db, "SELECT count(*) FROM snapshots") == [(2,)]
    assert ok(db, "levels", "TREES", "--format", "csv") == cold
    ledger.correct("trees", base_value=2000, reason="the wrong base")
    assert agree(ledger.levels("TREES"), [2 * level for level in LEVELS])
    assert agree(ledger.levels("TREES", known_at=EVENTS), LEVELS)


def test_recorded_times_never_go_backwards_when_the_clock_does(db):
    ledger = Ledger(db).init()
    for name, clock in (("A", "12:00"), ("B", "09:00"), ("C", "12:00:00.000001")):
        with freeze_time(f"2024-04-02 {clock}"):
            halt(ledger, name)
    assert sql(db, "SELECT recorded FROM events ORDER BY sequence") == [
        ("2024-04-02T12:00:00.000000Z",),
        ("2024-04-02T12:00:00.000000Z",),
        ("2024-04-02T12:00:00.000001Z",),
    ]
    for hour, known in ((10, []), (12, ["A", "B"]), (13, ["A", "B", "C"])):
        moment = datetime(2024, 4, 2, hour, tzinfo=UTC)
        assert [row.id for row in ledger.log(known_at=moment)] == known


def test_the_same_id_again_changes_nothing_and_with_other_content_is_refused(ledger, db):
    before = stored(db)
    same = {"id": "special", "security": "BIRCH", "effective": "2024-04-01"}
    receipt = ledger.record("special_dividend", amount="5.00", **same)
    assert (receipt.ids, receipt.unchanged, receipt.sequence) == ((), 1, EVENTS)
    with pytest.raises(Refused, match="correct"):
        ledger.record("special_dividend", amount=6, **same)
    assert stored(db) == before


def test_an_event_with_no_id_is_stored_once(ledger):
    for _ in range(2):
        receipt = ledger.record("halt", security="CEDAR", effective="2024-04-03")
    assert (receipt.unchanged, receipt.sequence) == (1, EVENTS + 1)


def test_a_dry_run_and_a_refused_file_leave_no_row(ledger, db):
    before = stored(db)
    dividend = {"type": "dividend", "effective": "2024-04-03", "amount": 1}
    assert ledger.append([dividend | {"security": "ALDER"}], dry_run=True).ids
    with pytest.raises(Refused, match="BIRCH"):
        ledger.append(
            [dividend | {"security": "ALDER"}, dividend | {"security": "BIRCH", "amount": 99}]
        )
    assert stored(db) == before


def test_text_comes_back_as_it_went_in(ledger):
    with ledger._access.database.reading() as log:
        entry = log.by_id(["split"])["split"]
    assert (entry.event.note, entry.author) == (NOTE, "désk")


def test_a_name_that_the_database_cannot_hold_is_refused(ledger):
    with pytest.raises(Refused) as refusal:
        ledger.explain("a\0b")
    assert "cannot be reached" not in str(refusal.value)
