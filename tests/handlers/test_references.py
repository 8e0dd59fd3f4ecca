"""Actions between a rebalance's reference and effective dates."""

import pytest

from tests.handlers.trees import (
    FRI,
    MON,
    NEXT_MON,
    SAT,
    THU,
    TUE,
    WED,
    WEEKDAYS,
    addition,
    event,
    rebalance,
)


def test_weights_become_shares_at_the_reference_and_follow_a_split(trees):
    trees.begin(
        event("split", TUE, "ELDER", new=4, old=1),
        *rebalance(THU, "weight", MON, ALDER="0.6", ELDER="0.4"),
        ALDER="100 100 110 110",
        ELDER="80 20 21 21",
    )
    # 180,000 / 100, and 120,000 / 80 × 4: worth 324,000 on Wednesday, against 310,000.
    assert trees.held() == {"ALDER": (1800, 110), "ELDER": (6000, 21)}
    assert trees.divisor() == "9720/31"


@pytest.mark.parametrize(
    ("rulebook", "kind", "terms", "shares"),
    [
        ("standard", "stock_dividend", {"new": 1, "old": 10}, 3300),
        ("standard", "rights_issue", {"new": 1, "old": 1, "price": 60}, 6000),
        ("standard", "rights_issue", {"new": 1, "old": 1, "price": 160}, 3000),
        ("standard", "special_dividend", {"amount": 20}, 3000),
        ("standard", "tender", {"price": 110, "tendered": 1, "outstanding": 10}, 2700),
        ("nasdaq-kdx", "tender", {"price": 110, "tendered": 1, "outstanding": 10}, 3000),
        ("nyse-high-income", "rights_issue", {"new": 1, "old": 1, "price": 60}, 3000),
        # Each takes the price from 100 to 80, so keeping the weight takes a quarter more shares.
        ("nasdaq-kdx-nmc", "special_dividend", {"amount": 20}, 3750),
        ("nasdaq-kdx-nmc", "rights_issue", {"new": 1, "old": 1, "price": 60}, 3750),
        ("nasdaq-kdx-nmc", "spin_off", {"other": "SPRIG", "new": 1, "old": 1, "price": 20}, 3750),
    ],
)
def test_stated_shares_are_carried_by_the_indexs_own_rules(trees, rulebook, kind, terms, shares):
    trees.begin(
        event(kind, TUE, "ALDER", **terms),
        *rebalance(WED, "shares", MON, ALDER=3000, BIRCH=2000),
        rulebook=rulebook,
        ALDER="100 80 80",
    )
    assert trees.held()["ALDER"] == (shares, 80)


def test_a_split_on_the_reference_date_is_in_the_count_already(trees):
    split = event("split", TUE, "ELDER", new=2, old=1)
    trees.begin(split, addition(THU, "ELDER", shares=700, reference=TUE), ELDER="80 40 40 40")
    assert trees.held()["ELDER"] == (700, 40)


@pytest.mark.parametrize(("rulebook", "shares"), [("standard", 5000), ("nasdaq-kdx", 3000)])
def test_a_company_taken_over_since_the_reference_is_left_out(trees, rulebook, shares):
    receipt = trees.begin(
        event("merger", TUE, "BIRCH", other="ALDER", new=1, old=2),
        *rebalance(WED, "shares", MON, ALDER=3000, BIRCH=4000, CEDAR=100),
        rulebook=rulebook,
        BIRCH="50 - -",
    )
    assert trees.held() == {"ALDER": (shares, 100), "CEDAR": (100, 25)}
    assert any("BIRCH is left out" in each for each in receipt.warnings)


def test_a_spin_off_since_the_reference_is_pointed_out(trees):
    receipt = trees.begin(
        event("spin_off", TUE, "ALDER", other="SPRIG", new=1, old=1, price=20),
        *rebalance(WED, "weight", MON, ALDER="0.5", BIRCH="0.5"),
        rulebook="russell",
        ALDER="100 80 80",
        SPRIG="- 20 20",
    )
    assert trees.held() == {"ALDER": (1500, 80), "BIRCH": (3000, 50)}
    assert any("spun off SPRIG after the reference" in each for each in receipt.warnings)


def test_a_company_renamed_since_the_reference_keeps_its_reference_price(trees):
    trees.begin(
        event("rename", TUE, "BIRCH", other="ASPEN"),
        *rebalance(WED, "weight", MON, ALDER="0.5", ASPEN="0.5"),
        BIRCH="50 - -",
        ASPEN="- 60 60",
    )
    assert trees.held()["ASPEN"] == (3000, 60)


def test_an_index_that_starts_from_weights(trees):
    trees.closes(ALDER="100 110", BIRCH="50 25")
    trees.append(
        [
            event("index", MON, index="TREES", rulebook="standard", base_value=1000),
            *rebalance(MON, "weight", ALDER="0.25", BIRCH="0.75"),
            event("split", MON, "ALDER", new=2, old=1),
            event("split", TUE, "BIRCH", new=2, old=1),
        ]
    )
    assert trees.held() == {"ALDER": (2_500_000, 110), "BIRCH": (30_000_000, 25)}
    assert trees.level() == [1000, 1025]


def test_an_acquirers_action_that_rolled_forward_is_carried_once(trees, house):
    trees.begin(
        event("rights_issue", SAT, "ALDER", new=1, old=1, price=60),
        event("merger", NEXT_MON, "BIRCH", other="ALDER", new=1, old=2),
        *rebalance(WEEKDAYS[6], "shares", FRI, ALDER=1000, BIRCH=2000, CEDAR=4000),
        rulebook=house('rights = "keep_weight"'),
        ALDER="100 100 100 100 100 80 80",
        BIRCH="50 50 50 50 50",
    )
    # It gains 1,000 shares, and the rights then take its price from 100 to 80.
    assert [trees.held(day)["ALDER"][0] for day in WEEKDAYS[5:7]] == [2500, 2500]


def test_actions_are_carried_in_the_order_that_their_session_gave_them(trees, house):
    trees.begin(
        event("spin_off", SAT, "ALDER", other="SPRIG", new=1, old=1, price=20),
        event("merger", NEXT_MON, "SPRIG", other="BIRCH", new=1, old=2),
        event("special_dividend", NEXT_MON, "ALDER", amount=20),
        *rebalance(WEEKDAYS[6], "shares", FRI, ALDER=1000, CEDAR=4000),
        rulebook=house('spin_off = "keep_weight"'),
        ALDER="100 100 100 100 100 60 60",
    )
    # The child's merger moves the spin-off ahead of the dividend: from 100 to 80, not 80 to 60.
    assert [trees.held(day)["ALDER"][0] for day in WEEKDAYS[5:7]] == [1250, 1250]


@pytest.mark.parametrize("reference", [THU, None])
def test_a_stated_cap_factor_follows_a_spin_off_that_moved_ahead_of_it(trees, house, reference):
    stated = {"index": "TREES", "cap_factor": "0.5", "reference": reference}
    trees.begin(
        event("spin_off", SAT, "ALDER", other="SPRIG", new=1, old=1, price=20),
        event("merger", NEXT_MON, "SPRIG", other="BIRCH", new=1, old=2),
        event("share_change", NEXT_MON, "ALDER", **stated),
        rulebook=house('spin_off = "keep_weight"'),
        ALDER="100 100 100 100 100 80",
    )
    # 500 shares at 100 keep their weight as 625 at 80.
    assert trees.held()["ALDER"] == (625, 80)


def test_a_joiner_that_has_not_traded_since_its_child_merged_is_priced_without_it(trees, house):
    trees.begin(
        event("spin_off", TUE, "ELDER", other="SPRIG", new=1, old=1, price=20),
        event("merger", TUE, "SPRIG", other="BIRCH", new=1, old=2),
        addition(WED, "ELDER", shares=100),
        rulebook=house('spin_off = "add_child_at_zero"'),
        ELDER="100 - 80",
    )
    assert trees.opening(WED)["ELDER"] == (100, 80)
