from hashlib import sha256

from exdate import Ledger
from tests.running import ok, upload
from tests.trees import FRI, WED, action, exported

HEADER = "id,type,effective,security,amount\n"
FIRST = f"{HEADER}a,dividend,{WED},ALDER,1\nb,dividend,{WED},BIRCH,0.5\n"
SECOND = f"{HEADER}c,dividend,{WED},CEDAR,0.2\n"


def digest(text):
    return sha256(text.encode()).hexdigest()


def sources(ledger, last):
    rows = ledger.log(last=last)
    return {row.id: list(zip(row.files, row.file_hashes, strict=True)) for row in rows}


def test_each_event_keeps_the_name_and_hash_of_its_own_file(trees, tmp_path):
    (tmp_path / "first.csv").write_bytes(FIRST.encode())
    typed = [action("d", "dividend", "ELDER", amount=1)]
    trees.append(tmp_path / "first.csv", upload(SECOND, "second.csv"), typed)
    assert sources(trees, 4) == {
        "a": [("first.csv", digest(FIRST))],
        "b": [("first.csv", digest(FIRST))],
        "c": [("second.csv", digest(SECOND))],
        "d": [],
    }


def test_the_same_events_again_store_nothing_under_any_name(trees):
    trees.append(upload(FIRST, "first.csv"))
    before = exported(trees)
    assert trees.append(upload(FIRST, "again.csv")).unchanged == 2
    assert trees.correct("a", amount=1, reason="no change").ids == ()
    assert exported(trees) == before


def test_a_correction_names_its_own_file_and_not_the_first_versions(trees):
    wrong, right = (f"date,security,close\n{FRI},ALDER,{close}\n" for close in (118, 117))
    trees.prices(upload(wrong, "wrong.csv"))
    trees.prices(upload(right, "right.csv"), reason="corrected")
    trees.correct(f"closes-{FRI}", security="ALDER", close=116, reason="by hand")
    assert list(sources(trees, 3).values()) == [
        [("wrong.csv", digest(wrong))],
        [("right.csv", digest(right))],
        [],
    ]
    assert exported(trees).count(b"wrong.csv") == 1


def test_standard_input_is_hashed_as_it_is_read(trees, path):
    ok(path, "append", "-", stdin=SECOND)
    assert sources(trees, 1) == {"c": [("standard input", digest(SECOND))]}


def test_the_files_survive_an_export_and_are_under_the_hash_chain(trees, tmp_path):
    trees.append(upload(FIRST, "first.csv"))
    (tmp_path / "export.jsonl").write_bytes(exported(trees))
    copy = Ledger(tmp_path / "copy.db").init()
    copy.import_(tmp_path / "export.jsonl")
    assert copy.log() == trees.log()
    assert all(row.ok for row in copy.verify())
