"""Events of one day that depend on each other, and companies that are gone."""

from itertools import permutations

import pytest

from tests.handlers.trees import FRI, MON, NEXT_MON, SAT, THU, TUE, WED, addition, event, rebalance
from tests.running import start

SPELLINGS = list(permutations(["ALDER", "BIRCH", "CEDAR"]))[::2]


def spin_off(parent, child, price):
    return event("spin_off", TUE, parent, other=child, new=1, old=1, price=price)


def merger(target, acquirer, new=1, old=1, day=TUE, **fields):
    return event("merger", day, target, other=acquirer, new=new, old=old, **fields)


@pytest.mark.parametrize(("child", "grandchild"), [("AA", "ZZ"), ("ZZ", "AA")])
def test_a_child_that_spins_off_at_once_passes_on_its_own_child(trees, child, grandchild):
    chain = spin_off("ALDER", child, 40), spin_off(child, grandchild, 10)
    trees.begin(*chain, rulebook="russell", ALDER="100 60", **{child: "- 30", grandchild: "- 10"})
    assert trees.held()[grandchild] == (1000, 10)
    assert trees.level() == [1000, 1000]


@pytest.mark.parametrize(("first", "second", "last"), SPELLINGS)
def test_a_chain_of_mergers_ends_with_the_last_acquirer(trees, first, second, last):
    shares = {first: 100, second: 200, last: 400}
    trees.begin(merger(first, second, 3), merger(second, last, 2), shares=shares, ALDER="100 100")
    assert {name: size for name, (size, _) in trees.held().items()} == {last: 1400}


def test_a_child_that_merges_at_once_becomes_shares_of_its_acquirer(trees):
    deal = spin_off("ALDER", "SPRIG", 25), merger("SPRIG", "BIRCH", 1, 2)
    stated = event("share_change", TUE, "BIRCH", shares=2500, index="TREES")
    trees.begin(*deal, stated, rulebook="russell", ALDER="100 75")
    assert trees.held() == {"ALDER": (1000, 75), "BIRCH": (2500, 50), "CEDAR": (4000, 25)}
    assert trees.level() == [1000, 1000]


def test_a_child_that_merges_at_once_joins_at_its_stated_price_and_not_at_zero(trees, house):
    deal = spin_off("ALDER", "SPRIG", 25), merger("SPRIG", "BIRCH", 1, 2)
    trees.begin(*deal, rulebook=house('spin_off = "add_child_at_zero"'), ALDER="100 75")
    assert trees.level() == [1000, 1000]


def test_a_weekends_merger_is_not_undone_by_mondays_rebalance(trees):
    listed = rebalance(NEXT_MON, "shares", ALDER=1000, BIRCH=2000)
    trees.begin(merger("BIRCH", "ALDER", 1, 2, SAT), *listed, ALDER="100 " * 6)
    assert trees.held() == {"ALDER": (2000, 100)}


def test_shares_that_go_round_in_a_circle_are_refused(trees):
    trees.begin(ALDER="100 100")
    assert "in a circle" in trees.refusal(merger("ALDER", "BIRCH"), merger("BIRCH", "ALDER"))


@pytest.mark.parametrize("acquirer", ["BIRCH", "ALDER"])
def test_a_survivor_may_take_its_targets_ticker_on_the_day(trees, acquirer):
    deal = merger("ALDER", acquirer, 2), event("rename", TUE, "BIRCH", other="ALDER")
    receipt = trees.begin(*deal, ALDER="100 53", BIRCH="50 -")
    assert trees.held() == {"ALDER": (4000, 53), "CEDAR": (4000, 25)}
    assert (trees.level(), receipt.warnings) == ([1000, 1040], ())


def test_the_target_may_instead_be_renamed_out_of_the_way(trees):
    renames = (
        event("rename", TUE, "ALDER", other="OLD"),
        event("rename", TUE, "BIRCH", other="ALDER"),
    )
    trees.begin(*renames, merger("OLD", "ALDER", 2), ALDER="100 53", BIRCH="50 -")
    assert trees.held() == {"ALDER": (4000, 53), "CEDAR": (4000, 25)}


def test_a_company_cannot_take_itself_over(trees):
    trees.begin()
    assert "same as the security" in trees.refusal(merger("ELDER", "ELDER"))


@pytest.mark.parametrize(
    ("actions", "shares"),
    [
        ((("stock_dividend", 3, 10), ("stock_dividend", 2, 10)), 1500),
        ((("stock_dividend", 1, 4), ("stock_dividend", 1, 20), ("split", 2, 1)), 2600),
        ((("split", 10, 1), ("stock_dividend", 3, 2)), 25_000),
    ],
)
def test_stock_dividends_of_one_day_add_up_and_a_split_compounds(trees, actions, shares):
    rows = [event(kind, TUE, "ALDER", new=new, old=old) for kind, new, old in actions]
    trees.begin(*rows, *rebalance(THU, "shares", MON, ALDER=1000), ALDER="100 50 50 50")
    assert [trees.held(day)["ALDER"][0] for day in (TUE, THU)] == [shares, shares]
    assert round(1000 / trees.adjusted("ALDER", adjust="splits")[0].factor) == shares


@pytest.mark.parametrize("last_closes", ["50 50", "50 50 50"])
def test_an_announced_rebalance_does_not_bring_back_a_company_taken_over(trees, last_closes):
    announced = rebalance(FRI, "weight", ALDER="0.4", BIRCH="0.4", CEDAR="0.2")
    trees.begin(*announced, ALDER="100 " * 4, BIRCH=last_closes)
    receipt = trees.append([merger("BIRCH", "ALDER", 1, 2, WED)])
    assert list(trees.opening(FRI)) == ["ALDER", "CEDAR"]
    assert any("BIRCH is left out" in warning for warning in receipt.warnings)


def test_new_shares_under_a_dead_ticker_join_at_their_stated_price(trees):
    trees.begin(event("removal", TUE, "CEDAR", price=0), ALDER="100 " * 4, CEDAR="25 - - 8")
    assert "no close to join at" in trees.refusal(addition(THU, "CEDAR", shares=1000))
    trees.append([addition(THU, "CEDAR", shares=1000, price=8)])
    assert trees.opening(THU)["CEDAR"] == (1000, 8)


def test_a_new_index_inherits_nothing_from_a_cancelled_one(trees):
    old_life = [
        event("rulebook", TUE, index="TREES", rulebook="djia"),
        event("halt", TUE, "ALDER", index="TREES"),
    ]
    trees.begin(*old_life, event("split", THU, "ALDER", new=2, old=1), ALDER="100 100 100 65")
    trees.cancel("trees", reason="start again")
    again = [row | {"id": f"{row['id']}-2"} for row in start(base=WED)]
    trees.append(again)
    assert (trees.level(), trees.divisor()) == ([1000, 1100], 300)


def test_a_new_index_is_refused_while_a_cancelled_ones_later_events_stand(trees):
    trees.begin(event("rulebook", THU, index="TREES", rulebook="djia", id="late"), ALDER="100 " * 4)
    trees.cancel("trees", reason="start again")
    assert "late" in trees.refusal(*(row | {"id": f"{row['id']}-2"} for row in start(base=WED)))


def test_a_cancelled_index_can_be_appended_again_with_its_events(trees):
    trees.begin(ALDER="100 130")
    trees.cancel("trees", reason="wrong base value")
    definition, *members = start()
    trees.append([definition | {"id": "again", "base_value": 100}, *members])
    assert trees.level() == [100, 110]


def test_rounding_that_moves_a_level_by_over_a_basis_point_is_a_finding(trees):
    paid = event("special_dividend", WED, "ALDER", amount=12)
    trees.begin(
        paid, rulebook="dow-jones-us", shares={"ALDER": 30, "BIRCH": 30}, ALDER="100 100 88"
    )
    first, second = (row.message for row in trees.check() if "rounding" in row.message)
    # 4,500 over 5 and not 4.5; then 4,140 over 5 and not 4.6.
    assert ("-1000.0 bp" in first, "-800.0 bp" in second) == (True, True)
