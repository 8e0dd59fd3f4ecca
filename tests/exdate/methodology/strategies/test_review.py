"""DJ-UBS's target weights, and the dates of rolls."""

from decimal import Decimal as D
from fractions import Fraction as F
from random import Random

import pytest

from exdate import Refused
from exdate.methodology.rulebooks import parse_rulebook
from tests.running import upload
from tests.strategies import drifting, futures, held, is_near, sessions

GROUPS = [
    ["CL", "CO", "HO", "XB", "NG"],
    ["LA", "HG", "LN", "LX"],
    ["GC", "SI"],
    ["C", "S", "BO", "W"],
    ["KC", "CT", "SB"],
    ["LC", "LH"],
]
ROOTS = [root for group in GROUPS for root in group]
WITH_PRODUCTS = [["CL", "CO", "HO", "XB"], ["S", "BO"]]
ON = "2024-01-02"


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    prices = drifting(sessions("2023-12-20", "2023-12-29"), CLH2024=70, GCG2024=2000)
    path = tmp_path_factory.mktemp("review") / "a.db"
    return futures(path, prices, "2023-12-20", rulebook="dj-ubs", CL=30, GC=1)


def universe(sizes):
    lines = "".join(f"{root},{traded},{made}\n" for root, (traded, made) in sizes.items())
    return upload("security,liquidity,production\n" + lines, "universe.csv")


def weights(ledger, file):
    return {row.security: F(row.weight) for row in ledger.review("OIL", on=ON, universe=file)}


def test_within_the_limits_a_weight_is_two_parts_liquidity_to_one_of_production(ledger):
    found = weights(ledger, universe(dict.fromkeys(ROOTS, (10, 10)) | {"GC": (20, 5)}))
    assert is_near(found["GC"], F(2, 3) * F(20, 210) + F(1, 3) * F(5, 195), F(1, 10**9))


def test_quantities_are_priced_and_averaged_over_their_years(ledger):
    lines = [f"{root},{year},10,10,1" for root in ROOTS if root != "GC" for year in (2021, 2022)]
    lines += ["GC,2021,10,2,1", "GC,2022,15,4,2"]
    file = upload("\n".join(["security,year,volume,production,price", *lines]))
    as_values = universe(dict.fromkeys(ROOTS, (10, 10)) | {"GC": (20, 5)})
    assert weights(ledger, file) == weights(ledger, as_values)


def test_what_a_cap_takes_off_is_shared_equally(ledger):
    """Gold's 24% is cut to 15%, and each of the other 19 gains a 19th of 9%."""
    found = weights(ledger, universe(dict.fromkeys(ROOTS, (4, 4)) | {"GC": (24, 24)}))
    assert found.pop("GC") == F("0.15")
    assert all(is_near(each, F("0.04") + F("0.09") / 19, F(1, 10**9)) for each in found.values())


@pytest.mark.parametrize("seed", range(10))
def test_all_four_limits_hold_however_lopsided_the_markets(ledger, seed):
    random, slack = Random(seed), F(1, 10**9)
    sizes = {root: (random.randint(1, 30) ** 4, random.randint(0, 30) ** 3) for root in ROOTS}
    found = weights(ledger, universe(sizes))
    assert abs(sum(found.values()) - 1) < slack
    assert all(F("0.02") <= each <= F("0.15") for each in found.values())
    assert all(sum(map(found.get, each)) <= F("0.33") + slack for each in GROUPS)
    assert all(sum(map(found.get, each)) <= F("0.25") + slack for each in WITH_PRODUCTS)


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        (dict.fromkeys(["CL", "NG", "GC", "C"], (1, 1)), "can hold 60% at most"),
        ({"XX": (1, 1)}, "row 2, field security: 'XX' is not in the contract table"),
        ({"CL": (-1, 1)}, "row 2, field liquidity: it must not be negative"),
        (dict.fromkeys(ROOTS, (1, 0)), "production is 0"),
    ],
)
def test_a_universe_that_cannot_be_weighted_is_refused(ledger, sizes, cause):
    with pytest.raises(Refused, match=cause):
        weights(ledger, universe(sizes))


def test_an_appended_review_sets_the_multipliers_of_januarys_roll(path):
    leads = {f"{root}{'G' if root in ('GC', 'LC', 'LH') else 'H'}2024": 50 for root in ROOTS}
    prices = {("2024-01-02", name): price for name, price in leads.items()}
    ledger = futures(path, prices, "2024-01-02", rulebook="dj-ubs", CL=100)
    equal = universe(dict.fromkeys(ROOTS, (1, 1)))
    review = ledger.review("OIL", on="2024-01-03", universe=equal, append=True)
    assert (str(review.reference), review.turnover) == ("2024-01-05", D("0.95"))
    assert list(held(ledger, "2024-01-16").values()) == [5] * 20


def test_the_schedule_gives_each_months_roll_by_the_calendar(ledger):
    rolls = ledger.schedule("OIL", year=2024)
    july = rolls[6]
    assert len(rolls) == 12
    assert [str(july.reference), str(july.first), str(july.last), july.contracts] == [
        *("2024-07-05", "2024-07-08", "2024-07-12", "GCQ2024 to GCZ2024")
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('method = "futures"', "contracts: A futures rule book needs this table"),
        ('extends = "gsci"\n[contracts]\nCL = "GHJ"', "contracts.CL: 'GHJ' is not twelve month"),
        ('extends = "gsci"\n[contracts]\n"c l" = "GHJKMNQUVXZF"', "capital letters"),
        ('extends = "gsci"\n[futures]\nroll_steps = []', "at least one step"),
        ('extends = "gsci"\n[futures]\nroll_day = 17', "ends by business day 18"),
        ('extends = "gsci"\n[futures]\nstretch_months = [13]', "out of range"),
        ('extends = "gsci"\nweighting = "price"', "weighting: The method futures has no use"),
        ("[futures]\nroll_day = 1", "futures: The method equity has no use"),
    ],
)
def test_a_rule_book_that_cannot_be_followed_is_refused(text, cause):
    with pytest.raises(Refused, match=cause):
        parse_rulebook(text, "own")
