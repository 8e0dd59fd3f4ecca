"""Real files through the command line, with the results that their README states."""

import csv
from collections import Counter
from decimal import Decimal

import pytest

from exdate import Ledger
from tests.running import ok, run, start, upload


@pytest.fixture(scope="module")
def feeds(shared):
    return shared / "data" / "feeds"


@pytest.fixture
def new(tmp_path):
    ok(db := tmp_path / "exdate.db", "init")
    return db


def log(db, *flags):
    return ok(db, "log", *flags, "--format", "csv").rows


def terms(row):
    return dict(each.split("=") for each in row["terms"].split())


def adjusted(db, security, *flags):
    return {row["date"]: row for row in ok(db, "adjusted", security, *flags, "--format=csv").rows}


def test_bse_actions(new, feeds):
    file = feeds / "bse-actions-2020.csv"
    refused = run(new, "append", file)
    assert (refused.status, refused.err.count("states no terms"), log(new)) == (2, 3, [])
    assert ok(new, "append", file, "--skip-unreadable").err.count("warning") == 3
    rows = log(new)
    kinds = Counter(row["type"] for row in rows)
    assert kinds == {"dividend": 137, "special_dividend": 5, "split": 1}
    (split,) = (row for row in rows if row["type"] == "split")
    assert (split["security"], terms(split)) == ("KUANTUM", {"new": "10", "old": "1"})
    regular, special = (
        {(row["security"], row["effective"]) for row in rows if row["type"] == kind}
        for kind in ("dividend", "special_dividend")
    )
    assert len(regular & special) == 3
    assert "Stored 0 events; 143 already" in ok(new, "append", file, "--skip-unreadable").out


def test_bse_splits(new, feeds):
    file = feeds / "bse-splits.csv"
    assert run(new, "append", file).status == 2
    (warning,) = ok(new, "append", file, "--skip-unreadable").err.splitlines()
    assert "row 405" in warning
    assert "M50" in file.read_text().splitlines()[404]
    assert Counter(row["type"] for row in log(new)) == {"split": 471}
    # Their face values go from 10 to 1, and from 2 to 1.
    for security, shares in (("BIRLAYAM", "10"), ("ALKASEC", "2")):
        assert terms(log(new, "--security", security)[0]) == {"new": shares, "old": "1"}


def test_quandl(new, feeds):
    file = feeds / "quandl-wiki-2014.csv"
    assert "split of 7 for 1" in ok(new, "prices", file).err
    assert ok(new, "append", file).err == ""
    kinds = Counter(row["type"] for row in log(new))
    assert (kinds["dividend"], kinds["split"]) == (8, 1)
    with open(file) as stream:
        theirs = {(row["ticker"], row["date"]): row for row in csv.DictReader(stream)}
    tickers = {ticker for ticker, _ in theirs}
    ours = {
        (ticker, day): row
        for ticker in tickers
        for day, row in adjusted(new, ticker, "--adjust", "total").items()
    }
    assert (len(tickers), len(ours)) == (4, 916)
    assert all(Decimal(ours[key]["close"]) == Decimal(theirs[key]["close"]) for key in theirs)
    assert round(Decimal(ours["AAPL", "2014-01-02"]["adjusted"]), 8) == Decimal("77.38992306")
    ratios = [
        Decimal(ours[key]["adjusted"]) / Decimal(theirs[key]["adj_close"])
        for key in sorted(theirs)
        if key[0] == "AAPL"
    ]
    assert max(abs(each / ratios[-1] - 1) for each in ratios) < Decimal("0.0002")
    ok(new, "check")


def test_ecb(new, feeds):
    assert ok(new, "prices", feeds / "ecb-rates-2024.csv").err == ""
    book = Ledger(new)
    book.prices(upload("date,OAK\n2024-03-04,1\n2024-03-05,1\n"))
    in_pounds = {"type": "security", "effective": "2024-03-04", "security": "OAK"}
    book.append([in_pounds | {"currency": "GBP"}, *start(OAK=1)])
    (row,) = ok(new, "holdings", "TREES", "--at", "2024-03-05", "--format", "csv").rows
    assert round(Decimal(row["rate"]), 15) == round(Decimal("1.0849") / Decimal("0.85543"), 15)


def test_yfinance_has_its_splits_undone(new, feeds):
    arguments = feeds / "yfinance-4063.T.csv", "--security", "4063"
    assert "splits after the file's end cannot be seen" in ok(new, "prices", *arguments).err
    ok(new, "append", *arguments)
    assert Decimal(adjusted(new, "4063")["2023-03-29"]["close"]) == 21_030
    (split,), (dividend,) = log(new, "--type", "split"), log(new, "--type", "dividend")
    assert split["effective"] == dividend["effective"] == "2023-03-30"
    assert terms(split) == {"new": "5", "old": "1"}
    assert terms(dividend) == {"amount": "55", "basis": "after"}
    ok(new, "check")


def test_yfinance_that_flips_between_pence_and_pounds(new, feeds):
    warnings = ok(new, "prices", feeds / "yfinance-AET.L.csv", "--security", "AET").err
    assert warnings.count("a hundredfold jump") == 2
    found = run(new, "check", "--format", "csv").rows
    assert [(row["date"], row["kind"]) for row in found] == [
        ("2022-05-09", "hundredfold"),
        ("2022-05-20", "hundredfold"),
    ]
