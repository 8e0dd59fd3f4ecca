import subprocess
import sys
from pathlib import Path

from exdate import Ledger
from exdate.desk.clients.signing import make_key
from tests.exdate.desk.close.killing import close_in
from tests.exdate.desk.woods import WED, given_out

ROOT = Path(__file__).parents[4]


def tables_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


def test_a_close_killed_at_any_point_leaves_nothing_half_done_and_the_next_finishes_it(
    woods_path, tmp_path
):
    make_key(tmp_path / "desk.key")
    command = [sys.executable, "-m", "tests.exdate.desk.close.killing", woods_path, tmp_path]
    subprocess.run(command, cwd=ROOT, check=True, timeout=300)
    expected, seen = tables_in(tmp_path / "0" / "out" / WED), set()

    for folder in tmp_path.glob("[1-9]*"):
        ledger, out = Ledger(folder / "woods.db"), folder / "out"
        levels = given_out(ledger, "SHRUBS")[2:] + given_out(ledger, "TREES")[2:]
        seen.add((*levels, *(path.name for path in out.glob("*"))))
        if (out / WED).exists():
            assert (out / WED / "manifest.json.sig").exists()

        assert close_in(folder).published == ["SHRUBS", "TREES"]
        assert [path.name for path in out.iterdir()] == [WED]
        assert tables_in(out / WED) == expected
        assert [each.type for each in ledger.log(last=4)] == [
            "publication",
            "closes",
            "publication",
            "publication",
        ]

    assert seen == {(), (1050,), (1050, 1200), (1050, 1200, ".unfinished"), (1050, 1200, WED)}
