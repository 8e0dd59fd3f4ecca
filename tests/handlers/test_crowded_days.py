"""Several actions on one day, ratios that no decimal holds, and extreme sizes."""

from decimal import Decimal
from fractions import Fraction as F

import pytest

from tests.handlers.trees import FRI, MON, NEXT_MON, SAT, TUE, WED, addition, event, rebalance


def test_five_actions_on_one_security_apply_in_the_fixed_order(trees):
    trees.begin(
        event("split", TUE, "ALDER", new=2, old=1),
        event("rights_issue", TUE, "ALDER", new=1, old=4, price=55),
        event("spin_off", TUE, "ALDER", other="SPRIG", new=1, old=2, price=20),
        event("special_dividend", TUE, "ALDER", amount=10),
        event("dividend", TUE, "ALDER", amount=5),
        ALDER="100 35.5",
    )
    # 100 less 10, less 20/2, is 80. The rights make it (4 × 80 + 55) / 5 = 75, the split 37.5.
    assert trees.opening(TUE)["ALDER"] == (2500, 37.5)
    assert trees.divisor() == 293.75
    # The gross variant starts 5 lower: (4 × 75 + 55) / 5 / 2.
    assert trees.opening(TUE, "gross")["ALDER"] == (2500, 35.5)
    assert trees.level("gross") == [1000, 1000]
    assert trees.level() == [1000, F(288_750) / F("293.75")]
    steps = [row.type for row in trees.divisors("TREES", variant="gross")]
    assert steps == ["dividend", "special_dividend", "spin_off", "rights_issue", "split"]


def test_the_ratios_of_one_day_compound(trees):
    split = event("split", TUE, "ALDER", new=10, old=1)
    trees.begin(split, event("stock_dividend", TUE, "ALDER", new=3, old=2), ALDER="100 4")
    assert trees.opening(TUE)["ALDER"] == (25_000, 4)


@pytest.mark.parametrize(
    ("kind", "terms", "shares", "price"),
    [
        # Each is worked per old share, which is two new ones.
        ("special_dividend", {"amount": 5}, 2000, 45),
        ("capital_return", {"amount": 5, "new": 9, "old": 10}, 1800, 50),
        ("rights_issue", {"new": 1, "old": 4, "price": 25}, 2500, 45),
        ("spin_off", {"other": "SPRIG", "new": 1, "old": 4, "price": 20}, 2000, 45),
        ("tender", {"price": 70, "tendered": 1, "outstanding": 5}, 1600, 45),
        ("share_change", {"shares": 2200}, 2200, 50),
    ],
)
def test_terms_stated_after_the_days_split(trees, kind, terms, shares, price):
    action = event(kind, TUE, "ALDER", basis="after", **terms)
    trees.begin(action, event("split", TUE, "ALDER", new=2, old=1), ALDER="100 45")
    assert trees.opening(TUE)["ALDER"] == (shares, price)


@pytest.mark.parametrize(("basis", "new"), [(None, 1), ("after", 3)])
def test_a_merger_whose_acquirer_splits_that_day(trees, basis, new):
    trees.begin(
        event("merger", TUE, "BIRCH", other="ALDER", new=new, old=4, amount=25, basis=basis),
        event("split", TUE, "ALDER", new=3, old=1),
        ALDER="100 34",
    )
    # 2000 BIRCH become 500 old ALDER, and the 50,000 paid in cash leave the index.
    assert trees.opening(TUE) == {"ALDER": (4500, F(100, 3)), "CEDAR": (4000, 25)}
    assert trees.divisor() == 250
    assert trees.level() == [1000, 1012]


def test_a_one_for_three_split_leaves_every_digit_of_the_divisor(trees):
    trees.begin(
        event("split", TUE, "ALDER", new=1, old=3),
        event("split", WED, "ALDER", new=3, old=1),
        ALDER="100 300 100",
    )
    assert trees.held(TUE)["ALDER"] == (F(1000, 3), 300)
    rows = trees.levels("TREES")
    assert [(str(row.level), str(row.divisor)) for row in rows] == [("1000", "300")] * 3
    assert str(trees.holdings("TREES")[0].shares) == "1000"


def test_a_one_for_three_split_moves_a_price_weighted_divisor(trees):
    split, factors = event("split", TUE, "CEDAR", new=1, old=3), {"ALDER": 1, "CEDAR": 1}
    trees.begin(split, rulebook="djia", shares=factors, CEDAR="25 76")
    assert trees.divisor() == 0.175
    assert trees.level() == [1000, 1005.71]


def test_weights_that_share_out_the_same_value_leave_every_digit_of_the_divisor(trees):
    trees.begin(
        event("split", TUE, "ALDER", new=1, old=7),
        event("special_dividend", TUE, "BIRCH", amount=7),
        *rebalance(WED, "weight", ALDER="0.3", BIRCH="0.3", CEDAR="0.4"),
        ALDER="100 701 701",
    )
    step = trees.divisors("TREES")[-1]
    assert (step.type, step.divisor_before, step.divisor_after) == ("rebalance", 286, 286)


def test_weights_do_not_set_off_the_rounding_of_a_stated_divisor(trees, house):
    trees.begin(
        event("split", TUE, "ALDER", new=1, old=7),
        event("divisor_change", TUE, index="TREES", divisor="300.25", reason="to match"),
        event("rulebook", WED, index="TREES", rulebook=house("divisor_places = 0")),
        *rebalance(WED, "weight", ALDER="0.3", BIRCH="0.3", CEDAR="0.4"),
        ALDER="100 701 701",
    )
    assert trees.divisor() == 300.25


def test_the_smallest_and_largest_figures_in_one_index(trees):
    trees.begin(
        event("split", TUE, "DUST", new=1, old=3),
        event("special_dividend", TUE, "DUST", amount="0.0000001"),
        shares={"DUST": 10**13, "GOLD": 10**13},
        DUST="0.000001 0.000003",
        GOLD="1000000 1000000",
    )
    first, second = trees.levels("TREES")
    assert first.market_value == second.market_value == 10**19 + 10**7
    assert second.divisor == 10**16 + 9000
    # The dividend of a million is one part in 10^13, and still shows.
    assert second.level == Decimal("1000.0000000001")


@pytest.mark.parametrize("price", [100, 120])
def test_rights_at_or_out_of_the_money_change_nothing(trees, price):
    trees.begin(event("rights_issue", TUE, "ALDER", new=1, old=2, price=price), ALDER="100 100")
    assert trees.opening(TUE)["ALDER"] == (1000, 100)
    assert trees.divisor() == 300


@pytest.mark.parametrize(
    ("kind", "missed", "expected"),
    [("special_dividend", None, (1000, 90)), ("dividend", 10, (1000, 100))],
)
def test_a_dividend_can_put_rights_out_of_the_money(trees, kind, missed, expected):
    rights = event("rights_issue", TUE, "ALDER", new=1, old=2, price=95, amount=missed)
    trees.begin(rights, event(kind, TUE, "ALDER", amount=10), ALDER="100 90")
    assert trees.opening(TUE)["ALDER"] == expected


def test_an_action_that_rolls_forward_meets_the_next_sessions(trees):
    trees.begin(
        event("special_dividend", SAT, "ALDER", amount=10),
        addition(NEXT_MON, "ELDER", shares=500),
        ALDER="100 100 100 100 100 90",
        ELDER="- - - - 80 80",
    )
    assert trees.held(FRI) == trees.held(SAT) == trees.held(MON)
    assert [row.date for row in trees.divisors("TREES")] == [NEXT_MON, NEXT_MON]
    assert trees.divisor() == 330
