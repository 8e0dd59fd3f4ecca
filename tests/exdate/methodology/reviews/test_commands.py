"""The commands, from files to printed rows."""

import csv
import io
import json
from fractions import Fraction

import pytest
from click.testing import CliRunner

from exdate.cli.program import program
from exdate.methodology.rulebooks import load_rulebook, parse_rulebook, preset_names


@pytest.fixture
def run(tmp_path):
    def invoke(*words, status=0):
        result = CliRunner().invoke(program, ["--db", str(tmp_path / "x.db"), *map(str, words)])
        assert result.exit_code == status, (result.output, result.exception)
        return result

    invoke("init")
    return invoke


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def load(run, folder):
    run("prices", folder / "closes.csv")
    run("append", folder / "setup.csv")
    on = "2013-03-01" if folder.name.startswith("nyse") else "2024-12-23"
    return "review", "INCOME", "--on", on, "--universe", folder / "universe.csv"


def assert_weights(found, expected):
    weights = {row["security"]: Fraction(row["weight"]) for row in found}
    assert {s for s, weight in weights.items() if weight} == {row["security"] for row in expected}
    for row in expected:
        assert abs(weights[row["security"]] / Fraction(row["weight"]) - 1) < Fraction(1, 10**12)


@pytest.mark.parametrize(
    "case", ["kdx-both-caps", "kdx-no-cap-binds", "kdx-six-above-eight", "nyse-high-income"]
)
def test_a_worked_review_gives_its_weights_and_the_index_then_holds_them(run, shared, case):
    folder = shared / "cases/reviews" / case
    review, expected = load(run, folder), rows((folder / "expected.csv").read_text())
    found = rows(run(*review, "--format", "csv").stdout)
    assert_weights(found, expected)
    assert len(found) == len(rows((folder / "universe.csv").read_text()))
    assert all(row["reason"] for row in found)

    assert rows(run(*review, "--append", "--format", "csv").stdout) == found
    held = rows(run("holdings", "INCOME", "--at", review[3], "--format", "csv").stdout)
    assert_weights(held, expected)
    shares = {row["security"]: Fraction(row["shares"]) for row in found}
    assert all(abs(Fraction(r["shares"]) / shares[r["security"]] - 1) < 1e-15 for r in held)


def test_twelve_members_are_refused_and_nothing_is_stored(run, shared):
    review = load(run, shared / "cases/reviews/kdx-too-few")
    result = run(*review, "--append", status=2)
    assert "12 members can hold 68% at most" in result.stderr
    assert "rebalance" not in run("log").stdout


def test_the_table_shows_the_working_and_then_the_turnover(run, shared):
    result = run(*load(run, shared / "cases/reviews/kdx-both-caps"))
    assert "initial_weight  weight_after_1_cap  weight_after_2_cap" in result.stdout
    assert "volume 99,999 is below 100,000" in result.stdout
    assert "28 members, 18 in and 0 out. One-way turnover is " in result.stderr


def test_the_schedule_gives_the_worked_dates(run, shared):
    expected = rows((shared / "cases/reviews/schedule.csv").read_text())
    for rulebook, year in sorted({(row["rulebook"], row["year"]) for row in expected}):
        name = rulebook + year
        fields = ["--index", name, "--rulebook", rulebook, "--effective", f"{year}-01-02"]
        run("record", "index", *fields, "--base-value", 100)
        found = rows(run("schedule", name, "--year", year, "--format", "csv").stdout)
        assert list(found[0]) == ["reference", "announcement", "effective", "kind"]
        dates = [list(row.values())[:3] for row in found if row["kind"] == "rebalance"]
        assert dates == [
            list(row.values())[2:]
            for row in expected
            if (row["rulebook"], row["year"]) == (rulebook, year)
        ]


def test_rulebooks_lists_the_presets_and_prints_one_that_loads(run):
    listed = json.loads(run("rulebooks", "--format", "json").stdout)
    assert [row["name"] for row in listed] == preset_names()
    assert parse_rulebook(run("rulebooks", "smi").stdout, "smi") == load_rulebook("smi")
    keys = rows(run("rulebooks", "nasdaq-100", "--format", "csv").stdout)
    assert {"key": "flat_tax", "value": "0.3"} in keys
    assert "Did you mean sp-500" in run("rulebooks", "sp500", status=2).stderr


def test_rulebooks_prints_a_users_file_with_what_it_inherits(run, tmp_path):
    (tmp_path / "house.toml").write_text('extends = "nasdaq-100"')
    assert "flat_tax = 0.3\n" in run("rulebooks", tmp_path / "house.toml").stdout
