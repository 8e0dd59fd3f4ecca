"""The results that the README of the real feed files states."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from .reading import closes, events, prices, records, refusal


@pytest.fixture
def feeds(shared):
    return shared / "data" / "feeds"


def terms(found, kind, *fields):
    rows = [each.fields for each in found.submissions if each.fields["type"] == kind]
    return [tuple(row[field] for field in fields) for row in rows]


def test_bse_actions_of_2020(feeds):
    found = events(feeds / "bse-actions-2020.csv")
    kinds = Counter(each.fields["type"] for each in found.submissions)
    assert kinds == {"dividend": 137, "special_dividend": 5, "split": 1}
    assert (len(found.unreadable), found.skipped) == (3, 0)
    assert terms(found, "split", "security", "new", "old") == [("KUANTUM", "10", "1")]
    ordinary, special = (
        set(terms(found, kind, "security", "effective"))
        for kind in ("dividend", "special_dividend")
    )
    assert len(ordinary & special) == 3
    assert ("SUPPETRO", "2020-09-14") in ordinary


def test_bse_splits(feeds):
    found = events(feeds / "bse-splits.csv")
    splits = terms(found, "split", "security", "new", "old")
    assert len(splits) == len(found.submissions) == 471
    assert {("GOODLUC", "5", "1"), ("LUPIN", "5", "1"), ("BLAZONMRB", "5", "1")} <= set(splits)
    (unreadable,) = found.unreadable
    lines = (feeds / "bse-splits.csv").read_text("utf-8").splitlines()
    assert ",M50," in lines[unreadable.place.row - 1]


def test_quandl_closes_come_from_close(feeds):
    found = closes(feeds / "quandl-wiki-2014.csv")
    assert sum(map(len, found.values())) == 916
    assert len(set().union(*found.values())) == 4
    assert found["2014-01-02"]["AAPL"] == "553.13"


def test_quandl_actions(feeds):
    found = events(feeds / "quandl-wiki-2014.csv")
    assert len(terms(found, "dividend", "amount")) == 8
    assert terms(found, "split", "security", "effective", "new", "old") == [
        ("AAPL", "2014-06-09", "7", "1")
    ]
    assert (found.skipped, found.unreadable) == (916 - 9, [])


def test_ecb_rates_are_per_euro(feeds):
    found = prices(feeds / "ecb-rates-2024.csv")
    rates = found.rates[date(2024, 3, 5)].decimals()
    assert (rates["EUR/USD"], rates["EUR/GBP"]) == (Decimal("1.0849"), Decimal("0.85543"))
    assert "EUR/CYP" not in rates
    assert (found.closes, found.warnings) == ({}, [])
    assert "exdate prices" in refusal(events, feeds / "ecb-rates-2024.csv")


def test_yfinance_closes_have_the_files_splits_undone(feeds):
    file = feeds / "yfinance-4063.T.csv"
    found = closes(file, security="4063")
    assert (found["2023-03-29"], found["2023-03-30"]) == ({"4063": "21030"}, {"4063": "4161"})
    assert "after the file's end cannot be seen" in str(prices(file, security="4063").warnings[0])
    assert "--security" in refusal(closes, file)


def test_a_yfinance_dividend_on_a_splits_day_is_per_new_share(feeds):
    common = {"effective": "2023-03-30", "security": "4063", "source": "yfinance"}
    assert records(feeds / "yfinance-4063.T.csv", security="4063") == [
        {"type": "dividend", "amount": "55", "basis": "after", **common},
        {"type": "split", "new": "5", "old": "1", **common},
    ]


def test_yfinance_closes_that_flip_to_pence_are_read_as_written(feeds):
    found = closes(feeds / "yfinance-AET.L.csv", security="AET")
    assert found["2022-05-06"] == {"AET": "0.14550000429153442"}
    assert found["2022-05-09"] == {"AET": "14.550000190734863"}
