"""Each preset's tests of eligibility, at the thresholds of its text."""

from decimal import Decimal

import pytest

from ledger.faults import Refused
from tests.exdate.methodology.reviews.universes import (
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

BILLION = 10**7  # In shares, at the usual price of 100.


@pytest.mark.parametrize(
    ("preset", "column", "passing", "failing"),
    [
        ("sp-500", "shares", 4 * BILLION + 1, 4 * BILLION),
        ("sp-500", "float", "0.50", "0.49"),
        ("sp-500", "domicile", "us", "CA"),
        ("sp-500", "profitable_quarters", 4, 3),
        ("sp-500", "annual_traded_value", 10**11, 10**11 - 1),
        ("sp-500", "lowest_monthly_volume", 250_000, 249_999),
        ("sp-500", "chosen", "yes", ""),
        ("sp-400", "shares", BILLION, BILLION - 1),
        ("sp-400", "shares", 44_000_000, 44_000_001),
        ("sp-600", "shares", 3_000_000, 2_999_999),
        ("sp-600", "shares", 14_000_000, 14_000_001),
        ("gold-miners", "shares", 1_000_001, 1_000_000),
        ("gold-miners", "volume", 50_000, 49_999),
        ("gold-miners", "exchange", "NYSE Amex", "TSX"),
        ("dow-jones-us", "idle_days", 10, 11),
        ("dow-jones-us", "security_type", "REIT", "Limited-Partnership"),
        ("hk30", "float_value_usd", 150_000_000, 149_999_999),
        ("hang-seng", "primary_listing", "yes", "no"),
        ("hang-seng", "unlisted_shares", "no", "yes"),
        ("msci", "security_type", "reit", "ETF"),
        ("russell", "security_type", "bdc", "SPAC"),
        ("russell", "exchange", "NYSE", "OTC"),
        ("nasdaq-kdx", "exchange", "NYSE American", "OTC"),
        ("nasdaq-kdx", "financial", "yes", "no"),
        ("nasdaq-kdx", "options", "yes", "no"),
        ("nasdaq-kdx", "pending_deal", "", "yes"),
        ("nasdaq-kdx", "bankrupt", "no", "yes"),
        ("nasdaq-kdx", "audit_withdrawn", "no", "yes"),
        ("nasdaq-kdx-nmc", "security_type", "limited partnership", "preferred"),
        ("nasdaq-100", "exchange", "Nasdaq Global Select", "Nasdaq Capital Market"),
        ("nasdaq-100", "financial", "no", "yes"),
        ("nasdaq-100", "bankrupt", "no", "yes"),
        ("nasdaq-100", "pending_deal", "no", "yes"),
        ("nasdaq-100", "audit_withdrawn", "no", "yes"),
    ],
)
def test_a_newcomer_passes_or_fails_by_one_column(preset, column, passing, failing):
    # It is the largest, so that no ranking decides.
    larger = {"shares": 10**9 + 1} if preset == "dow-jones-us" else {}
    assert verdict(preset, **larger, **{column: passing}) == "in"
    assert verdict(preset, **larger, **{column: failing}) != "in"


def test_an_sp_member_is_not_put_to_the_tests_for_joining():
    assert verdict("sp-500", True, shares=1, float="0.1", profitable_quarters=0) == "in"


def test_an_optional_test_says_what_it_could_not_test():
    rows = [row("A", profitable_quarters=4), row("B", profitable_quarters="")]
    facts = review("sp-500", rows).facts
    assert facts.warnings == ["profitable_quarters is empty, and so is not tested, for B."]
    assert facts.not_given == {"annual_traded_value", "chosen", "domicile", "lowest_monthly_volume"}


def test_nasdaq_100_asks_for_options_only_of_a_foreign_issuer():
    assert verdict("nasdaq-100", options="no") == "in"
    assert verdict("nasdaq-100", options="no", foreign="yes") == "options is no"


def test_a_kdx_member_that_paid_no_dividend_on_the_15th_leaves():
    assert verdict("nasdaq-kdx", True, "rebalance", pays_dividend="no") == "pays_dividend is no"
    assert verdict("nasdaq-kdx", True, "rebalance", options="no") == "in"


def high_income(*reits, rules="nyse-high-income"):
    companies = ("bdc", "energy-mlp", "mortgage-reit", "us-equity")
    funds = ("international-equity", "municipal-bond", "high-yield-bond", "emerging-bond")
    rows = [row(each, sector=each, dividend_frequency="monthly") for each in companies]
    rows += [row(f, sector=f"{f}-etf", aum=1, security_type="ETF") for f in (*funds, "preferred")]
    rows += [
        row(name(number), sector="reit", dividend_frequency="monthly") | cells
        for number, cells in enumerate(reits)
    ]
    return {int(each[1:]) for each in review(rules, rows).weights if each.startswith("S")}


def test_nyse_excludes_trusts_notes_other_exchanges_and_funds_outside_their_sectors():
    kinds = [{"security_type": each} for each in ("REIT", "Royalty Trust", "ETN", "ETF")]
    assert high_income(*kinds, {"exchange": "NYSE Arca"}, {"exchange": "OTC"}) == {0, 4}


def test_nyse_can_take_its_mean_yield_after_the_liquidity_test():
    # With the illiquid 20% the mean is 8.25%, and without it 4.33%, under half of 9%.
    reits = [{"dividend_yield": each} for each in ("0.02", "0.02", "0.09")]
    reits.append({"dividend_yield": "0.20", "traded_value": 1})
    assert high_income(*reits) == {0, 1, 2}
    rules = 'extends = "nyse-high-income"\nreview.readings = ["mean-of-liquid"]'
    assert high_income(*reits, rules=rules) == {0, 1}


@pytest.mark.parametrize(
    ("column", "short", "enough"),
    [("volume", 1_000_000, 1_000_001), ("float_value_usd", 237_999_999, 238_000_000)],
)
def test_hong_kong_30_allows_three_stocks_under_a_million_shares_or_238_million(
    column, short, enough
):
    rows = sized([100] * 40, **{column: enough})
    for number in range(10):
        rows[number][column] = short - number
    assert chosen(review("hk30", rows, holding(range(40)))) == {0, 1, 2, *range(10, 40)}


def test_a_hong_kong_30_member_leaves_only_if_it_fails_both_checks():
    assert verdict("hk30", True, volume=1, passed_first_check="yes") == "in"
    assert verdict("hk30", True, volume=1, passed_first_check="no") != "in"
    assert verdict("hk30", True, passed_first_check="no") == "in"


@pytest.mark.parametrize(
    ("rank", "enough", "too_late"),
    [
        (5, "2024-08-15", "2024-08-16"),
        (6, "2024-05-15", "2024-05-16"),
        (15, "2024-05-15", "2024-05-16"),
        (16, "2023-11-15", "2023-11-16"),
        (20, "2023-11-15", "2023-11-16"),
        (21, "2023-05-15", "2023-05-16"),
        (25, "2023-05-15", "2023-05-16"),
        (26, "2022-11-15", "2022-11-16"),
    ],
)
def test_hang_seng_asks_a_shorter_listing_of_a_larger_company(rank, enough, too_late):
    for listed, eligible in ((enough, True), (too_late, False)):
        rows = descending(30)
        rows[rank - 1]["listed"] = listed
        assert (rank - 1 in chosen(review("hang-seng", rows))) == eligible


@pytest.mark.parametrize(
    "cells",
    [
        {"administrative_issue": "yes"},
        {"liquidation_issue": "yes"},
        {"security_type": "investment company"},
        {"unsuitable": "yes"},
    ],
    ids=str,
)
def test_kospi_excludes_troubled_issues_and_investment_companies(cells):
    rows = kospi_market()
    rows[0] |= cells
    assert next(iter(cells)) in review("kospi-200", rows).reasons["S000"]


def test_kospi_admits_a_chosen_stock_only_from_the_top_fifty_in_a_manufacturers_place():
    rows = kospi_market()
    rows[18]["chosen"] = rows[250]["chosen"] = "yes"
    assert chosen(review("kospi-200", rows)) == {*range(15), 18, *range(20, 205)} - {2}


def test_kospi_keeps_its_count_when_a_sectors_places_shrink_with_no_challenger():
    # Finance has 14 places, so a member is safe to 15th, and all twenty are members.
    outcome = review("kospi-200", kospi_market(), holding(range(20)))
    assert chosen(outcome) & set(range(20)) == set(range(15)) - {2}
    assert len(outcome.weights) == 200


def test_select_industry_relaxes_its_size_test_until_it_has_22_members():
    # In hundreds of millions. S020 is a member, which would stay from 3; newcomers need 4.
    sizes = [5] * 19 + [Decimal(each) for each in ("3.5", "2.9", "2", "1")]
    rows = [
        row(name(n), shares=int(size * 10**6), annual_traded_value=10**13)
        for n, size in enumerate(sizes)
    ]
    assert chosen(review("sp-select-industry", rows, holding([20, 22]))) == set(range(22))
    rows += [row(name(n), annual_traded_value=10**13) for n in (23, 24, 25)]
    outcome = review("sp-select-industry", rows, holding([20, 22]))
    assert chosen(outcome) == {*range(19), 23, 24, 25}


def test_ftse_100_ranks_companies_and_takes_all_their_lines():
    rows = descending(101)
    rows += [row(line, issuer="Two Lines", shares=6000 * 10**8) for line in ("S200", "S201")]
    outcome = review("ftse-100", rows)
    assert chosen(outcome) == {*range(99), 200, 201}
    assert (outcome.ranks["S201"], outcome.ranks["S000"], outcome.facts.warnings) == (1, 2, [])


def test_oil_services_takes_25_of_the_50_largest_by_float_and_volume():
    rows = descending(60)
    for number, each in enumerate(rows):
        each["volume"] = 10**7 - number
    # The 51st is not considered, and the first falls to last place on both counts.
    rows[50]["volume"], rows[0]["volume"], rows[0]["float"] = 10**9, 1, "0.1"
    assert chosen(review("oil-services", rows)) == set(range(1, 26))


def test_carbon_efficient_has_at_most_375_members():
    assert len(review("sp-carbon-efficient", sized([1] * 375, weight=1)).weights) == 375
    with pytest.raises(Refused, match="376 members, and the rule book allows 375"):
        review("sp-carbon-efficient", sized([1] * 376, weight=1))
