"""Members in several currencies, pence, and withholding by country and date."""

from fractions import Fraction as F

import pytest

from tests.handlers.trees import LAST_FRI, MON, THU, TUE, WED, event


def listed(security, **facts):
    return event("security", LAST_FRI, security, **facts)


def tax(effective, country, rate):
    return event("tax_rate", effective, country=country, rate=rate)


def test_a_close_is_converted_at_its_days_rate_or_the_last_before(trees):
    rates = {"EUR": "1 1.3 - 1.6"}
    trees.begin(listed("ALDER", currency="EUR"), rates=rates, ALDER="100 100 130 -")
    assert trees.level() == [1000, 1100, 1230, 1360]


@pytest.mark.parametrize(
    "rates",
    [{"EUR/USD": "1 1.6"}, {"USD/EUR": "1 0.625"}, {"EUR/CHF": "2 4", "USD/CHF": "2 2.5"}],
)
def test_inverses_and_crosses_are_derived(trees, rates):
    trees.begin(listed("ALDER", currency="EUR"), rates=rates, ALDER="100 100")
    assert trees.level() == [1000, 1200]


def test_a_dividend_is_converted_at_the_rate_of_the_session_before(trees):
    dividend = event("dividend", WED, "ALDER", amount=4, currency="EUR")
    trees.begin(dividend, rates={"EUR": "1 1.5 2"}, ALDER="100 100 94")
    assert trees.divisor("gross") == 294
    assert trees.level("gross") == [1000] * 3


@pytest.mark.parametrize(
    ("amount", "currency"), [(400, None), (400, "GBX"), (400, "GBp"), (4, "GBP"), (5, "USD")]
)
def test_a_member_priced_in_pence(trees, amount, currency):
    trees.begin(
        listed("ALDER", currency="GBX"),
        event("special_dividend", TUE, "ALDER", amount=amount, currency=currency),
        rates={"GBP": "1.25 1.25"},
        ALDER="8000 7600",
    )
    assert trees.opening(TUE)["ALDER"] == (1000, 7600)
    assert trees.divisor() == 295
    assert trees.level() == [1000, 1000]


@pytest.mark.parametrize(("cents", "whole"), [("ZAc", "ZAR"), ("ILA", "ILS")])
def test_the_other_hundredths(trees, cents, whole):
    trees.begin(listed("ALDER", currency=cents), rates={whole: "0.25"}, ALDER="40000")
    assert trees.divisor() == 300


def test_a_spun_off_company_in_another_currency(trees):
    trees.begin(
        listed("SPRIG", currency="EUR"),
        event("spin_off", TUE, "ALDER", other="SPRIG", new=1, old=2, price=10),
        rulebook="russell",
        rates={"EUR": "2 2"},
        ALDER="100 90",
        SPRIG="- 10",
    )
    assert (trees.opening(TUE)["ALDER"], trees.opening(TUE)["SPRIG"]) == ((1000, 90), (500, 10))
    assert trees.level() == [1000, 1000]


def test_tax_is_that_of_the_country_on_the_ex_date(trees):
    trees.begin(
        *(listed("ALDER", country="CH"), listed("BIRCH", country="US")),
        *(tax(MON, "CH", "0.35"), tax(WED, "CH", "0.1"), tax(MON, "US", "0.15")),
        event("dividend", TUE, "ALDER", amount=10),
        event("dividend", TUE, "BIRCH", amount=5),
        event("dividend", WED, "ALDER", amount=20),
        event("security", THU, "ALDER", country="US"),
        event("dividend", THU, "ALDER", amount=30),
        ALDER="100 100 100 100",
    )
    steps = trees.divisors("TREES", variant="net")
    assert [row.value_before - row.value_after for row in steps] == [6500, 8500, 18_000, 25_500]
    assert not steps.warnings
    assert trees.divisor("net") == 285 * F(282, 300) * F("274.5") / 300


def test_a_flat_rate_overrides_the_countrys(trees):
    dividend = event("dividend", TUE, "ALDER", amount=10)
    facts = listed("ALDER", country="CH"), tax(MON, "CH", "0.35")
    trees.begin(*facts, dividend, rulebook="nasdaq-100", ALDER="100 90")
    assert trees.divisor("net") == 293


def test_without_a_rate_no_tax_is_counted_and_the_net_variant_says_so(trees):
    trees.begin(event("dividend", TUE, "ALDER", amount=10), ALDER="100 90")
    assert trees.divisor("net") == 290
    assert "no tax on the dividends of ALDER" in trees.levels("TREES", variant="net").warnings[0]
    assert not trees.levels("TREES", variant="gross").warnings


@pytest.mark.parametrize(("rulebook", "price"), [("standard", 290), ("euro-stoxx-50", 292)])
def test_a_special_dividend_counts_once_in_each_variant(trees, rulebook, price):
    facts = listed("ALDER", country="CH"), tax(MON, "CH", "0.2")
    special = event("special_dividend", TUE, "ALDER", amount=10)
    trees.begin(*facts, special, rulebook=rulebook, ALDER="100 90")
    assert [trees.divisor(each) for each in ("price", "gross", "net")] == [price, 290, 292]


def test_dividend_points_count_the_tax_on_a_special_dividend_against_the_net_variant(trees):
    trees.begin(
        *(listed("ALDER", country="CH"), tax(MON, "CH", "0.2")),
        event("dividend", TUE, "ALDER", amount=5),
        event("special_dividend", TUE, "ALDER", amount=10),
        rulebook="sp-500",
        ALDER="100 85",
    )
    assert trees.level() == [1000, F(285_000, 290)]
    assert trees.level("gross") == [1000, 1000]
    assert trees.level("net") == [1000, F(285_000 + 4000 - 2000, 290)]
    assert trees.levels("TREES", variant="net")[-1].divisor is None


def test_a_member_that_changes_its_currency_keeps_its_value(trees):
    trees.begin(event("security", TUE, "ALDER", currency="EUR"), rates={"EUR": "2"}, ALDER="100 53")
    assert trees.opening(TUE)["ALDER"] == (1000, 50)
    assert trees.level() == [1000, 1020]
