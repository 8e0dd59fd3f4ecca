"""Bad input is refused with its place and cause, and nothing is stored."""

import pytest

from tests.running import ok, run
from tests.trees import THU, WED, action, exported

HEADER = "id,type,effective,index,security,new,old,amount,shares\n"
GOOD = f"fine,dividend,{WED},,BIRCH,,,1,\n"
BAD = {
    "unknown type": (f"x,splitt,{WED},,ALDER,2,1,,", "type", "Did you mean split"),
    "ratio of 0": (f"x,split,{WED},,ALDER,0,1,,", "new", "above 0"),
    "0 old shares": (f"x,split,{WED},,ALDER,2,0,,", "old", "above 0"),
    "negative": (f"x,dividend,{WED},,ALDER,,,-1,", "amount", "negative"),
    "infinite": (f"x,dividend,{WED},,ALDER,,,Infinity,", "amount", "number"),
    "not a number": (f"x,dividend,{WED},,ALDER,,,NaN,", "amount", "number"),
    "missing field": (f"x,split,{WED},,ALDER,2,,,", "old", "missing"),
    "field of another type": (f"x,split,{WED},,ALDER,2,1,5,", "amount", "split"),
    "no such day": ("x,split,2024-02-30,,ALDER,2,1,,", "effective", "2024-02-30"),
    "dividend at the price": (f"x,dividend,{WED},,ALDER,,,120,", "amount", "120"),
    "dividend above the price": (f"x,special_dividend,{WED},,ALDER,,,121,", "amount", "120"),
    "removal of a non-member": (f"x,removal,{WED},TREES,ELDER,,,,", "security", "not a member"),
    "member twice": (f"x,addition,{WED},TREES,ALDER,,,,5", "security", "already"),
    "member with no price": (f"x,addition,{WED},TREES,OAK,,,,5", "security", "no close"),
    "unknown index": (f"x,addition,{WED},TRES,ELDER,,,,5", "index", "Did you mean TREES"),
}


@pytest.mark.parametrize(("line", "field", "cause"), BAD.values(), ids=BAD)
def test_a_bad_row_is_named_and_the_good_one_is_not_stored(trees, path, line, field, cause):
    file, before = path.with_name("actions.csv"), exported(trees)
    file.write_text(HEADER + GOOD + line)
    result = run(path, "append", file)
    assert result.status == 2
    [fault] = [each for each in result.err.splitlines() if "actions.csv" in each]
    assert f"row 3, field {field}:" in fault
    assert cause in fault
    assert result.err.endswith("Nothing was stored.\n")
    assert exported(trees) == before


def test_faults_of_form_and_of_replay_are_listed_together(trees, path):
    lines = [
        f"a,split,{WED},,ALDER,0,1,,",
        f"b,dividend,{WED},,BIRCH,,,60,",
        f"c,dividend,{THU},,CEDAR,,,-2,",
        f"d,removal,{THU},TREES,ELDER,,,,",
    ]
    result = run(path, "append", "-", stdin=HEADER + "\n".join(lines))
    places = [line.split(", ")[1] for line in result.err.splitlines()[:-1]]
    assert places == ["row 2", "row 3", "row 4", "row 5"]


def test_an_unknown_column_is_refused_with_the_nearest(trees, path):
    result = run(path, "append", "-", stdin=f"type,effective,security,amuont\ndividend,{WED},A,1")
    assert result.status == 2
    assert "amuont" in result.err
    assert "Did you mean amount" in result.err


def test_one_bad_file_keeps_the_others_out(trees, path):
    good, before = path.with_name("good.csv"), exported(trees)
    good.write_text(HEADER + GOOD)
    result = run(path, "append", good, path.with_name("absent.csv"))
    assert (result.status, exported(trees)) == (2, before)
    assert "absent.csv" in result.err


def test_an_index_cannot_be_emptied(trees, path):
    rows = "".join(
        f"{name},removal,{WED},TREES,{name},,,,\n" for name in ("ALDER", "BIRCH", "CEDAR")
    )
    result = run(path, "append", "-", stdin=HEADER + rows)
    assert result.status == 2
    assert "leave the index empty" in result.err


def test_a_late_event_that_breaks_a_later_one_names_it(trees, path):
    trees.append([action("alder-leaves", "removal", "ALDER", THU, index="TREES")])
    result = run(path, "append", "-", "--force", stdin=HEADER + f"x,removal,{WED},TREES,ALDER,,,,")
    assert result.status == 2
    assert "alder-leaves" in result.err


def test_the_same_file_twice_changes_nothing(trees, path):
    ok(path, "append", "-", stdin=HEADER + GOOD)
    before = exported(trees)
    assert "1 already in the ledger" in ok(path, "append", "-", stdin=HEADER + GOOD).out
    assert exported(trees) == before


def test_a_row_without_an_id_gets_the_same_one_each_time(trees):
    row = {"type": "dividend", "effective": WED, "security": "BIRCH", "amount": "1.0"}
    assert len(trees.append([row]).ids) == 1
    assert trees.append([row | {"amount": "1.00"}]).unchanged == 1


def test_an_id_with_other_content_points_to_correct(trees, path):
    ok(path, "append", "-", stdin=HEADER + GOOD)
    result = run(path, "append", "-", "--force", stdin=HEADER + GOOD.replace(",1,", ",2,"))
    assert result.status == 2
    assert "exdate correct fine" in result.err


@pytest.mark.parametrize("field", ["recorded", "author", "sequence", "hash"])
def test_no_caller_sets_what_the_store_adds(trees, path, field):
    terms = ("--security", "ALDER", "--effective", WED, "--amount", 1)
    result = run(path, "record", "dividend", *terms, f"--{field}", "1")
    assert result.status == 2
    assert field in result.err


@pytest.mark.parametrize("cell", ["infinite", "not a number", "no such day"])
def test_a_cell_that_cannot_be_read_hides_no_other_fault(trees, path, cell):
    lines = [BAD[cell][0], f"b,dividend,{WED},,BIRCH,,,60,", f"d,removal,{THU},TREES,ELDER,,,,"]
    result = run(path, "append", "-", stdin=HEADER + "\n".join(lines))
    places = [line.split(", ")[1] for line in result.err.splitlines()[:-1]]
    assert places == ["row 2", "row 3", "row 4"]


def test_a_joiner_that_cannot_be_read_brings_no_false_fault(trees, path):
    lines = [f"a,addition,{WED},TREES,ELDER,,,,many", f"d,removal,{THU},TREES,ELDER,,,,"]
    result = run(path, "append", "-", stdin=HEADER + "\n".join(lines))
    assert "row 2" in result.err and "row 3" not in result.err
