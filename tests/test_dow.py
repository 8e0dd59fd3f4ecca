"""The real Dow Jones Industrial Average, through the command line alone.

Expected figures are the published ones, or those of the data's README, which come from a separate
calculation in exact fractions.
"""

import csv
import shutil
from decimal import Decimal

import pytest

from tests.running import ok, run

HALF_DAY, VISA_EX_DATE, LAST_DAY = "2015-11-27", "2015-03-19", "2016-04-04"


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data" / "djia"


def build(db, data, events):
    ok(db, "init")
    ok(db, "prices", data / "closes.csv")
    return ok(db, "append", events)


@pytest.fixture(scope="module")
def dow(data, tmp_path_factory):
    db = tmp_path_factory.mktemp("dow") / "exdate.db"
    assert build(db, data, data / "events.csv").err == ""
    return db


def official(data, name, column):
    with open(data / name) as stream:
        return {row["date"]: Decimal(row[column]) for row in csv.DictReader(stream)}


def levels(db, *flags):
    rows = ok(db, "levels", "DJIA", "--format", "csv", *flags).rows
    return {row["date"]: Decimal(row["level"]) for row in rows}


def reconciled(db, data, *flags):
    file = data / "official-levels.csv"
    return run(db, "reconcile", "DJIA", file, "--tolerance", "1", *flags)


def test_every_session_but_one_is_within_a_basis_point(dow, data):
    result = reconciled(dow, data)
    assert result.status == 1
    assert "637 days, from 2013-09-23 to 2016-04-04: 1 differs by more than 1 bp" in result.out
    (row,) = reconciled(dow, data, "--format", "csv").rows
    assert (row["date"], row["cause"], row["events"]) == (HALF_DAY, "bad_close", "")
    assert Decimal(row["difference"]) == Decimal("-14.90")
    assert round(Decimal(row["difference_bp"]), 1) == Decimal("-8.4")


def test_most_levels_are_the_published_ones_to_a_cent(dow, data):
    published, ours = official(data, "official-levels.csv", "level"), levels(dow)
    assert ours.keys() == published.keys()
    assert sum(abs(ours[day] - published[day]) <= Decimal("0.01") for day in ours) == 480
    strict = run(dow, "reconcile", "DJIA", data / "official-levels.csv", "--format", "csv")
    assert [row["date"] for row in strict.rows] == [d for d in ours if ours[d] != published[d]]
    # A vendor's odd cent is blamed on no member.
    assert not any(row["security"] for row in strict.rows)


def test_the_divisors_follow_the_published_ones(dow, data):
    steps = ok(dow, "divisors", "DJIA", "--format", "csv").rows
    assert [row["event"] for row in steps] == [
        "aapl-for-t",
        "v-split-2015",
        "dd-chemours-2015",
        "nke-split-2015",
    ]
    ours = {row["date"]: round(Decimal(row["divisor_after"]), 14) for row in steps}
    assert list(map(str, ours.values())) == [
        "0.14985889030177",
        "0.14967727411931",
        "0.14602128124877",
    ]
    published = official(data, "official-divisors.csv", "divisor")
    assert ours[VISA_EX_DATE] == published[VISA_EX_DATE]
    assert all(abs(ours[day] / published[day] - 1) < Decimal("5e-9") for day in ours)
    ok(dow, "reconcile", "DJIA", data / "official-divisors.csv", "--tolerance", "0.00005")


def test_the_gross_variant_returns_what_the_dividends_add(dow, data, tmp_path):
    db = shutil.copy(dow, tmp_path)
    assert ok(db, "append", data / "dividends.csv").err == ""
    gross = levels(db, "--variant", "gross")
    ends = [gross[f"{year}-12-31"] for year in (2013, 2014, 2015)]
    returns = [round(100 * (ends[at + 1] / ends[at] - 1), 2) for at in (0, 1)]
    assert returns == [Decimal("10.05"), Decimal("0.21")]
    assert levels(db) == levels(dow)
    assert ok(db, "check").err == "Nothing looks wrong.\n"


def test_visa_booked_wrongly_is_found_corrected_and_restated(dow, data, tmp_path):
    db, events = tmp_path / "exdate.db", tmp_path / "events.csv"
    events.write_text((data / "events.csv").read_text().replace(",V,,4,1,", ",V,,2,1,"))
    assert "The closes suggest a split of 4 for 1" in build(db, data, events).err
    ok(db, "publish", "DJIA", "--through", LAST_DAY)
    given_out = ok(db, "levels", "DJIA", "--format", "csv").out
    publication = ok(db, "log", "--type", "publication", "--format", "csv").rows[0]

    first = reconciled(db, data, "--format", "csv").rows[0]
    assert (first["date"], first["security"], first["cause"]) == (VISA_EX_DATE, "V", "wrong_ratio")
    assert "exdate correct v-split-2015 --new 4 --old 1" in first["message"]

    corrected = ok(db, "correct", "v-split-2015", "--new", "4", "--reason", "it was 4 for 1")
    assert "263 published price levels" in corrected.err
    restated, right = run(db, "restate", "DJIA", "--format", "csv"), levels(dow)
    assert restated.status == 1
    assert [row["date"] for row in restated.rows] == [day for day in right if day >= VISA_EX_DATE]
    assert {row["causes"] for row in restated.rows} == {"v-split-2015"}
    assert all(Decimal(row["restated"]) == right[row["date"]] for row in restated.rows)
    assert [row["date"] for row in reconciled(db, data, "--format", "csv").rows] == [HALF_DAY]

    for known_at in (publication["sequence"], publication["recorded"]):
        then = ok(db, "levels", "DJIA", "--known-at", known_at, "--format", "csv")
        assert then.out == given_out
    was = {row["date"]: Decimal(row["level"]) for row in then.rows}
    assert all(Decimal(row["published"]) == was[row["date"]] for row in restated.rows)
    ok(db, "verify")


@pytest.mark.parametrize(
    ("change", "day", "security", "cause", "words"),
    [
        ("cancel nke-split-2015", "2015-12-24", "NKE", "missing_split", "--new 2 --old 1"),
        ("cancel v-split-2015", VISA_EX_DATE, "V", "missing_split", "--new 4 --old 1"),
        ("cancel dd-chemours-2015", "2015-07-01", "DD", "missing_payout", "paid out about 3.2"),
        ("correct v-split-2015 --new 1 --old 4", VISA_EX_DATE, "V", "reversed_split", "--new 4"),
        (
            "correct nke-split-2015 --effective 2015-12-29",
            "2015-12-24",
            "NKE",
            "wrong_date",
            "--effective 2015-12-24",
        ),
    ],
)
@pytest.mark.parametrize("file", ["official-levels.csv", "official-divisors.csv"])
def test_the_published_figures_point_to_a_mistake(
    dow, data, tmp_path, file, change, day, security, cause, words
):
    db = shutil.copy(dow, tmp_path)
    ok(db, *change.split(), "--reason", "a mistake")
    rows = run(db, "reconcile", "DJIA", data / file, "--tolerance", "1", "--format", "csv").rows
    named = [row for row in rows if row["security"]]
    assert (named[0]["date"], named[0]["cause"]) == (day, cause)
    assert {row["security"] for row in named} == {security}
    assert words in named[0]["message"]


def test_a_gap_that_moves_every_day_is_blamed_on_nobody(dow, data, tmp_path):
    db = shutil.copy(dow, tmp_path)
    ok(db, "append", data / "dividends.csv")
    ok(db, "cancel", "start-cat", "--reason", "a mistake")
    rows = reconciled(db, data, "--format", "csv").rows
    assert len(rows) == 637
    assert not any(row["cause"] for row in rows)


def test_a_second_mistake_is_named_inside_the_first_ones_gap(dow, data, tmp_path):
    db = shutil.copy(dow, tmp_path)
    for event in ("v-split-2015", "nke-split-2015"):
        ok(db, "cancel", event, "--reason", "a mistake")
    rows = reconciled(db, data, "--format", "csv").rows
    assert [row["security"] for row in rows if row["cause"] == "missing_split"] == ["V", "NKE"]
