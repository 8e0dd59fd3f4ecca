"""Rates that are crossed, unpaired or old, and closes that change currency."""

import pytest

from tests.handlers.trees import MON, TUE, WED, WEEKDAYS, Exact, addition, event
from tests.running import start

IN_POUNDS = event("security", MON, "ALDER", currency="GBP")
TRIANGLE = {"EUR/USD": "1.085", "GBP/USD": "1.269", "EUR/GBP": "0.8551"}


@pytest.mark.parametrize(
    "passing_on",
    [
        addition(TUE, "ELDER", other="ALDER"),
        event("spin_off", TUE, "ALDER", other="ELDER", new=1, old=1),
        event("security", TUE, "ALDER", currency="EUR"),
    ],
)
def test_quotes_that_do_not_quite_close_a_triangle_move_no_level(trees, passing_on):
    declared = IN_POUNDS, event("security", MON, "ELDER", currency="EUR")
    trees.begin(*declared, passing_on, rulebook="sp-select-industry", rates=TRIANGLE, ELDER="20")
    (opening,) = trees.levels("TREES", at=TUE, open=True)
    assert Exact(opening.level) == 1000


def in_euros(trees, rates):
    trees.closes(ALDER="100")
    definition, member = start(ALDER=1000)
    trees.append([IN_POUNDS, definition | {"currency": "EUR"}, member])
    trees.rates(rates)
    return trees.closes(ALDER="- 100 100")


def test_unpaired_rates_in_a_third_currency_are_so_on_a_day_that_lacks_the_indexs_own(trees):
    trees.rates({"GBP": "1.27", "EUR": "1.085"})
    in_euros(trees, {"GBP": "- 1.27 1.27", "EUR": "- - 1.085"})
    assert trees.level() == [1000, 1000, 1000]


def test_an_index_stops_where_unpaired_rates_would_change_their_meaning(trees):
    trees.rates({"GBP": "1.27"})
    receipt = in_euros(trees, {"GBP": "- 1.27 1.27", "EUR": "- - 1.085"})
    assert any("so they are in another currency" in warning for warning in receipt.warnings)
    assert [row.date for row in trees.levels("TREES")] == [MON, TUE]


@pytest.mark.parametrize(
    "use", [IN_POUNDS, event("dividend", WEEKDAYS[7], "ALDER", amount=1, currency="GBP")]
)
def test_a_rate_in_use_after_a_week_is_a_finding_until_a_newer_one_is_loaded(trees, use):
    trees.begin(use, rates={"GBP/USD": "1.25", "USD/JPY": "150"}, ALDER="100 " * 8)
    (found,) = (row for row in trees.check() if row.kind == "old_rate")
    assert "GBP to USD" in found.message and str(MON) in found.message
    trees.rates({"GBP/USD": "- - - - 1.25"})
    assert "old_rate" not in [row.kind for row in trees.check()]


def test_adjusted_closes_do_not_depend_on_an_index_that_does_not_hold_the_company(trees):
    paid = event("special_dividend", TUE, "ALDER", amount=8, currency="GBP")
    trees.begin(paid, rates={"GBP/USD": "1.25", "AUD/USD": "0.65"}, ALDER="100 90", ELDER="5 5")
    definition, member = start("OTHER", ELDER=10)
    trees.append([definition | {"currency": "AUD"}, member])
    assert [Exact(row.factor) for row in trees.adjusted("ALDER")] == ["0.9", 1]


def test_adjusted_closes_cross_a_change_of_currency(trees):
    changes = IN_POUNDS, event("security", WED, "ALDER", currency="USD")
    paid = event("dividend", WED, "ALDER", amount=5)
    trees.begin(*changes, paid, rates={"GBP/USD": "1.25"}, ALDER="100 100 120")
    rows = trees.adjusted("ALDER", adjust="total")
    assert [Exact(row.adjusted) for row in rows] == [120, 120, 120]
