"""Back-adjusted closes."""

from fractions import Fraction as F

import pytest

from exdate import Refused
from tests.handlers.trees import FRI, LAST_FRI, MON, THU, TUE, WED, Exact, event


def factors(trees, security="ELDER", **options):
    return [Exact(row.factor) for row in trees.adjusted(security, **options)]


@pytest.mark.parametrize(
    ("kind", "terms", "splits", "capital", "total"),
    [
        ("split", {"new": 1, "old": 3}, 3, 3, 3),
        ("stock_dividend", {"new": 1, "old": 4}, 0.8, 0.8, 0.8),
        ("dividend", {"amount": 4}, 1, 1, 0.95),
        ("special_dividend", {"amount": 8}, 1, 0.9, 0.9),
        ("capital_return", {"amount": 20, "new": 4, "old": 5}, 1.25, 0.9375, 0.9375),
        ("rights_issue", {"new": 1, "old": 4, "price": 40}, 1, 0.9, 0.9),
        ("rights_issue", {"new": 1, "old": 4, "price": 90}, 1, 1, 1),
        ("spin_off", {"other": "SPRIG", "new": 1, "old": 2, "price": 32}, 1, 0.8, 0.8),
        ("distribution", {"other": "CEDAR", "new": 4, "old": 5}, 1, 0.75, 0.75),
        ("tender", {"price": 120, "tendered": 1, "outstanding": 5}, 1, 0.875, 0.875),
        (
            "stock_and_rights",
            {"new": 1, "old": 4, "rights": 1, "price": 40, "order": "independent"},
            *(0.8, 0.75, 0.75),
        ),
    ],
)
def test_the_factor_of_each_action_on_a_non_member(trees, kind, terms, splits, capital, total):
    trees.begin(event(kind, TUE, "ELDER", **terms), ELDER="80 70")
    assert factors(trees, adjust="splits") == [splits, 1]
    assert factors(trees) == [capital, 1]
    assert factors(trees, adjust="total") == [total, 1]


def test_factors_compound_up_to_the_last_close_and_need_no_index(trees):
    trees.closes(ELDER="80 40 - 30")
    trees.append(
        [
            event("dividend", MON, "ELDER", amount=1),
            event("split", TUE, "ELDER", new=2, old=1),
            event("dividend", WED, "ELDER", amount=4),
            event("special_dividend", THU, "ELDER", amount=6),
            event("split", FRI, "ELDER", new=5, old=1),
        ]
    )
    assert [row.adjusted for row in trees.adjusted("ELDER", adjust="total")] == [30, 30, 30]
    assert [row.adjusted for row in trees.adjusted("ELDER")] == [34, 34, 30]
    assert factors(trees, adjust="total", end=MON) == [F(3, 8)]


def test_a_members_factors_are_gross_whatever_its_rule_book(trees):
    trees.begin(
        event("security", LAST_FRI, "ALDER", country="CH"),
        event("tax_rate", MON, country="CH", rate="0.35"),
        event("special_dividend", TUE, "ALDER", amount=5, currency="EUR"),
        event("special_dividend", WED, "ALDER", amount=20, index="TREES"),
        rulebook="euro-stoxx-50",
        rates={"EUR": "2 3"},
        ALDER="100 90 90",
    )
    assert factors(trees, "ALDER") == [0.9, 1, 1]


def test_factors_as_known_before_a_correction(trees):
    known = trees.begin(event("split", TUE, "ELDER", id="s", new=2, old=1), ELDER="80 20").sequence
    trees.correct("s", new=4, reason="it was 4 for 1")
    assert factors(trees) == [0.25, 1]
    assert factors(trees, known_at=known) == [0.5, 1]


def test_a_spin_off_with_no_value_is_refused_and_not_skipped(trees):
    trees.begin(event("spin_off", TUE, "ELDER", other="SPRIG", new=1, old=2), ELDER="80 70")
    with pytest.raises(Refused, match="Give price: the value of one share of SPRIG"):
        trees.adjusted("ELDER")
    assert factors(trees, adjust="splits") == [1, 1]
