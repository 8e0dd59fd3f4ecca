"""Holdings at the start of a day, and pro forma beyond the last close."""

from datetime import date

import pytest

from tests.handlers.trees import FRI, MON, NEXT_MON, SAT, THU, TUE, WED, addition, event, rebalance

BEFORE, OPENING, CLOSE = (1000, 100), (2000, 50), (2000, 52)


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        ("2024-03-04T16:00", BEFORE),
        ("2024-03-05T00:00", OPENING),
        ("2024-03-05T15:59:59", OPENING),
        ("2024-03-05T16:00", CLOSE),
        ("2024-03-05T20:59Z", OPENING),
        ("2024-03-05T21:00Z", CLOSE),
        # Tuesday morning in Tokyo is Monday evening in New York.
        ("2024-03-05T09:00+09:00", BEFORE),
        ("2024-03-06T05:59 Asia/Tokyo", OPENING),
        ("2024-03-05", CLOSE),
    ],
)
def test_a_timestamp_before_the_close_is_the_start_of_that_day(trees, at, expected):
    trees.begin(event("split", TUE, "ALDER", new=2, old=1), ALDER="100 52 53")
    assert trees.held(at)["ALDER"] == expected


def test_the_start_of_a_day_that_is_no_session_is_the_last_close(trees):
    trees.begin(event("split", SAT, "ALDER", new=2, old=1), ALDER="100 100 100 100 100 52")
    assert trees.opening(SAT)["ALDER"] == BEFORE
    assert trees.opening(NEXT_MON)["ALDER"] == OPENING


def test_pro_forma_applies_announced_events_to_the_last_prices(trees):
    trees.begin(
        event("split", TUE, "ALDER", new=2, old=1),
        event("special_dividend", WED, "ALDER", amount=5),
        addition(THU, "ELDER", shares=500, other="CEDAR"),
        ELDER="80",
    )
    assert trees.held(TUE)["ALDER"] == OPENING
    assert trees.held(FRI) == {"ALDER": (2000, 45), "BIRCH": (2000, 50), "ELDER": (500, 80)}
    (row,) = trees.levels("TREES", at=FRI)
    assert (row.level, row.divisor, row.pro_forma) == (1000, 230, True)
    assert all(row.pro_forma for row in trees.holdings("TREES", at=TUE))
    assert not any(row.pro_forma for row in trees.holdings("TREES", at=MON))
    assert trees.level() == [1000]


def test_pro_forma_weights_share_out_the_pro_forma_value(trees):
    trees.begin(
        event("special_dividend", TUE, "ALDER", amount=20),
        *rebalance(WED, "weight", ALDER="0.5", BIRCH="0.5"),
    )
    assert trees.held(WED) == {"ALDER": (1750, 80), "BIRCH": (2800, 50)}


def test_pro_forma_rolls_an_event_over_a_holiday(trees):
    good_friday = date(2024, 3, 29)
    trees.begin(event("split", good_friday, "ALDER", new=2, old=1))
    assert trees.held(good_friday)["ALDER"] == BEFORE
    assert trees.held(date(2024, 4, 1))["ALDER"] == OPENING


def test_pro_forma_follows_a_share_change_when_its_month_ends(trees):
    trees.begin(event("share_change", TUE, "ALDER", shares=1100), rulebook="russell")
    assert trees.held(date(2024, 3, 28))["ALDER"] == (1000, 100)
    assert trees.held(date(2024, 4, 1))["ALDER"] == (1100, 100)
