import struct
import zlib

import attrs
import pytest
import zstandard

from exdate import Ledger
from ledger.store import snapshots
from replay.engine import ENGINE
from tests.ledger.store.ledgers import (
    EVENTS,
    LEVELS,
    PUBLICATION,
    agree,
    canonical,
    drop_triggers,
    export_text,
    exported,
    hash_of,
    on_postgres,
    rechained,
    sql,
)
from tests.running import ok, run

CHANGES = {
    "recorded": "2001-01-01T00:00:00.000000Z",
    "author": "someone",
    "version": 2,
    "id": "other",
    "type": "stock_dividend",
    "kind": "halt",
    "effective": "2024-04-05",
    "touches": "2024-04-05",
    "scope": "OTHER",
    "target": "tax",
    "root": "tax",
    "hash": bytes(32),
    "body": "{}",
    "packed": b"\x00\x01",
}
# A day's closes, a split, a correction of closes, and the last event.
PLACES = (2, 9, 15, EVENTS)


@pytest.fixture
def unguarded(ledger, db):
    drop_triggers(db)
    return db


def first_fault(db, *options):
    result = run(db, "verify", "--format", "csv", *options)
    assert result.status == 1, result
    return next(row for row in result.rows if row["ok"] == "false")


def assert_named(db, sequence, what):
    fault = first_fault(db)
    assert fault["sequence"] == str(sequence) and f"was {what}" in fault["detail"], fault


def assert_change_is_found(db, sequence, column, value, placeholder="?"):
    [(original,)] = sql(db, f"SELECT {column} FROM events WHERE sequence = ?", sequence)
    sql(db, f"UPDATE events SET {column} = {placeholder} WHERE sequence = ?", value, sequence)
    assert_named(db, sequence, "altered")
    sql(db, f"UPDATE events SET {column} = ? WHERE sequence = ?", original, sequence)


def renumber(db, moves):
    """By way of negative numbers, since no two rows may share one."""
    for old, new in moves.items():
        sql(db, "UPDATE events SET sequence = ? WHERE sequence = ?", -new, old)
    sql(db, "UPDATE events SET sequence = -sequence WHERE sequence < 0")


def insert_copy(db, source, sequence, **changes):
    values = {name: name for name in CHANGES} | dict.fromkeys(changes, "?")
    columns, selected = ", ".join(values), ", ".join(values.values())
    sql(
        db,
        f"INSERT INTO events (sequence, {columns}) "
        f"SELECT {sequence}, {selected} FROM events WHERE sequence = {source}",
        *(changes[name] for name in values if name in changes),
    )


def test_verify_warns_of_triggers_that_are_gone(ledger, db):
    assert not ok(db, "verify").err
    if on_postgres(db):
        sql(db, "ALTER TABLE events DISABLE TRIGGER events_no_change")
        assert "triggers" in ok(db, "verify").err
    drop_triggers(db)
    assert "triggers" in ok(db, "verify").err


def test_a_change_to_any_column_is_named(unguarded):
    for sequence in PLACES:
        for column, value in CHANGES.items():
            assert_change_is_found(unguarded, sequence, column, value)
    ok(unguarded, "verify")


def test_a_split_relabelled_as_a_bonus_issue_is_named(unguarded):
    sql(
        unguarded,
        "UPDATE events SET type = ?, kind = ? WHERE sequence = 9",
        *["stock_dividend"] * 2,
    )
    assert_named(unguarded, 9, "altered")


def test_a_body_with_other_terms_or_another_spelling_is_named(unguarded):
    [(body,)] = sql(unguarded, "SELECT body FROM events WHERE sequence = 9")
    for old, new in (('"3"', '"4"'), ("ALDER", "\\u0041LDER"), ("{", '{"new":"7",')):
        assert_change_is_found(unguarded, 9, "body", body.replace(old, new, 1))
    for nonsense in ("", "[]", "null", '{"event":1}', "[" * 100_000):
        assert_change_is_found(unguarded, 2, "body", nonsense)


def test_packed_closes_that_were_changed_cut_or_given_a_second_price_are_named(unguarded):
    [(packed,)] = sql(unguarded, "SELECT packed FROM events WHERE sequence = 2")
    scale, width, size = struct.unpack_from("<BBI", packed)
    names = zlib.compress(b"ALDER\n" + zlib.decompress(packed[6 : 6 + size]))
    doubled = struct.pack("<BBI", scale, width, len(names)) + names + b"\x01" * width
    for changed in (
        packed[:-width] + b"\x07" * width,
        bytes([scale + 1]) + packed[1:],
        packed[:-1],
        packed[:10] + b"\xff" + packed[11:],
        doubled + packed[6 + size :],
        b"",
        None,
    ):
        assert_change_is_found(unguarded, 2, "packed", changed)


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
def test_a_value_of_the_wrong_type_is_named_in_any_column(unguarded):
    for sequence in (2, EVENTS):
        for column in CHANGES:
            for value in ("text", b"\xff", 7.5, 10**15):
                assert_change_is_found(unguarded, sequence, column, value)
            assert_change_is_found(unguarded, sequence, column, b"\xff\xfe", "CAST(? AS TEXT)")
    # The same day to Python, and another to a comparison in SQL.
    assert_change_is_found(unguarded, 9, "effective", "2024-W14-1")


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
@pytest.mark.parametrize("column", CHANGES)
def test_no_command_ends_in_a_traceback_on_a_column_of_the_wrong_type(unguarded, column):
    sql(unguarded, f"UPDATE events SET {column} = 'x' || sequence")
    for words in ("log", "levels TREES", "export", "restate TREES", "cancel tax --reason why"):
        result = run(unguarded, *words.split())
        assert result.status != 2 or result.err


@pytest.mark.parametrize("sequence", [1, 9, EVENTS - 1])
def test_a_removed_event_is_named(unguarded, sequence):
    sql(unguarded, "DELETE FROM events WHERE sequence = ?", sequence)
    assert_named(unguarded, sequence, "removed")


def test_a_removed_event_is_named_when_the_gap_was_closed(unguarded):
    sql(unguarded, "DELETE FROM events WHERE sequence = 9")
    renumber(unguarded, {old: old - 1 for old in range(10, EVENTS + 1)})
    assert_named(unguarded, 9, "removed")


@pytest.mark.parametrize("with_its_hash", [False, True])
def test_an_inserted_event_is_named(ledger, unguarded, with_its_hash):
    lines = exported(ledger)
    line = lines[9] | {"event": lines[9]["event"] | {"id": "forged"}}
    digest = bytes.fromhex(hash_of(line, lines[8]["hash"])) if with_its_hash else bytes(32)
    renumber(unguarded, {old: old + 1 for old in range(10, EVENTS + 1)})
    insert_copy(unguarded, 11, 10, id="forged", hash=digest, body=canonical(line["event"]).decode())
    assert_named(unguarded, 10, "inserted")
    assert first_fault(unguarded)["id"] == "forged"


def test_an_event_inserted_before_the_first_is_named(unguarded):
    insert_copy(unguarded, 9, 0, id="forged")
    assert_named(unguarded, 0, "inserted")


def test_a_row_with_no_sequence_is_found(postgres_db, export_file):
    ok(postgres_db, "import", export_file)
    sql(postgres_db, "ALTER TABLE events DROP CONSTRAINT events_pkey")
    sql(postgres_db, "ALTER TABLE events ALTER sequence DROP NOT NULL")
    insert_copy(postgres_db, 9, "NULL", id="forged")
    assert "inserted" in first_fault(postgres_db)["detail"]


@pytest.mark.parametrize(
    "moves",
    [
        {9: 10, 10: 9},
        {9: 12, 12: 9},
        {9: 11, 10: 9, 11: 10},
        {9: 10, 10: 11, 11: 9},
        {9: 17, 17: 9},
    ],
)
def test_reordered_events_are_named(unguarded, moves):
    renumber(unguarded, moves)
    assert_named(unguarded, 9, "reordered")


def test_only_an_earlier_head_shows_that_the_tail_was_cut(ledger, unguarded):
    lines = exported(ledger)
    sql(unguarded, "DELETE FROM events WHERE sequence = ?", EVENTS)
    ok(unguarded, "verify", "--head", lines[-2]["hash"])
    assert first_fault(unguarded, "--head", lines[-1]["hash"])["check"] == "head"


def rewritten(db, export_file, tmp_path, change):
    """A ledger at `db` whose chain is sound, but is not the original's. Returns the true heads."""
    original = Ledger(tmp_path / "original.db")
    original.import_(export_file)
    lines = exported(original)
    heads = [line["hash"] for line in lines]
    change(lines)
    ok(db, "import", "-", stdin=export_text(rechained(lines)))
    return heads


def test_only_an_earlier_head_shows_that_the_chain_was_rewritten(db, export_file, tmp_path):
    heads = rewritten(db, export_file, tmp_path, lambda lines: lines[13].update(author="other"))
    ok(db, "verify", "--head", heads[12])
    assert first_fault(db, "--head", heads[13])["check"] == "head"


def test_a_publication_that_the_log_does_not_give_is_named(db, export_file, tmp_path):
    def change(lines):
        lines[PUBLICATION - 1]["event"]["days"][1]["levels"][0] = "1214.29"

    rewritten(db, export_file, tmp_path, change)
    fault = first_fault(db)
    assert (fault["check"], fault["sequence"]) == ("publications", str(PUBLICATION))
    assert "2024-03-28" in fault["detail"]


@pytest.mark.parametrize("column", ["levels", "state"])
def test_a_forged_snapshot_is_found_and_can_be_dropped(ledger, db, column):
    ledger.levels("TREES")
    with ledger._access.database.writing() as log:
        snapshot, _ = snapshots.stored(log, "TREES", ENGINE, log.last_sequence())
        content = zstandard.decompress(getattr(snapshot, column))
        assert b'"280' in content
        forged = zstandard.compress(content.replace(b'"280', b'"290'))
        snapshots.save(log, [[attrs.evolve(snapshot, **{column: forged})]])
    assert first_fault(db)["check"] == "snapshots"
    ok(db, "verify", "--drop-snapshots")
    assert agree(ledger.levels("TREES"), LEVELS)


def test_a_lost_dependant_is_found_and_can_be_made_again(ledger, db):
    sql(db, "DELETE FROM exdate_dependants WHERE name = 'BIRCH'")
    assert "TREES depends on BIRCH" in first_fault(db)["detail"]
    ok(db, "verify", "--drop-snapshots")
    assert sql(db, "SELECT dependant FROM exdate_dependants WHERE name = 'BIRCH'") == [("TREES",)]


def test_a_damaged_snapshot_gives_no_wrong_answer(ledger, db):
    ledger.levels("TREES")
    sql(db, "UPDATE snapshots SET state = ?", b"damaged")
    assert first_fault(db)["check"] == "snapshots"
    assert agree(ledger.levels("TREES"), LEVELS)
    if not on_postgres(db):
        sql(db, "UPDATE snapshots SET session = session || 'damaged'")
        assert "--drop-snapshots" in run(db, "verify").err
        ok(db, "verify", "--drop-snapshots")
