"""Each expected weight is worked out from the rule book's text, as a percentage."""

from datetime import date
from decimal import Decimal
from fractions import Fraction as F

import pytest

from exdate.methodology.reviews.occasion import Member
from ledger.faults import Refused
from tests.exdate.methodology.reviews.universes import (
    assert_percents,
    held_at,
    name,
    review,
    row,
    sized,
)


def test_kdx_shares_the_excess_above_eight_percent_in_proportion():
    outcome = review("nasdaq-kdx", sized([20] + [3] * 20 + [1] * 20))
    assert_percents(outcome, [8] + [F(3 * 92, 80)] * 20 + [F(92, 80)] * 20)
    assert [stage["S000"] for stage in outcome.stages.values()] == [
        Decimal("0.2"),
        Decimal("0.08"),
        Decimal("0.08"),
    ]


def test_kdx_leaves_five_at_eight_percent_and_a_tie_goes_to_the_first_ticker():
    assert_percents(review("nasdaq-kdx", sized([10] * 6 + [2] * 20)), [8] * 5 + [4] + ["2.8"] * 20)


def test_caps_that_leave_exactly_enough_room_are_met():
    assert_percents(review("nasdaq-kdx", sized([70] * 5 + [3] * 15)), [8] * 5 + [4] * 15)


def test_caps_that_cannot_be_met_are_refused_with_the_arithmetic():
    with pytest.raises(Refused, match=r"12 members can hold 68% at most \(5 × 8% \+ 7 × 4%\)"):
        review("nasdaq-kdx", sized([1] * 12))


def test_the_five_largest_of_kdx_never_take_the_excess_of_the_rest():
    with pytest.raises(Refused, match="the 20 members hold 85% at most"):
        review("nasdaq-kdx", sized([1] * 20))


def test_bkx_starts_four_at_ten_percent_and_shares_the_excess_equally():
    # 10 + 2 + 1.5 points are freed. S005 has room for 0.5; the other 18 share 13.
    outcome = review("kbw-bkx", sized([20, 12, 9, 7, 6, 4] + [3] * 6 + [2] * 12))
    gain = F(13, 18)
    assert_percents(outcome, [10, 10, 9, 7, "4.5", "4.5"] + [3 + gain] * 6 + [2 + gain] * 12)


def test_bkx_resets_only_the_weights_that_passed_a_trigger():
    # Rule 1 frees 3, rule 2 frees 1.5, and rule 3 takes 2 to restore S002 to its own 7%.
    held = held_at([11, 10, 5, 6, "5.5", 5, "3.5"] + [3] * 18)
    outcome = review("kbw-bkx", sized([20, 12, 7, 7] + [3] * 12 + [2] * 9), held, "rebalance")
    gain = F(5, 2 * 19)
    assert_percents(outcome, [8, 10, 7, 6, 4, 5, F(7, 2) + gain] + [3 + gain] * 18)


def test_bkx_takes_a_restored_weight_equally_from_the_smaller_members():
    held = held_at([5, 9, 8, 8] + [4] * 10 + [3] * 10)
    outcome = review("kbw-bkx", sized([20, 10, 10, 10] + [2] * 20), held, "rebalance")
    assert_percents(outcome, [8, 9, 8, 8] + ["3.85"] * 10 + ["2.85"] * 10)


def test_a_newcomer_to_bkx_takes_its_capitalization_weight():
    outcome = review("kbw-bkx", sized([4] * 25), held_at([5] * 20), "rebalance")
    assert_percents(outcome, [4] * 25)
    assert outcome.turnover == Decimal("0.2")


@pytest.mark.parametrize("preset", ["kbw-kdx", "kbw-kyx", "kbw-kgx", "kbw-kpx"])
def test_the_later_kbw_indexes_cut_to_four_percent_only_from_above_five(preset):
    outcome = review(preset, sized([12, 8, 7, 7, 7, 6, 5] + [2] * 24))
    assert_percents(outcome, [8, 8, 7, 7, 7, 4, 5] + ["2.25"] * 24)


def test_the_later_kbw_indexes_hold_members_above_five_percent_to_forty():
    held = held_at([10, 10, 10, 9, 9] + [2] * 26)
    outcome = review("kbw-kgx", sized([9] * 5 + [1] * 26), held, "rebalance")
    assert_percents(outcome, [F(400, 48)] * 3 + [F(360, 48)] * 2 + [F(60, 26)] * 26)


def test_krx_was_equally_weighted_until_february_2012():
    rows = sized([3] * 25 + [1] * 25)
    assert_percents(review("kbw-krx", rows, on=date(2012, 2, 2)), [2] * 50)
    assert_percents(review("kbw-krx", rows, on=date(2012, 2, 3)), [3] * 25 + [1] * 25)


def test_krx_scales_those_above_their_cap_until_the_largest_is_two_percent():
    # S000 is in the upper group and S049 in the lower. They fall to 2 and 1.6, which frees 5.4.
    held = held_at([5] + [2] * 43 + [1] * 5 + [4])
    outcome = review("kbw-krx", sized(range(100, 50, -1)), held, "rebalance")
    gain = F(54, 480)
    assert_percents(outcome, [2] + [2 + gain] * 43 + [1 + gain] * 5 + ["1.6"])


def test_krx_lifts_a_member_to_its_floor_of_one_percent():
    held = held_at(["3.49"] + [2] * 48 + ["0.51"])
    outcome = review("kbw-krx", sized(range(100, 50, -1)), held, "rebalance")
    assert_percents(outcome, ["3.48"] + ["1.99"] * 48 + [1])


def test_nasdaq_100_is_left_alone_at_its_very_triggers():
    sizes = [24, 24] + [Decimal("0.65")] * 80
    assert_percents(review("nasdaq-100", sized(sizes)), sizes)


def test_nasdaq_100_scales_large_members_toward_one_percent_until_the_largest_is_twenty():
    outcome = review("nasdaq-100", sized([39, 9, 4] + [Decimal("0.5")] * 96))
    # Each distance from 1% halves.
    assert [round(outcome.weights[name(n)] * 100, 20) for n in range(4)] == [20, 5, 2.5, 1]


def test_nasdaq_100_refuses_what_its_small_members_cannot_take():
    with pytest.raises(Refused, match=r"frees 24%, and the 70 members .* have room for 21%"):
        review("nasdaq-100", sized([39, 9, 3] + [Decimal("0.7")] * 70))


def test_nasdaq_100_scales_the_group_above_four_and_a_half_percent_to_forty():
    # 5 × 1% + 45 points × 7/9 = 40%. S005 is large too, and moves with them.
    outcome = review("nasdaq-100", sized([10] * 5 + [Decimal("2.8")] + [Decimal("0.59")] * 80))
    weights = [round(outcome.weights[name(n)] * 100, 20) for n in range(86)]
    assert weights[:6] == [8] * 5 + [Decimal("2.4")]
    assert weights[6:] == sorted(weights[6:], reverse=True)
    assert 1 >= weights[6] > weights[-1] > Decimal("0.59")


def test_nasdaq_100_starts_from_its_index_shares_with_the_quarters_share_changes():
    members = {name(n): Member(Decimal("0.025"), Decimal(10**8)) for n in range(40)}
    rows = [row(name(n), price=10 + n, shares=10**8) for n in range(40)]
    rows[0]["shares"] = 105_000_000
    outcome = review("nasdaq-100", rows, members, "rebalance")
    assert_percents(outcome, [F(10500, 4005)] + [F(10000, 4005)] * 39)


def test_select_sector_cuts_to_twenty_three_percent_only_from_above_twenty_four():
    outcome = review("select-sector", sized([30, 20] + [2] * 20 + [1] * 10))
    gain = F(7, 31)
    assert_percents(outcome, [23, 20 + gain] + [2 + gain] * 20 + [1 + gain] * 10)
    assert_percents(review("select-sector", sized([24] + [4] * 19)), [24] + [4] * 19)


def test_select_sector_keeps_half_of_the_index_in_small_members():
    outcome = review("select-sector", sized([22, 20, 10, 6] + [2] * 21))
    assert_percents(outcome, [22, 20, "4.6", "4.6"] + [F(488, 210)] * 21)


def test_select_industry_caps_a_weight_at_a_days_trading_of_500_million():
    rows = sized([1] * 40, annual_traded_value=10**13)
    rows[0]["traded_value"] = 5_000_000
    assert_percents(review("sp-select-industry", rows), [1] + [F(99, 39)] * 39)


def test_select_industry_puts_its_cap_of_four_and_a_half_percent_before_liquidity():
    rows = sized([1] * 23, annual_traded_value=10**13)
    rows[0]["traded_value"] = 1_000_000
    assert_percents(review("sp-select-industry", rows), [1] + ["4.5"] * 22)


def test_select_industry_with_exactly_22_members_is_equally_weighted():
    rows = sized([1] * 22, annual_traded_value=10**13)
    rows[0]["traded_value"] = 1_000_000
    assert_percents(review("sp-select-industry", rows), [F(100, 22)] * 22)
    with pytest.raises(Refused, match="leaves 21 members, and the rule book needs 22"):
        review("sp-select-industry", rows[1:])


@pytest.mark.parametrize("preset", ["euro-stoxx-50", "hang-seng", "hscei"])
def test_a_cap_of_ten_percent_is_repeated_until_it_holds(preset):
    assert_percents(review(preset, sized([31, 9] + [3] * 20)), [10, 10] + [4] * 20)


def test_capitalization_is_in_the_currency_of_the_index():
    assert_percents(review("standard", sized([1, 1]), rates={"S000": Decimal(3)}), [75, 25])


def test_a_user_composes_a_review_without_code():
    rules = """
    [review]
    select = [{ step = "rank", by = ["Quality Score"], count = 4 }]
    weigh = [
        { step = "weight", by = "quality_score" },
        { step = "cap", limit = 0.4, sharing = "equal" },
        { step = "floor", limit = 0.1 },
    ]
    """
    rows = [row(name(n), quality_score=score) for n, score in enumerate([55, 25, 18, 2, 1])]
    # The cap gives 40, 30, 23 and 7; the floor takes 3 from the first three, in proportion.
    assert_percents(review(rules, rows), [F(w * 90, 93) for w in (40, 30, 23)] + [10])


def test_a_member_too_small_to_help_restore_a_large_one_is_spared():
    # The largest is restored from 5% to 8%. The last cannot give 3% / 21, so twenty give 0.15%.
    held = ["5", "8", "8", "8", *["3.545"] * 20, "0.1"]
    rows = sized([12, 8, 8, 8, *[3] * 20, 1])
    outcome = review("kbw-bkx", rows, held_at(held), kind="rebalance")
    assert_percents(outcome, [8, 8, 8, 8, *["3.395"] * 20, "0.1"])
    assert any("all the weight of S024," in each for each in outcome.facts.warnings)


@pytest.mark.parametrize("preset", ["kbw-kdx", "kbw-kyx"])
def test_kbws_yield_indexes_follow_the_yields_of_every_quarter(preset):
    held = held_at([4] * 10 + [3] * 20)
    outcome = review(preset, sized([1] + [6] * 29), held, "rebalance")
    assert_percents(outcome, [F(100, 175)] + [F(600, 175)] * 29)


def thin(millions):
    rows = sized([10] * len(millions), annual_traded_value=10**13)
    return [each | {"traded_value": n * 10**6} for each, n in zip(rows, millions, strict=True)]


def test_select_industry_lifts_thin_stocks_when_the_others_reach_their_cap():
    outcome = review("sp-select-industry", thin([50] * 5 + [5] * 30))
    assert_percents(outcome, ["4.5"] * 5 + [F(775, 300)] * 30)
    assert "room for only 80% of the index" in outcome.facts.warnings[-1]


def test_select_industry_stays_equally_weighted_when_every_stock_is_thin():
    outcome = review("sp-select-industry", thin([1, 2] * 20))
    assert_percents(outcome, ["2.5"] * 40)
    assert "would cut every member" in outcome.facts.warnings[-1]


def test_a_liquidity_cap_of_ones_own_is_still_a_hard_limit():
    rules = """[review]
    weigh = [
        { step = "weight", by = "equal" },
        { step = "liquidity_cap", column = "traded_value", portfolio = 500_000_000 },
    ]"""
    with pytest.raises(Refused, match="hold 80% at most"):
        review(rules, thin([50] * 5 + [5] * 30))


def reading(preset, choice):
    return f'extends = "{preset}"\nreview.readings = ["{choice}"]'


def test_by_one_reading_the_five_largest_of_kdx_take_the_excess_of_the_rest():
    outcome = review(reading("nasdaq-kdx", "largest-take-excess"), sized([1] * 24))
    assert_percents(outcome, ["4.8"] * 5 + [4] * 19)


def test_read_literally_kdx_2020_cuts_a_top_five_member_under_eight_percent_to_four():
    rows = sized([8, 6] + [2] * 43)
    assert_percents(review("nasdaq-kdx-nmc", rows), [8, 6] + [2] * 43)
    outcome = review(reading("nasdaq-kdx-nmc", "spare-only-capped"), rows)
    assert_percents(outcome, [8, 4] + [F(88, 43)] * 43)


def test_a_reading_that_the_rule_book_does_not_offer_is_refused():
    with pytest.raises(Refused, match="Did you mean largest-take-excess"):
        review(reading("nasdaq-kdx", "largest-takes-excess"), sized([1] * 30))
