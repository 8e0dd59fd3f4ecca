"""In 2024, Hong Kong was closed on 1 July, and New York on 4 July."""

import pytest

from exdate import Ledger, Refused
from tests.running import start, upload

CLOSES = {"06-27": 100, "06-28": 101, "07-02": 102, "07-03": 103, "07-04": 104, "07-05": 105}


def hong_kong(path, closes):
    ledger = Ledger(path).init()
    ledger.prices(
        upload("\n".join(["date,HSBC", *(f"2024-{day},{CLOSES[day]}" for day in closes)]))
    )
    ledger.append(start("HK", "hk30", "2024-06-27", HSBC=1000))
    return ledger


def in_new_york(ledger, **span):
    return {f"{row.date:%m-%d}": row.level for row in ledger.levels("HK", calendar="XNYS", **span)}


def test_hong_kong_30_has_a_level_on_each_new_york_business_day_from_the_latest_closes(path):
    ledger = hong_kong(path, CLOSES)
    assert in_new_york(ledger) == {
        "06-27": 1000,
        "06-28": 1010,
        "07-01": 1010,
        "07-02": 1020,
        "07-03": 1030,
        "07-05": 1050,
    }
    assert in_new_york(ledger, start="2024-07-01", end="2024-07-01") == {"07-01": 1010}


def test_a_close_stands_over_a_holiday_but_not_for_a_session_whose_closes_are_missing(path):
    ledger = hong_kong(path, ["06-27", "06-28"])
    assert list(in_new_york(ledger, end="2024-07-05")) == ["06-27", "06-28", "07-01"]


def test_an_unknown_calendar_or_a_moment_is_refused(path):
    ledger = hong_kong(path, CLOSES)
    with pytest.raises(Refused, match="Did you mean XNYS"):
        ledger.levels("HK", calendar="XNYSE")
    with pytest.raises(Refused, match="goes with"):
        ledger.levels("HK", calendar="XNYS", at="2024-07-01")
