"""Russell's value shares. Every expected figure is worked from the preset's stated assumptions."""

from decimal import Decimal

import pytest

from ledger.faults import Refused
from tests.exdate.methodology.reviews.universes import name, review, sized

STRAIGHT = """extends = "russell"
review.value_shares = [{ percentile = 0, share = 0 }, { percentile = 1, share = 1 }]
"""


def market(count=10):
    """Equal companies, from the most like growth to the most like value, in every variable."""
    return [
        each | {"book_to_price": n + 1, "forecast_growth": -n, "sales_growth": -n, "sector": "all"}
        for n, each in enumerate(sized([1] * count))
    ]


def shares(rows, rules="russell"):
    found = review(rules, rows).facts.value_shares
    return [found[name(number)] for number in range(len(rows))]


def test_seventy_percent_of_the_market_is_of_one_style_and_the_median_is_half_value():
    found = shares(market(100))
    assert found[:35] == [0] * 35 and found[65:] == [1] * 35
    # The 50th and 51st are half a percentile from the median, at 3 points of share for each.
    assert found[49:51] == [Decimal("0.485"), Decimal("0.515")]


def test_the_table_from_score_to_share_can_be_replaced():
    assert shares(market(), STRAIGHT) == [Decimal(5 + 10 * n) / 100 for n in range(10)]


def test_percentiles_are_by_float_capitalization():
    rows = market(3)
    rows[0]["shares"], rows[1]["shares"] = 6 * 10**8, 3 * 10**8
    assert shares(rows, STRAIGHT) == [Decimal("0.3"), Decimal("0.75"), Decimal("0.95")]


def test_book_to_price_counts_as_much_as_both_growth_variables():
    rows = market(4)
    for number, each in enumerate(rows):
        each["book_to_price"] = 4 - number
    assert shares(rows) == [Decimal("0.5")] * 4


def test_a_stated_share_is_taken_and_one_over_95_percent_becomes_whole():
    stated = ["0.951", "0.95", "0.05", "0.049"]
    rows = [each | {"value_share": s} for each, s in zip(sized([1] * 4), stated, strict=True)]
    assert shares(rows) == [1, Decimal("0.95"), Decimal("0.05"), 0]


@pytest.mark.parametrize("gap", ["", "-1"])
@pytest.mark.parametrize(("industry", "subsector", "place"), [(5, 9, 9), (4, 9, 7), (4, 4, 6)])
def test_a_gap_is_filled_from_an_industry_of_five_or_else_the_subsector_or_sector(
    gap, industry, subsector, place
):
    # Growth is alike, so book-to-price decides. S000 has none, and its peers are the highest.
    rows = [each | {"forecast_growth": 1, "sales_growth": 1} for each in market(12)]
    rows[0] |= {"book_to_price": gap, "industry": "own", "subsector": "own"}
    for each in rows[-industry:]:
        each["industry"] = "own"
    for each in rows[-subsector:]:
        each["subsector"] = "own"
    # Of the eleven, the top five have the mean of S009, the top nine of S007, and all of S006.
    found = shares(rows, STRAIGHT)
    assert found[0] == found[place]


@pytest.mark.parametrize(("analysts", "equal_to"), [(1, 5), (2, 4)])
def test_a_forecast_counts_a_third_with_one_analyst_and_two_thirds_with_two(analysts, equal_to):
    # S003 is three places below the mean, which is S006's score.
    rows = [each | {"book_to_price": 1, "sales_growth": 1, "analysts": 3} for each in market(13)]
    rows[3]["analysts"] = analysts
    found = shares(rows, STRAIGHT)
    assert found[3] == found[equal_to] != found[equal_to + 1]


def test_a_universe_with_no_style_columns_sets_no_shares():
    assert review("russell", sized([1, 1], book_to_price=1)).facts.value_shares == {}


def test_a_table_that_falls_is_refused():
    with pytest.raises(Refused, match="no share falling"):
        review(STRAIGHT.replace("percentile = 1", "percentile = 0"), market())
