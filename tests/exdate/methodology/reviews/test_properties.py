"""Under every scheme: weights sum to 1, each cap holds, and the order of rows does not matter."""

import random
from decimal import ROUND_DOWN, Context, Decimal, localcontext
from fractions import Fraction as F

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from exdate.methodology.reviews.occasion import Member
from exdate.methodology.rulebooks import load_rulebook, preset_names
from ledger.faults import Refused
from tests.exdate.methodology.reviews.universes import TOLERANCE, name, review, sized

BOOKS = [load_rulebook(preset) for preset in preset_names()]
# The other sizes of a family differ from these only in the ranks that they take.
OTHER_SIZES = ("russell-", "msci-", "sp-400", "sp-600")
REVIEWED = [
    book.name
    for book in BOOKS
    if book.review and book.method == "equity" and not book.name.startswith(OTHER_SIZES)
]
SECTORS = {
    "nyse-high-income": {
        "bdc": 15,
        "energy-mlp": 15,
        "mortgage-reit": 7.5,
        "reit": 7.5,
        "us-equity": 7.5,
        "international-equity-etf": 7.5,
        "municipal-bond-etf": 10,
        "preferred-etf": 10,
        "high-yield-bond-etf": 10,
        "emerging-bond-etf": 10,
    },
    "kospi-200": ["manufacturing", "finance", "services"],
}


def at_most(percent, spared=0):
    return lambda weights: weights[spared] <= F(percent)


def group_at_most(above, percent):
    return lambda weights: sum(w for w in weights if w > F(above)) <= percent + TOLERANCE


# Each takes the percentages, largest first.
LIMITS = {
    ("nasdaq-kdx", "nasdaq-kdx-nmc"): [at_most(8), at_most(4, 5)],
    ("kbw-bkx", "kbw-kix", "kbw-ksx", "kbw-mfx"): [
        at_most(10),
        at_most(5, 4),
        group_at_most(5, 48),
    ],
    ("kbw-kdx", "kbw-kyx", "kbw-kgx", "kbw-kpx"): [
        at_most(10),
        at_most(5, 5),
        group_at_most(5, 40),
    ],
    ("kbw-krx",): [at_most(4), at_most(3, 25), lambda weights: weights[-1] >= 1],
    ("nasdaq-100",): [at_most(24), group_at_most("4.5", 48)],
    ("select-sector",): [at_most(24), group_at_most("4.8", 50)],
    ("sp-select-industry",): [at_most("4.5")],
    ("euro-stoxx-50", "hang-seng", "hscei"): [at_most(10)],
}


def generated(preset, chance):
    """Sizes with a heavy tail and many ties, and an index that holds most of them."""
    count = 110 if preset == "nasdaq-100" else chance.randint(45, 60)
    tail = chance.choice([0.8, 1.2, 3])
    rows = sized([min(int(chance.paretovariate(tail) * 3), 900) for _ in range(count)])
    sectors = list(SECTORS.get(preset, ["any"]))
    for number, each in enumerate(rows):
        each |= {
            "float": Decimal(chance.randint(30, 100)) / 100,
            "traded_value": chance.choice([4, 20, 900]) * 10**6,
            "annual_traded_value": 10**15,
            "sector": sectors[number % len(sectors)],
            "dividend_frequency": "quarterly",
            "aum": chance.randint(1, 9),
            "weight": chance.randint(1, 9),
            "previous_rank": chance.randint(90, 110),
        }
    held = {each["security"]: each["shares"] * chance.randint(6, 14) for each in rows[3:]}
    return rows, {s: Member(Decimal(value) / sum(held.values())) for s, value in held.items()}


def percents(outcome):
    return sorted((round(F(weight) * 100, 35) for weight in outcome.weights.values()), reverse=True)


@pytest.mark.parametrize("preset", REVIEWED)
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), kind=st.sampled_from(["rebalance", "reconstitution"]))
def test_weights_sum_to_one_within_every_cap_whatever_the_order_of_rows(preset, seed, kind):
    chance = random.Random(seed)
    rows, members = generated(preset, chance)
    try:
        outcome = review(preset, rows, members, kind)
    except Refused as refusal:
        assert "room for" in str(refusal) or "takes all the weight" in str(refusal)
        assume(False)
    weights = percents(outcome)
    assert abs(sum(weights) - 100) < TOLERANCE
    assert weights[-1] > 0
    for presets, limits in LIMITS.items():
        assert preset not in presets or all(holds(weights) for holds in limits)
    if preset == "nyse-high-income":
        for sector, budget in SECTORS[preset].items():
            inside = [outcome.weights.get(r["security"], 0) for r in rows if r["sector"] == sector]
            assert abs(sum(map(F, inside)) * 100 - F(budget)) < TOLERANCE

    chance.shuffle(rows)
    again = review(preset, rows, dict(reversed(members.items())), kind)
    assert (again.weights, again.reasons) == (outcome.weights, outcome.reasons)


def repeated_capping(weights, limit, among, equally=False):
    """The rule books' own procedure, in fractions: cap, share out, and repeat."""
    while excess := sum(max(weights[n] - limit, 0) for n in among):
        takers = [n for n in among if weights[n] < limit]
        if not takers:
            return None
        parts = {n: 1 if equally else weights[n] for n in takers}
        for n in among:
            weights[n] = min(weights[n], limit) + excess * parts.get(n, 0) / sum(parts.values())
    return weights


SIZES = st.lists(st.integers(1, 30) | st.integers(1, 400), min_size=18, max_size=40)


@settings(max_examples=80)
@given(SIZES)
def test_kdx_agrees_with_capping_and_sharing_repeated_in_exact_fractions(sizes):
    sizes.sort(reverse=True)
    everyone = range(len(sizes))
    expected = repeated_capping([F(size, sum(sizes)) for size in sizes], F(8, 100), everyone)
    expected = repeated_capping(expected, F(4, 100), everyone[5:])
    if expected is None:
        with pytest.raises(Refused, match="cannot be met"):
            review("nasdaq-kdx", sized(sizes))
    else:
        weights = review("nasdaq-kdx", sized(sizes)).weights
        assert all(abs(F(weights[name(n)]) - expected[n]) < TOLERANCE for n in everyone)


@settings(max_examples=40)
@given(SIZES)
def test_equal_sharing_agrees_with_the_repeated_procedure(sizes):
    rules = """[review]
    weigh = [{step = "weight", by = "market_cap"}, {step = "cap", limit = 0.06, sharing = "equal"}]
    """
    everyone = range(len(sizes))
    expected = repeated_capping([F(size, sum(sizes)) for size in sizes], F(6, 100), everyone, True)
    weights = review(rules, sized(sizes)).weights
    assert all(abs(F(weights[name(n)]) - expected[n]) < TOLERANCE for n in everyone)


def test_the_callers_decimal_context_changes_nothing():
    rows = sized(range(1, 60))
    expected = review("nasdaq-kdx", rows).weights
    with localcontext(Context(prec=3, rounding=ROUND_DOWN)):
        assert review("nasdaq-kdx", rows).weights == expected
