"""The auditor's folder."""

import csv
import hashlib
import io
import json
from fractions import Fraction

import pytest

from tests.running import CLOSES, ok, run
from tests.trees import MON, THU, TUE, WED, action


def rows(files, name):
    return list(csv.DictReader(io.StringIO(files[name].decode())))


@pytest.fixture
def ledger(trees):
    """A dividend that was published as 17 and restated as 34, and two that do not count."""
    trees.append(
        [
            action("pay", "special_dividend", "ALDER", amount=17),
            action("void", "special_dividend", "BIRCH", THU, amount=5),
            action("outsider", "special_dividend", "ELDER", amount=5),
        ]
    )
    trees.cancel("void", reason="never declared")
    trees.publish("TREES", through=THU)
    trees.correct("pay", amount=34, reason="misread")
    trees.publish("TREES", through=THU, reason="restated")
    return trees


def test_the_folder_matches_its_manifest_and_names_the_head(ledger, path, tmp_path):
    folder = tmp_path / "for the auditor"
    ok(path, "evidence", "TREES", "--from", TUE, "--to", THU, "--out", folder)
    manifest = json.loads((folder / "manifest.json").read_text())
    found = {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in folder.iterdir()}
    assert found.items() - manifest["files"].items() == {("manifest.json", found["manifest.json"])}
    assert manifest["head"] == ledger.log(last=1)[0].hash
    again = run(path, "evidence", "TREES", "--out", folder)
    assert again.status == 2 and "no empty folder" in again.err


def test_each_step_has_its_arithmetic_in_each_variant(ledger):
    files = ledger.evidence("TREES", start=TUE, end=THU)
    steps = rows(files, "steps.csv")
    assert [(row["event"], row["variant"]) for row in steps] == [
        ("pay", variant) for variant in ("price", "gross", "net")
    ]
    assert Fraction(steps[0]["divisor_after"]) == Fraction(280 * 306_000, 340_000)
    assert "280 × 306000 / 340000" in files["steps.txt"].decode()


def test_every_version_is_there_and_no_outsiders_event(ledger):
    files = ledger.evidence("TREES", start=WED, end=THU)
    in_force = {row["id"]: row["in_force"] for row in rows(files, "events.csv")}
    assert {name: in_force.get(name) for name in ("pay", "pay~1", "void", "void~1", "trees")} == {
        "pay": "false",
        "pay~1": "true",
        "void": "false",
        "void~1": "false",
        "trees": "true",
    }
    assert not in_force.keys() & {"outsider", f"closes-{MON}"}
    assert set(files["events.jsonl"].splitlines()) <= {
        line.replace(b'"last":true,', b"").strip() for line in ledger.export()
    }


def test_each_loaded_event_names_its_file_and_that_files_hash(ledger):
    events = {row["id"]: row for row in rows(ledger.evidence("TREES", start=THU), "events.csv")}
    loaded = events[f"closes-{THU}"]
    assert loaded["files"] == "closes.csv"
    assert loaded["file_hashes"] == hashlib.sha256(CLOSES.encode()).hexdigest()


def test_a_restated_day_shows_both_of_its_publications(ledger):
    figures = rows(ledger.evidence("TREES", start=WED, end=WED), "publications.csv")
    assert [row["divisor"] for row in figures if row["variant"] == "price"] == ["266", "252"]


def test_dismissals_come_with_their_author_and_reason(ledger):
    ledger.dismiss(through=THU, reason="the exchange confirms it")
    found = rows(ledger.evidence("TREES"), "dismissals.csv")
    assert {(row["security"], row["author"], row["reason"]) for row in found} == {
        ("ALDER", "operator", "the exchange confirms it")
    }


def test_a_span_with_no_session_is_refused(ledger, path, tmp_path):
    result = run(path, "evidence", "TREES", "--from", "2030-01-01", "--out", tmp_path / "none")
    assert (result.status, (tmp_path / "none").exists()) == (2, False)
