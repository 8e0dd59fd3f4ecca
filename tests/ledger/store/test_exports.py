import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from freezegun import freeze_time

from exdate import Ledger
from ledger.chain import canonical as event_versions
from tests.ledger.store.ledgers import (
    EVENTS,
    LEVELS,
    NOTE,
    agree,
    canonical,
    export_text,
    exported,
    filled,
    hash_of,
    rechained,
    sql,
    stored,
)
from tests.running import ok, run

FORMAT = Path(__file__).resolve().parents[3] / "docs" / "format.md"
SPLIT = 8


@pytest.fixture
def lines(export_file):
    return [json.loads(line) for line in export_file.read_bytes().splitlines()]


def test_an_export_is_checked_with_hashlib_and_json_alone(db):
    previous, events = "0" * 64, []
    for text in filled(db).export():
        line = json.loads(text)
        assert text == canonical(line) + b"\n"
        assert line["hash"] == hash_of(line, previous)
        previous = line["hash"]
        events.append(line["event"])
    assert len(events) == EVENTS and previous in ok(db, "verify", "--format", "csv").out
    assert events[0]["values"]["ÉRABLE"] == "0.000125"
    assert events[0]["values"]["𠮷野"] == "123456789012.25"
    assert events[1]["values"]["ｶｴﾃﾞ"] == "7.5"
    assert events[SPLIT]["note"] == NOTE
    assert events[14]["event"]["values"]["CEDAR"] == "26.5"


def test_the_manuals_script_accepts_an_export_and_rejects_a_changed_or_cut_one(lines, tmp_path):
    script = re.search(r"```python\n(.*?)```", FORMAT.read_text("utf-8"), re.DOTALL)[1]

    def check(text):
        (tmp_path / "export.jsonl").write_bytes(text)
        arguments = [sys.executable, "-I", "-S", "-c", script, tmp_path / "export.jsonl"]
        return subprocess.run(arguments, capture_output=True, text=True, timeout=120)

    text = export_text(lines)
    assert check(text).stdout == f"{EVENTS} events, head {lines[-1]['hash']}\n"
    assert "event 9 " in check(text.replace(b'"new":"3"', b'"new":"4"')).stderr
    assert "cut short" in check(export_text(lines[:-1])).stderr


def test_the_manuals_example_is_what_the_ledger_writes(db):
    manual = FORMAT.read_text("utf-8")
    example = json.loads(re.search(r"```json\n(.*?)```", manual, re.DOTALL)[1])
    ledger = Ledger(db, author=example["author"]).init()
    with freeze_time(example["recorded"]):
        ledger.append([example["event"]])
    assert f"has the hash `{exported(ledger)[0]['hash']}`" in manual


def test_packed_closes_are_read_with_the_manuals_script(ledger, db):
    script = re.findall(r"```python\n(.*?)```", FORMAT.read_text("utf-8"), re.DOTALL)[1]
    names = {}
    exec(script, names)
    [(packed,)] = sql(db, "SELECT packed FROM events WHERE sequence = 1")
    closes = names["unpack"](packed)
    assert (closes["ALDER"], closes["ÉRABLE"] * 8000, closes["𠮷野"] * 4) == (100, 1, 493827156049)


def test_a_ledger_moves_to_postgresql_and_back_with_the_same_head(tmp_path, postgres_db):
    there, back = tmp_path / "there.db", tmp_path / "back.db"
    head = exported(filled(there))[-1]["hash"]
    for source, target in ((there, postgres_db), (postgres_db, back)):
        assert head in ok(target, "import", "-", stdin=ok(source, "export").out.encode()).out
        ok(target, "verify", "--head", head)
        assert agree(Ledger(target).levels("TREES"), LEVELS)
    assert stored(back) == stored(there)


def test_an_export_as_known_earlier_is_a_whole_export(ledger, db, lines, tmp_path):
    text = ok(db, "export", "--known-at", 9).out.encode()
    assert lines[8]["hash"] in ok(tmp_path / "new.db", "import", "-", stdin=text).out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_export_saved_on_windows_is_read(lines, tmp_path, encoding):
    text = export_text(lines).decode().replace("\n", "\r\n").encode(encoding)
    assert lines[-1]["hash"] in ok(tmp_path / "new.db", "import", "-", stdin=text).out


def forged(lines, position, event=None, **changes):
    line = lines[position] | {"event": lines[position]["event"] | (event or {})} | changes
    return export_text(
        rechained([dict(each) for each in [*lines[:position], line, *lines[position + 1 :]]])
    )


def damaged_exports(lines):
    text = export_text(lines)
    yield b"", "no events"
    yield b"date,security,close\n", "row 1"
    yield b"\x00\xff" * 50, "row 1"
    yield b'{"event":' + b'{"a":' * 50_000, "row 1"
    yield text[:-30], f"row {EVENTS}"
    yield export_text(lines[:-1]), "cut short"
    yield text + text, f"row {EVENTS + 1}"
    yield export_text(lines[1:]), "event 1 should come next"
    yield export_text([*lines[:9], lines[10], lines[9], *lines[11:]]), "row 10"
    yield text.replace(b'"CEDAR":"26.5"', b'"CEDAR":"26.6"'), "row 15"
    yield forged(lines, SPLIT, recorded="2001-01-01T00:00:00.000000Z"), "out of order"
    yield forged(lines, SPLIT, version=99), "newer exdate"
    yield forged(lines, SPLIT, version=-1), "row 9"
    yield forged(lines, SPLIT, {"id": "trees"}), "earlier event"
    yield forged(lines, SPLIT, {"new": "3.0"}), "canonical"
    yield forged(lines, SPLIT, {"colour": "red"}), "canonical"
    yield forged(lines, SPLIT, {"values": {"A": "1"}}), "canonical"
    yield forged(lines, SPLIT, {"type": "miracle"}), "row 9"
    yield forged(lines, 13, {"root": "nothing"}), "row 14"
    for values in ({}, {"A": "-1"}, {"A": "0"}, {"A": "1e999999"}, {"A\nB": "1"}, {"A": 1}, []):
        yield forged(lines, 0, {"values": values}), "row 1"


def test_a_damaged_export_is_refused_whole(db, lines, monkeypatch):
    # Small batches, so that rows are inserted before the damage is met.
    monkeypatch.setattr("ledger.store.log._PAGE", 4)
    for text, cause in damaged_exports(lines):
        result = run(db, "import", "-", stdin=text)
        assert result.status == 2 and cause in result.err, (cause, result)
        assert stored(db) == []


def test_import_and_verify_report_their_progress(export_file, tmp_path, monkeypatch):
    monkeypatch.setattr("ledger.store.tampering._PROGRESS_EVERY", 10)
    ledger, told = Ledger(tmp_path / "new.db"), []
    ledger._access.progress = lambda *report: told.append(report)
    ledger.import_(export_file)
    ledger.verify()
    text = export_file.read_bytes()
    assert told == [
        ("Importing", text.index(b"\n") + 1, len(text)),
        ("Checking the chain", 10, EVENTS),
        ("Replaying", 0, 1),
    ]


def test_an_import_never_joins_a_ledger_that_holds_events(ledger, db, export_file):
    before = stored(db)
    assert "already holds events" in run(db, "import", export_file).err
    assert stored(db) == before


def test_importing_a_missing_file_creates_no_ledger(tmp_path):
    assert "cannot be read" in run(tmp_path / "new.db", "import", tmp_path / "absent").err
    assert not list(tmp_path.iterdir())


def test_an_old_event_version_is_upcast_when_read_and_its_bytes_stay(db, lines, monkeypatch):
    def from_version_0(record):
        rest = {name: value for name, value in record.items() if name != "cents"}
        return rest | {"amount": str(record["cents"] // 100)}

    monkeypatch.setitem(event_versions.UPCASTS, 0, from_version_0)
    old = lines[9]
    assert old["event"].pop("amount") == "5"
    old["event"]["cents"], old["version"] = 500, 0
    text = export_text(rechained(lines))
    ok(db, "import", "-", stdin=text)
    assert agree(Ledger(db).levels("TREES"), LEVELS)
    ok(db, "verify")
    assert b"".join(Ledger(db).export()) == text


def test_an_export_from_before_a_rule_was_added_keeps_its_bytes(db, lines):
    del lines[4]["event"]["rules"]["child_leaves"]
    text = export_text(rechained(lines))
    ok(db, "import", "-", stdin=text)
    ok(db, "verify")
    assert b"".join(Ledger(db).export()) == text
