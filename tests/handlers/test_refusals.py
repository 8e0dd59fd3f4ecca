"""What cannot be valued is refused, saying what to supply, and nothing is stored."""

import pytest

from exdate import Refused
from tests.handlers.trees import LAST_FRI, MON, THU, TUE, WED, addition, event, rebalance

UNPRICED = {"other": "SPRIG", "new": 1, "old": 2}
TO_SUPPLY = "Give price: the value of one share of SPRIG"


@pytest.mark.parametrize(
    ("rulebook", "kind"),
    [
        *(("standard", "spin_off"), ("djia", "spin_off"), ("russell", "spin_off")),
        *(("nasdaq-kdx-nmc", "spin_off"), ("sp-select-industry", "distribution")),
    ],
)
def test_shares_with_no_price_under_a_rule_book_that_needs_one(trees, rulebook, kind):
    trees.begin(rulebook=rulebook, ALDER="100 90")
    refusal = trees.refusal(event(kind, TUE, "ALDER", **UNPRICED))
    assert TO_SUPPLY in refusal
    assert rulebook in refusal


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([event("dividend", TUE, "ALDER", amount=100)], "Check amount and currency"),
        (
            [event(kind, TUE, "ALDER", amount=60) for kind in ("dividend", "capital_return")],
            "not below its price of 40",
        ),
        ([event("dividend", TUE, "ALDER", amount=1, currency="EUR")], "no rate from EUR to USD"),
        ([event("security", LAST_FRI, "ALDER", currency="JPY")], "Load one with exdate prices"),
        ([event("spin_off", TUE, "ALDER", price=200, **UNPRICED)], "Check new, old and price"),
        (
            [event("tender", TUE, "ALDER", price=200, tendered=1, outstanding=2)],
            "Check price, tendered and outstanding",
        ),
        ([addition(TUE, "SPRIG", shares=1)], "load its closes with exdate prices, or give price"),
        ([addition(TUE, "ALDER", shares=1)], "record a share_change"),
        ([addition(TUE, "ELDER", shares=1, other="ALDR")], "Did you mean ALDER"),
        ([addition(TUE, "ELDER", shares=1, reference=TUE)], "Give an earlier reference"),
        ([event("removal", TUE, "ELDER")], "not a member of any index"),
        (
            [event("removal", TUE, each) for each in ("ALDER", "BIRCH", "CEDAR")],
            "Add another member",
        ),
        (rebalance(TUE, "weight", ALDER="0.5", SPRIG="0.5"), "SPRIG has no close on or before"),
        (rebalance(TUE, "weight", LAST_FRI, ALDER=1), "on or before 2024-03-01"),
        (rebalance(TUE, "shares", ALDER=None), "neither shares nor a weight"),
        ([event("rename", TUE, "ALDER", other="BIRCH")], "record the merger on the same day"),
        (
            [event("divisor_change", MON, index="TREES", divisor=1, reason="rebase")],
            "Correct the index event",
        ),
    ],
)
def test_an_impossible_event_says_what_to_do(trees, events, words):
    trees.begin(ELDER="80 80")
    assert words in trees.refusal(*events)


def test_a_dividend_in_pounds_that_must_be_pence(trees):
    trees.begin(event("security", MON, "ALDER", currency="GBX"), rates={"GBP": "1.25"})
    dividend = event("dividend", TUE, "ALDER", amount=4, currency="GBP")
    assert "give currency GBX" in trees.refusal(dividend)


def test_a_child_of_a_foreign_parent_must_have_its_currency_declared(trees):
    foreign = event("security", MON, "ALDER", currency="EUR")
    trees.begin(foreign, rulebook="russell", rates={"EUR": "1.1"})
    spin_off = event("spin_off", TUE, "ALDER", price=10, **UNPRICED)
    assert "Declare the currency of SPRIG" in trees.refusal(spin_off)


def test_an_announced_spin_off_that_is_never_priced_stops_the_index(trees):
    trees.begin(event("spin_off", THU, "ALDER", id="sprig", **UNPRICED))
    assert any(TO_SUPPLY in each for each in trees.closes(ALDER="100 100 100 90").warnings)
    levels = trees.levels("TREES")
    assert levels[-1].date == WED
    assert "sprig" in levels.warnings[0]
    with pytest.raises(Refused, match=TO_SUPPLY):
        trees.holdings("TREES", at=THU)
    trees.correct("sprig", price=20, reason="its when-issued price")
    assert trees.level() == [1000] * 4


def test_a_child_carried_at_zero_gives_a_distribution_no_value(trees):
    unpriced = event("spin_off", TUE, "ALDER", **UNPRICED)
    trees.begin(unpriced, rulebook="sp-select-industry", ALDER="100 90 90")
    assert TO_SUPPLY in trees.refusal(event("distribution", WED, "BIRCH", **UNPRICED))
