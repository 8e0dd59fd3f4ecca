from datetime import date
from decimal import Decimal

import pytest

from exdate.methodology.reviews.occasion import Member
from ledger.faults import Refused
from tests.exdate.methodology.reviews.universes import (
    FILLER,
    chosen,
    descending,
    holding,
    kospi_market,
    name,
    review,
    row,
    sized,
    verdict,
)

RUSSELL = """
[review]
select = [{{ step = "size_band", by = "market_cap", of = 200, {} }}]
weigh = [{{ step = "weight", by = "equal" }}]
"""


@pytest.mark.parametrize(
    ("preset", "column", "passing", "failing"),
    [
        ("nasdaq-kdx", "price", "5.00", "4.99"),
        ("nasdaq-kdx", "volume", 100_000, 99_999),
        ("nasdaq-kdx", "float", "0.20", "0.199"),
        ("nasdaq-kdx", "listed", "2024-08-15", "2024-08-16"),
        ("nasdaq-kdx", "dividend_yield", "0.0001", 0),
        ("nasdaq-100", "volume", 200_000, 199_999),
        ("nasdaq-100", "listed", "2022-11-15", "2022-11-16"),
        ("russell", "price", 1, "0.99"),
        ("russell", "shares", 300_000, 299_999),
        ("russell", "float", "0.051", "0.05"),
        ("msci", "float", "0.151", "0.15"),
        ("msci", "foreign_room", "0.15", "0.149"),
        ("asx-200", "float", "0.30", "0.29"),
        ("nifty-50", "float", "0.10", "0.09"),
        ("nifty-50", "shares", 50_000_000, 49_999_999),
        ("nifty-50", "impact_cost", "0.0075", "0.0076"),
        ("hk30", "volume", 500_000, 499_999),
        ("sp-select-industry", "shares", 4_000_000, 3_999_999),
    ],
)
def test_a_newcomer_is_screened_at_the_very_threshold(preset, column, passing, failing):
    assert verdict(preset, **{column: passing}) == "in"
    assert verdict(preset, **{column: failing}) != "in"


def test_the_reason_gives_the_figure_and_the_threshold():
    assert verdict("nasdaq-kdx", volume=99_999) == "volume 99,999 is below 100,000"


def test_a_kdx_member_needs_only_its_dividend_between_decembers():
    assert verdict("nasdaq-kdx", True, "rebalance", price=1, volume=1, float="0.01") == "in"
    assert verdict("nasdaq-kdx", True, "rebalance", dividend_yield=0) != "in"
    assert verdict("nasdaq-kdx", True, "reconstitution", price=1) != "in"


def test_only_a_named_replacement_joins_kdx_between_decembers():
    assert verdict("nasdaq-kdx", False, "rebalance", replacement="yes") != "in"
    assert verdict("nasdaq-kdx-nmc", False, "rebalance") != "in"
    assert verdict("nasdaq-kdx-nmc", False, "rebalance", replacement="yes") == "in"
    assert verdict("nasdaq-kdx-nmc", False, "rebalance", replacement="yes", price=4) != "in"


def test_an_issuer_keeps_its_most_traded_line():
    reason = verdict("nasdaq-kdx", issuer="f07", volume=200_000)
    assert reason == "F07 has the same issuer and leads by volume"


def test_a_russell_member_under_a_dollar_is_judged_by_its_average():
    assert verdict("russell", True, price="0.9", average_price=1) == "in"
    assert verdict("russell", True, price="0.9", average_price="0.99") != "in"


@pytest.mark.parametrize(
    ("member", "millions", "ratio", "stays"),
    [
        (0, 501, 91, 1),
        (0, 501, 90, 0),
        (0, 500, 150, 0),
        (0, 400, 151, 1),
        (1, 300, 51, 1),
        (1, 300, 50, 0),
        (1, 299, 200, 0),
    ],
)
def test_select_industry_trades_size_against_liquidity(member, millions, ratio, stays):
    rows = sized([1] * 30, annual_traded_value=10**13)
    rows[0] |= {"shares": millions * 10**4, "annual_traded_value": millions * ratio * 10**4}
    outcome = review("sp-select-industry", rows, holding([0] * member))
    assert (0 in chosen(outcome)) == stays


def test_select_industry_makes_up_35_from_the_largest_supplementary_stocks():
    rows = descending(50)
    for each in rows[:20]:
        each["supplementary"] = "yes"
    assert chosen(review("sp-select-industry", rows)) == {*range(5), *range(20, 50)}


def test_ftse_100_adds_at_90th_and_deletes_at_111th():
    # Numbers count from 0. The 90th and 91st are outside; the 110th and 111th are members.
    members = {*range(100), 109, 110} - {89, 90}
    outcome = review("ftse-100", descending(130), holding(members))
    assert chosen(outcome) == members - {110} | {89}
    assert "buffer keeps it" in outcome.reasons["S109"]


def test_ftse_100_drops_its_lowest_member_to_make_room():
    members = {*range(1, 100), 104}
    assert chosen(review("ftse-100", descending(130), holding(members))) == set(range(100))


def test_ftse_100_fills_a_place_with_the_highest_outsider():
    members = {*range(100), 105, 120} - {95, 97}
    assert chosen(review("ftse-100", descending(130), holding(members))) == members - {120} | {95}


def test_hscei_ranks_by_full_and_float_capitalization_alike():
    rows = descending(60)
    rows[0]["float"] = "0.05"
    # Its ranks are 1 and 60. S029 has 30 and 29, and S030 has 31 and 30, a tie.
    assert review("hscei", rows).ranks["S000"] == 30


def test_hscei_adds_at_32nd_and_deletes_at_49th():
    members = {*range(40), 47, 48} - {31, 32}
    assert chosen(review("hscei", descending(60), holding(members))) == members - {48} | {31}


def test_nasdaq_100_keeps_a_member_to_125th_if_it_was_in_the_top_100_last_time():
    rows = descending(140, previous_rank=100)
    rows[110]["previous_rank"] = 101
    members = {*range(3, 100), 110, 124, 125}
    assert chosen(review("nasdaq-100", rows, holding(members))) == members - {110, 125} | {0, 1}


def test_nasdaq_100_asks_for_last_years_rank_only_when_it_decides():
    assert chosen(review("nasdaq-100", descending(140), holding(range(100)))) == set(range(100))
    rows = descending(140)
    rows[0]["previous_rank"] = 101
    with pytest.raises(Refused, match="previous_rank: the review needs it for S100"):
        review("nasdaq-100", rows, holding(range(1, 101)))


def test_without_last_years_ranks_nasdaq_100_keeps_its_buffer_and_says_for_whom():
    outcome = review("nasdaq-100", descending(140), holding([*range(98), 124, 125]))
    assert chosen(outcome) == {*range(99), 124}
    assert any("previous_rank, so 100 is assumed for S124." in w for w in outcome.facts.warnings)


@pytest.mark.parametrize(
    ("preset", "column"), [("hscei", "liquid_months"), ("nifty-50", "impact_cost")]
)
def test_a_screen_that_has_no_column_to_test_is_reported(preset, column):
    assert any(f"no {column}," in each for each in review(preset, descending(50)).facts.warnings)


@pytest.mark.parametrize(
    ("preset", "count"), [("smi", 20), ("euro-stoxx-50", 50), ("asx-200", 200)]
)
def test_the_largest_by_float_capitalization_are_chosen(preset, count):
    rows = descending(210)
    rows[0]["float"] = "0.5"
    assert chosen(review(preset, rows)) == set(range(1, count + 1))


def test_russell_leaves_a_company_within_the_band_on_its_own_side():
    # 200 equal companies: each is half a percentile, so the band is five places either way.
    rows = sized([1] * 200, in_adjacent_index="no")
    for number in (93, 94):
        rows[number]["in_adjacent_index"] = "yes"
    outcome = review(RUSSELL.format("last = 100, last_band = 0.05"), rows, holding([104, 105]))
    assert chosen(outcome) == {*range(100), 104} - {94}


def test_without_the_adjacent_index_russell_places_newcomers_by_rank_and_says_so():
    rules = RUSSELL.format("last = 100, last_band = 0.05")
    outcome = review(rules, sized([1] * 200), holding([*range(98), 104, 105]))
    assert chosen(outcome) == {*range(100), 104}
    assert "in_adjacent_index, so no is assumed for S098" in outcome.facts.warnings[0]


def test_russell_bands_the_top_of_a_small_cap_index_and_not_its_bottom():
    rules = RUSSELL.format("first = 101, last = 150, first_band = 0.05")
    outcome = review(rules, sized([1] * 200, in_adjacent_index="no"), holding([93, 94, 150]))
    assert chosen(outcome) == {94, *range(100, 150)}


def kospi(members=()):
    return review("kospi-200", kospi_market(), holding(members))


def test_kospi_covers_70_percent_of_a_sector_and_fills_up_with_manufacturers():
    outcome = kospi()
    assert chosen(outcome) == {*range(15), *range(20, 206)} - {2}
    assert outcome.reasons["S999"] == "mining is under 1% of the market"


def test_kospi_keeps_a_member_within_110_percent_of_its_sectors_count():
    # Manufacturing has 186 places: a member is safe to 204th, and a newcomer needs 167th.
    makers = {*range(20, 206), 223, 224} - {186, 187}
    assert chosen(kospi(makers)) - set(range(20)) == makers - {224} | {186}
    unchallenged = {*range(20, 206), 224} - {187}
    assert chosen(kospi(unchallenged)) - set(range(20)) == unchallenged


@pytest.mark.parametrize(
    ("preset", "held", "actual", "limit", "expected"),
    [
        ("msci", None, "0.232", "", "0.25"),
        ("msci", None, "0.25", "", "0.25"),
        ("hang-seng", None, "0.081", "", "0.09"),
        ("hang-seng", None, "0.42", "", "0.40"),
        ("hang-seng", None, "0.425", "", "0.45"),
        ("ftse-china-25", None, "0.123", "", "0.123"),
        ("ftse-china-25", None, "0.151", "", "0.20"),
        ("ftse-china-25", None, "0.75", "", "0.75"),
        ("ftse-china-25", None, "0.751", "", "1"),
        ("ftse-china-25", None, "0.60", "0.49", "0.49"),
        ("ftse-china-25", None, "0.60", "0.60", "0.75"),
        ("ftse-china-25", "0.40", "0.45", "", "0.40"),
        ("ftse-china-25", "0.40", "0.451", "", "0.50"),
        ("ftse-china-25", "0.40", "0.25", "", "0.40"),
        ("ftse-china-25", "0.40", "0.249", "", "0.30"),
        ("ftse-china-25", "0.14", "0.16", "", "0.20"),
    ],
)
def test_a_float_is_banded_as_the_rule_book_says(preset, held, actual, limit, expected):
    members = {"X": Member(None, float=Decimal(held))} if held else {}
    rows = [row("X", float=actual, foreign_limit=limit), *FILLER[:20]]
    weights = review(preset, rows, members).weights
    assert round(weights["X"] / weights["F00"], 20) == Decimal(expected)


def test_ftse_china_takes_a_small_float_only_of_a_large_company():
    rows = [row(name(0), float="0.15", shares=195_000_000), row(name(1), float="0.15")]
    assert chosen(review("ftse-china-25", rows)) == {1}


def test_three_months_from_a_months_last_day_end_on_a_shorter_months_last_day():
    rows = [*FILLER, row("X", listed="2024-08-31")]
    assert "X" in review("nasdaq-kdx", rows, cutoff=date(2024, 11, 30)).weights


def test_a_member_that_the_universe_lacks_leaves_with_a_warning():
    outcome = review("standard", sized([1, 1]), holding([0, 7]))
    assert outcome.reasons["S007"] == "not in the universe"
    assert outcome.facts.warnings == ["Members that are not in the universe leave the index: S007."]


def test_a_stand_in_is_used_with_a_warning():
    assert "The universe has no average_float_cap, so float_cap stands in." in (
        review("asx-200", sized([1, 1])).facts.warnings
    )


@pytest.mark.parametrize("spelling", ["Electricity & Gas", "electricity_and_gas"])
def test_a_sector_may_be_written_as_the_text_writes_it(spelling):
    rows = descending(20, sector="manufacturing")
    rows[0]["sector"] = spelling
    assert "in electricity-and-gas" in review("kospi-200", rows).reasons["S000"]


def test_funds_of_one_sponsor_are_all_members_and_companies_keep_one_line():
    companies = ("bdc", "energy-mlp", "mortgage-reit", "reit", "us-equity")
    funds = ("international-equity", "municipal-bond", "high-yield-bond", "emerging-bond")
    rows = [row(each, sector=each, dividend_frequency="monthly") for each in companies]
    rows += [row(each, sector=f"{each}-etf", issuer="Sponsor", aum=1) for each in funds]
    rows.append(row("preferred", sector="preferred-etf", issuer="", volume="", aum=1))
    rows.append(rows[0] | {"security": "bdc.b", "volume": 1})
    assert set(review("nyse-high-income", rows).weights) == {*companies, *funds, "preferred"}
