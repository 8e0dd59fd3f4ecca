import hashlib
import json
import shutil
import subprocess
from decimal import Decimal

import pytest

from exdate import Refused
from tests.conftest import missing
from tests.exdate.desk.woods import THU, TUE, WED, closes, rows_in
from tests.running import ok, run, start
from tests.trees import action


@pytest.fixture
def out(tmp_path):
    return tmp_path / "clients"


def levels_in(folder, variant="price"):
    rows = (row for row in rows_in(folder / "levels.csv") if row["variant"] == variant)
    return [(row["index"], row["date"], Decimal(row["level"]), row["restated"]) for row in rows]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_folder_has_the_levels_both_holdings_and_the_announced_actions(woods, out):
    woods.append([action("splits", "split", "ALDER", THU, new=2, old=1)])
    woods.append([action("pays", "special_dividend", "BIRCH", "2024-03-12", amount=3)])
    folder = woods.close(WED, "TREES", prices=closes(WED), out=out).folder
    assert folder == out / WED

    rows = rows_in(folder / "levels.csv")
    assert [row["variant"] for row in rows] == ["price", "gross", "net"]
    assert [Decimal(rows[0][name]) for name in ("level", "divisor", "change")] == [1200, 280, 100]
    alder = [rows_in(folder / f"holdings-{moment}.csv")[0] for moment in ("close", "open")]
    assert [(row["date"], row["shares"], row["price"]) for row in alder] == [
        (WED, "1000", "120"),
        (THU, "2000", "60"),
    ]
    split, dividend = rows_in(folder / "actions.csv")
    assert (split["shares_after"], split["price_after"]) == ("2000", "60")
    # The dividend takes 6,000 from 336,000.
    assert (dividend["price_after"], Decimal(dividend["divisor_after"])) == ("55", 275)

    manifest, head = json.loads((folder / "manifest.json").read_text()), woods.log(last=1)[0]
    assert (manifest["sequence"], manifest["head"]) == (head.sequence, head.hash)
    tables = {name: data for name, data in contents(folder).items() if name.endswith(".csv")}
    assert manifest["files"] == {n: hashlib.sha256(data).hexdigest() for n, data in tables.items()}


def test_a_held_index_is_in_no_file_until_a_second_folder(woods, out):
    first = woods.close(WED, prices=closes(WED, ALDER=1200), out=out).folder
    sent = contents(first)
    assert not any(b"TREES" in data for data in sent.values())
    assert woods.close(WED, out=out).folder is None

    second = woods.close(WED, prices=closes(WED), reason="corrected", out=out).folder
    assert second.name == f"{WED}.2"
    assert levels_in(second) == [("SHRUBS", WED, 1050, "false"), ("TREES", WED, 1200, "false")]
    assert contents(first) == sent


def test_no_folder_is_written_when_every_index_is_held(woods, out):
    assert woods.close(WED, out=out).folder is None
    assert not out.exists()


def test_a_day_that_was_held_goes_out_with_the_next(woods, out):
    folder = woods.close(THU, "TREES", prices=[closes(WED), closes(THU)], out=out).folder
    assert levels_in(folder) == [("TREES", WED, 1200, "false"), ("TREES", THU, 1250, "false")]


def test_a_restated_day_is_marked_and_is_told_once(woods, out):
    woods.close(WED, "TREES", prices=closes(WED), out=out)
    again = woods.close(WED, "TREES", prices=closes(TUE, ALDER=96), reason="wrong", out=out)
    assert levels_in(again.folder) == [("TREES", TUE, 1050, "true"), ("TREES", WED, 1200, "false")]
    following = woods.close(THU, "TREES", prices=closes(THU), out=out)
    assert levels_in(following.folder) == [("TREES", THU, 1250, "false")]


def test_a_day_restated_by_publish_reaches_clients_with_the_next_close(woods, out):
    woods.prices(closes(TUE, ALDER=96), reason="wrong")
    woods.publish("TREES", through=TUE, reason="wrong")
    folder = woods.close(WED, "TREES", prices=closes(WED), out=out).folder
    assert levels_in(folder) == [("TREES", TUE, 1050, "true"), ("TREES", WED, 1200, "false")]


def test_after_a_mend_clients_get_the_new_shares_for_the_open_and_no_restated_day(woods, out):
    woods.append([action("more", "share_change", "CEDAR", TUE, shares=4000)])
    woods.close(WED, "TREES", prices=closes(WED), out=out)
    woods.correct("more", shares=5000, reason="a slip")
    woods.mend("TREES", reason="the levels stand")
    folder = woods.close(WED, "TREES", out=out).folder
    assert levels_in(folder) == [("TREES", WED, 1200, "false")]
    cedar = [rows_in(folder / f"holdings-{moment}.csv")[-1] for moment in ("close", "open")]
    assert [row["shares"] for row in cedar] == ["4000", "5000"]
    assert {row["type"] for row in rows_in(folder / "actions.csv")} == {"mend"}
    following = woods.close(THU, "TREES", prices=closes(THU), out=out).folder
    assert [(day, restated) for _, day, _, restated in levels_in(following)] == [(THU, "false")]


def test_a_name_stays_text_in_a_spreadsheet(woods, out):
    woods.append(start("=SUM(A1)", YEW=1))
    folder = woods.close(TUE, "=SUM(A1)", out=out).folder
    assert levels_in(folder) == [("'=SUM(A1)", TUE, 1100, "false")]


def test_openssl_checks_the_signature_with_the_command_that_key_prints(woods_path, out, tmp_path):
    if not shutil.which("openssl"):
        missing("openssl is not installed")
    key = tmp_path / "desk.key"
    command = ok(woods_path, "key", key).out.splitlines()[-1].split()
    assert key.stat().st_mode & 0o077 == 0
    ok(woods_path, "close", TUE, "--out", out, "--sign", key)
    shutil.copy(f"{key}.pub", out / TUE)

    def verifies():
        return subprocess.run(command, cwd=out / TUE, capture_output=True).returncode == 0

    assert verifies()
    manifest = out / TUE / "manifest.json"
    manifest.write_text(manifest.read_text().replace(TUE, WED))
    assert not verifies()


def test_a_key_is_never_overwritten_and_a_wrong_one_publishes_nothing(woods, woods_path, out):
    key = out.with_name("desk.key")
    ok(woods_path, "key", key)
    secret = key.read_bytes()
    assert run(woods_path, "key", key).status == 2
    assert key.read_bytes() == secret
    with pytest.raises(Refused, match="not a private key"):
        woods.close(WED, prices=closes(WED), out=out, sign=f"{key}.pub")
    assert len(woods.levels("TREES")) == 2
