"""What is printed: the contract's columns, numbers in full, and text as text."""

import json
import re

import pytest

from tests.running import ok, run, start, upload
from tests.trees import WED, action, near

CONTRACT = {
    ("log",): "sequence recorded id type effective index security",
    ("levels", "TREES"): "date level divisor market_value",
    ("holdings", "TREES"): "security shares price market_value weight",
    ("divisors", "TREES"): "date event type security value_before value_after "
    "divisor_before divisor_after",
    ("adjusted", "ALDER"): "date close factor adjusted",
    ("schedule", "TREES", "--year", 2024): "reference announcement effective kind",
}


@pytest.mark.parametrize("words", CONTRACT, ids=lambda words: words[0])
def test_csv_and_json_agree_and_start_with_the_named_columns(trees, path, words):
    trees.append([action("pay", "special_dividend", "ALDER", amount=17)])
    trees.record("rulebook", index="TREES", effective=WED, rulebook="nasdaq-100")
    rows = ok(path, *words, "--format", "csv").rows
    objects = json.loads(ok(path, *words, "--format", "json").out)
    columns = CONTRACT[words].split()
    assert list(rows[0])[: len(columns)] == columns
    for row, each in zip(rows, objects, strict=True):
        assert [row[name] for name in columns] == [each[name] or "" for name in columns]


def test_a_table_is_rounded_and_csv_is_not(trees, path):
    assert "1,214.29" in ok(path, "levels", "TREES").out
    assert near(ok(path, "levels", "TREES", "--format", "csv").rows[1]["level"], 340_000, 280)


def test_no_number_has_an_exponent(trees, path):
    trees.prices(upload("date,TINY,VAST\n2024-03-04,0.000001,1000000\n"))
    trees.append(start("WIDE", TINY=1, VAST=10**13))
    for command in ("holdings", "levels"):
        for form in ("table", "csv", "json"):
            assert not re.search(r"\d[eE][+-]?\d", ok(path, command, "WIDE", "--format", form).out)
    assert near(ok(path, "holdings", "WIDE", "--format", "csv").rows[0]["weight"], 1, 10**25)


def test_an_empty_answer_keeps_its_form(trees, path):
    assert json.loads(ok(path, "divisors", "TREES", "--format", "json").out) == []
    assert ok(path, "divisors", "TREES", "--format", "csv").out.startswith("date,event,")


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)"])
def test_a_formula_stays_text_in_csv_and_is_whole_in_json(trees, path, text):
    trees.append([action(text, "dividend", "ALDER", amount=1, note=text, source=text)])
    [row] = ok(path, "log", "--last", 1, "--format", "csv").rows
    assert row["id"] == row["note"] == row["source"] == f"'{text}"
    assert json.loads(ok(path, "log", "--last", 1, "--format", "json").out)[0]["note"] == text


def test_a_negative_number_stays_a_number(trees, path):
    trees.append([action("pay", "special_dividend", "ALDER", amount=17)])
    rows = ok(path, "explain", "TREES", "--to", WED, "--format", "csv").rows
    assert rows[1]["change"] == "-14"


@pytest.mark.parametrize("hostile", ["\x1b[2J", "\x9b2J", "\u202eexe", "a\rb", "\x07", "\x7f"])
def test_control_characters_never_reach_the_terminal(trees, path, hostile):
    terms = ("--security", "ALDER", "--effective", WED, "--amount", 1, "--id", "pay")
    results = [
        run(path, "record", "dividend", *terms, "--note", f"x{hostile}y"),
        run(path, "correct", "pay", "--amount", 2, "--reason", f"x{hostile}y"),
        run(path, "record", hostile, *terms),
        run(path, "record", "dividend", *terms, f"--x{hostile}", 1),
        run(path, "levels", f"x{hostile}y"),
        run(path, "levels", "TREES", f"x{hostile}y"),
        run(path, "levels", "TREES", f"--x{hostile}y"),
        run(path, "levels", "TREES", "--format", hostile),
        run(path, f"x{hostile}y"),
        run(path, "append", f"x{hostile}.csv"),
        run(path, "append", "-", stdin=f"type,effective,x{hostile}\nsplit,{WED},1"),
        run(f"x{hostile}.db", "log"),
        run(path, "explain", "pay"),
        *(run(path, "log", "--format", form) for form in ("table", "csv", "json")),
    ]
    for result in results:
        assert (result.out + result.err).replace("\n", "").isprintable(), result
