"""Actions on a member that is halted, shut, joining, leaving, renamed or not yet trading."""

from fractions import Fraction as F

import pytest

from tests.handlers.trees import FRI, MON, THU, TUE, WED, addition, event, rebalance


def test_actions_during_a_halt_adjust_the_frozen_price(trees):
    trees.begin(
        event("halt", TUE, "ALDER"),
        event("split", TUE, "ALDER", new=2, old=1),
        event("dividend", WED, "ALDER", amount=5),
        event("resume", THU, "ALDER"),
        # A vendor's stray close is ignored.
        ALDER="100 100 - 45",
    )
    assert trees.held(WED)["ALDER"] == (2000, 50)
    assert trees.held(WED, variant="gross")["ALDER"] == (2000, 45)
    assert trees.level() == [1000, 1000, 1000, F(290_000, 300)]
    assert trees.level("gross") == [1000] * 4


def test_an_action_while_the_members_own_market_is_shut(trees):
    rights = event("rights_issue", TUE, "ALDER", new=1, old=4, price=50)
    trees.begin(rights, ALDER="100 - 92", BIRCH="50 51 51")
    assert trees.held(TUE)["ALDER"] == (1250, 90)
    assert trees.level() == [1000, F(314_500) / F("312.5"), F(317_000) / F("312.5")]


def test_a_day_on_which_only_outsiders_and_halted_members_trade_is_no_session(trees):
    shut = {"BIRCH": "50 - 50", "CEDAR": "25 - 25"}
    trees.begin(event("halt", TUE, "ALDER"), ELDER="80 81 82", **shut)
    assert [row.date for row in trees.levels("TREES")] == [MON, WED]


def test_a_joiner_takes_part_in_the_actions_of_its_first_day(trees):
    trees.begin(
        addition(TUE, "ELDER", shares=1000),
        event("dividend", TUE, "ELDER", amount=4),
        event("split", TUE, "ELDER", new=2, old=1),
        ELDER="80 38",
    )
    assert trees.held()["ELDER"] == (2000, 38)
    assert (trees.divisor(), trees.divisor("gross")) == (380, 376)
    assert trees.level("gross") == [1000, 1000]


def test_a_joiner_that_has_not_traded_since_its_split_joins_at_the_adjusted_price(trees):
    split = event("split", TUE, "ELDER", new=4, old=1)
    trees.begin(split, addition(WED, "ELDER", shares=4000), ELDER="80 - 20")
    assert trees.divisor() == 380
    assert trees.level() == [1000] * 3


def test_a_leaver_takes_no_part_in_the_actions_of_the_day_it_leaves(trees):
    trees.begin(
        event("removal", TUE, "ALDER"),
        event("dividend", TUE, "ALDER", amount=4),
        event("spin_off", TUE, "ALDER", other="SPRIG", new=1, old=1, price=10),
        rulebook="russell",
        ALDER="100 86",
    )
    assert sorted(trees.held()) == ["BIRCH", "CEDAR"]
    assert (trees.divisor(), trees.divisor("gross")) == (200, 200)


@pytest.mark.parametrize(("price", "level", "divisor"), [(0, F(2000, 3), 300), (40, 800, 250)])
def test_a_halted_member_leaves_at_the_stated_price(trees, price, level, divisor):
    removal = event("removal", WED, "ALDER", price=price)
    trees.begin(event("halt", TUE, "ALDER"), removal, ALDER="100 - -")
    assert trees.level() == [1000, level, level]
    assert trees.divisor() == divisor


def test_a_split_on_the_base_date_multiplies_the_starting_shares(trees):
    trees.begin(event("split", MON, "ALDER", new=2, old=1), ALDER="50")
    assert trees.held()["ALDER"] == (2000, 50)
    assert trees.divisor() == 300


@pytest.mark.parametrize(
    ("rulebook", "price", "levels"),
    [
        ("standard", 20, [1000, 1000, 1000]),
        # 500 SPRIG are carried at 20 until they close at 26.
        ("russell", 20, [1000, 1000, 1010]),
        # At 0, the level lacks the child's value until it trades.
        ("sp-select-industry", None, [1000, F(2900, 3), 1010]),
    ],
)
def test_a_spun_off_company_that_does_not_trade_at_once(trees, rulebook, price, levels):
    spin_off = event("spin_off", TUE, "ALDER", other="SPRIG", new=1, old=2, price=price)
    trees.begin(spin_off, rulebook=rulebook, ALDER="100 90 90", SPRIG="- - 26")
    assert trees.level() == levels
    assert trees.divisor() == (290 if rulebook == "standard" else 300)


def test_a_child_that_must_leave_waits_for_its_first_close(trees, house):
    trees.begin(
        event("spin_off", TUE, "ALDER", other="SPRIG", new=1, old=2),
        rulebook=house('spin_off = "add_child_at_zero"', "child_leaves = true"),
        ALDER="100 90 90 90",
        SPRIG="- - 20 99",
    )
    assert trees.held(WED)["SPRIG"] == (500, 20)
    assert "SPRIG" not in trees.opening(THU)
    assert trees.level() == [1000, F(2900, 3), 1000, 1000]


def test_history_follows_a_renamed_company_and_not_its_old_ticker(trees):
    trees.begin(
        event("rename", TUE, "BIRCH", other="ASPEN"),
        event("split", TUE, "ASPEN", new=2, old=1),
        event("split", THU, "BIRCH", new=5, old=1),
        addition(THU, "BIRCH", shares=100),
        BIRCH="50 - 500 100",
        ASPEN="- 25 25 25",
    )
    assert trees.held(MON)["BIRCH"] == (2000, 50)
    assert "BIRCH" not in trees.held(WED)
    assert (trees.held()["ASPEN"], trees.held()["BIRCH"]) == ((4000, 25), (500, 100))
    assert trees.level() == [1000] * 4
    assert [row.adjusted for row in trees.adjusted("ASPEN")] == [25] * 4
    assert [(row.date, row.adjusted) for row in trees.adjusted("BIRCH")] == [(WED, 100), (THU, 100)]


def test_two_members_swap_tickers(trees):
    trees.begin(
        event("rename", TUE, "ALDER", other="BIRCH"),
        event("rename", TUE, "BIRCH", other="ALDER"),
        ALDER="100 50",
        BIRCH="50 100",
    )
    assert trees.held()["BIRCH"] == (1000, 100)
    assert trees.level() == [1000, 1000]


def test_two_parents_spin_off_one_company_that_joins_at_zero(trees, house):
    trees.begin(
        event("spin_off", TUE, "ALDER", other="SPRIG", new=1, old=2, price=20),
        event("spin_off", TUE, "BIRCH", other="SPRIG", new=1, old=4, price=20),
        rulebook=house('spin_off = "add_child_at_zero"'),
        ALDER="100 90",
        BIRCH="50 45",
        SPRIG="- 20",
    )
    assert trees.held()["SPRIG"] == (1000, 20)
    assert trees.level() == [1000, 1000]


def test_a_new_listing_joins_at_its_stated_price(trees):
    receipt = trees.begin(addition(TUE, "ELDER", shares=1000, price=100), ELDER="- 120")
    assert trees.level() == [1000, 1050]
    assert not any("is not used" in each for each in receipt.warnings)


@pytest.mark.parametrize("kind", ["addition", "rebalance"])
def test_a_stated_price_that_gives_way_to_a_close_is_pointed_out(trees, kind):
    joins = event(kind, THU, "ELDER", index="TREES", shares=1000, price=100)
    receipt = trees.begin(joins, ELDER="80 - - 80")
    assert trees.opening(THU)["ELDER"] == (1000, 80)
    assert any("price of 100 is not used" in each for each in receipt.warnings)


def test_what_falls_due_with_a_new_quarter_outlives_its_snapshot(trees, house):
    """The 20th weekday is the quarter's last, and the child's first close."""
    trees.begin(
        event("spin_off", TUE, "ALDER", other="SPRIG", new=1, old=2, price=20),
        event("share_change", TUE, "BIRCH", shares=2400),
        rulebook=house(
            'spin_off = "add_child"', "child_leaves = true", 'share_change = "month_end"'
        ),
        ALDER="100 " + "90 " * 20,
        SPRIG="- " * 19 + "20 99",
    )
    for _ in ("replayed", "resumed"):
        assert trees.held() == {"ALDER": (1000, 90), "BIRCH": (2400, 50), "CEDAR": (4000, 25)}
        assert trees.divisor() == 310


@pytest.mark.parametrize("joins", [MON, FRI])
def test_a_distribution_is_valued_alike_for_a_member_and_a_later_joiner(trees, joins):
    """Tuesday is no session, so CEDAR's split rolls to Wednesday and follows the distribution."""
    trees.begin(
        event("split", TUE, "CEDAR", new=5, old=1),
        event("distribution", WED, "ELDER", other="CEDAR", new=2, old=5),
        addition(joins, "ELDER", shares=1000),
        ALDER="100 - 100 100 100",
        BIRCH="50 - 50 50 50",
        CEDAR="25 - 5 5 5",
        ELDER="80 - - - -",
    )
    assert trees.held()["ELDER"] == (1000, 70)


@pytest.mark.parametrize(
    ("leaving", "warned"),
    [
        ([event("removal", THU, "SPRIG")], True),
        ([event("merger", THU, "SPRIG", other="BIRCH", new=1, old=1)], True),
        (rebalance(THU, "shares", ALDER=1000, BIRCH=2000), True),
        ([event("removal", THU, "SPRIG", price=0)], False),
        ([event("removal", THU, "SPRIG", price=20)], False),
    ],
)
def test_a_child_that_leaves_at_0_before_it_trades_earns_a_warning(trees, leaving, warned):
    spin_off = event("spin_off", TUE, "ALDER", other="SPRIG", new=1, old=1)
    trees.begin(spin_off, rulebook="sp-select-industry", ALDER="100 80 80 80")
    warnings = str(trees.append(leaving).warnings)
    assert ("SPRIG leaves at 0" in warnings) == warned
    assert "unknown security" not in warnings
