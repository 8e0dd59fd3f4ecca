"""Selection by a share of the market, and the carbon screen."""

from fractions import Fraction as F

import pytest

from tests.exdate.methodology.reviews.universes import chosen, holding, name, review, row, sized


def test_dow_jones_takes_the_top_95_percent_and_the_stock_that_straddles_it():
    assert chosen(review("dow-jones-us", sized([50, 30, 15, 3, 2]))) == {0, 1, 2}
    assert chosen(review("dow-jones-us", sized([50, 30, 14, 4, 2]))) == {0, 1, 2, 3}


def test_the_stock_that_straddles_a_line_can_be_left_out():
    rules = """extends = "standard"
    review.select = [{ step = "coverage", by = ["float_cap"], share = 0.95, straddler = "out" }]"""
    assert chosen(review(rules, sized([50, 30, 14, 4, 2]))) == {0, 1, 2}


def test_dow_jones_skips_the_last_hundredth_of_a_percent_of_turnover_without_moving_its_line():
    rows = sized([50, 30, 15, 3, 2])
    for each, traded in zip(rows, [1, 4000, 3000, 2000, 999], strict=True):
        each["traded_value"] = traded
    assert chosen(review("dow-jones-us", rows)) == {1, 2}


def test_dow_jones_measures_its_95_percent_after_dropping_what_is_ineligible():
    rows = sized([900, 50, 30, 15, 3, 2], idle_days=0)
    rows[0]["idle_days"] = 11
    assert chosen(review("dow-jones-us", rows)) == {1, 2, 3}


def countries():
    """Japan is S000 to S009, Brazil S010 to S015 and Portugal S016 to S021."""
    japan, small = [30, 20, 15, 10, 6, 5, 5, 4, 4, 1], [900, 40, 30, 21, 5, 4]
    names = ["JP"] * 10 + ["Brazil"] * 6 + ["portugal"] * 6
    return [r | {"country": c} for r, c in zip(sized(japan + small + small), names, strict=True)]


def test_msci_covers_85_percent_of_each_country_with_five_developed_or_three_emerging_members():
    assert chosen(review("msci", countries())) == {*range(6), 10, 11, 12, *range(16, 21)}


def test_mscis_standard_and_small_cap_indexes_divide_its_99_percent():
    standard, small, whole = (
        chosen(review(preset, countries())) for preset in ("msci", "msci-small-cap", "msci-imi")
    )
    assert whole == {*range(9), *range(10, 14), *range(16, 21)}
    assert (standard | small, standard & small) == (whole, set())


def test_a_lighter_msci_review_adds_only_those_that_are_chosen():
    rows = countries()
    rows[7]["chosen"] = "yes"
    assert chosen(review("msci", rows, holding([0, 9]), "rebalance")) == {0, 7, 9}


def test_an_msci_universe_with_no_countries_is_the_segment_itself():
    assert chosen(review("msci", sized([90, 9, 1]))) == {0, 1, 2}


def test_hang_seng_takes_newcomers_from_the_top_90_percent_by_size_and_each_quarters_turnover():
    rows = sized([1] * 20, **{f"turnover_{quarter}": 100 for quarter in range(1, 9)})
    for number, each in enumerate(rows):
        each["average_market_cap"] = 60 if number < 15 else 20
        each |= {f"turnover_{quarter}": 1 for quarter in range(1, 9) if number >= 15}
    rows[0]["turnover_8"] = 2
    rows[1]["turnover_1"] = ""
    # In seven quarters fourteen of the fifteen make up 90%; S014 is the last of them by ticker.
    assert chosen(review("hang-seng", rows, holding([19]))) == {*range(1, 14), 19}


def carbon(energy):
    """The dirtiest are the energy stocks of these sizes, then 150 of 400 equal others."""
    rows = sized(energy, sector="energy") + [
        row(name(100 + number), sector="other") for number in range(400)
    ]
    return [each | {"carbon_footprint": 1000 - n, "weight": 1} for n, each in enumerate(rows)]


@pytest.mark.parametrize(
    ("energy", "excluded"),
    [
        # The second takes the loss to 55%, after which the sector is closed.
        ([40, 15, 1, 44], {0, 1}),
        # The second would take it to 56% and stays. At exactly 50% the sector is still open.
        ([40, 16, 10, 2, 1, 31], {0, 2, 3}),
    ],
)
def test_carbon_efficient_excludes_a_hundred_while_a_sector_loses_at_most_55_percent(
    energy, excluded
):
    rows = carbon(energy)
    outcome = review("sp-carbon-efficient", rows)
    out = {int(each["security"][1:]) for each in rows} - chosen(outcome)
    assert out == {*excluded, *range(100, 200 - len(excluded))}
    assert "which the rule book leaves out" in outcome.facts.warnings[-1]


def test_carbon_efficient_drops_a_stock_with_no_footprint_and_takes_the_given_weights():
    rows = [each | {"weight": ""} for each in carbon([100])]
    rows[-1]["carbon_footprint"] = ""
    rows[0]["weight"], rows[300]["weight"] = "0.25", "0.75"
    outcome = review("sp-carbon-efficient", rows)
    assert outcome.weights == {"S000": F(1, 4), "S399": F(3, 4)}
    assert (outcome.reasons["S499"], outcome.facts.warnings) == ("it has no carbon_footprint", [])
