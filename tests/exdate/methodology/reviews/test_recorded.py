"""What a review takes from the ledger when the universe does not give it."""

from decimal import Decimal
from fractions import Fraction as F

import pytest

from exdate import Refused
from tests.exdate.methodology.reviews.ledgers import (
    by_security,
    close_to,
    define,
    load_closes,
    upload,
)
from tests.exdate.methodology.reviews.universes import name, row

BY_YIELD = """extends = "nyse-high-income"
[review]
members = "none"
sectors = []
eligibility = []
select = [{ step = "screen", column = "dividend_yield", above = 0 }]
weigh = [{ step = "weight", by = "dividend_yield" }]
"""


@pytest.fixture
def payers(ledger):
    """The review of 1 March 2024 has the reference 26 February."""
    closes = {"2023-02-01": {"A": 100, "B": 100, "C": 100}}
    load_closes(ledger, closes | {"2024-02-26": {"A": 50, "B": 100, "C": 100, "NEW": 100}})
    define(ledger, "X", BY_YIELD, "2023-02-01", dict.fromkeys("ABC", 1000))
    ledger.record("split", security="A", effective="2023-09-01", new=2, old=1)
    for kind, security, day, amount in (
        ("dividend", "A", "2023-02-26", 9),
        ("dividend", "A", "2023-06-01", 2),
        ("special_dividend", "A", "2024-02-26", 2),
        ("dividend", "A", "2024-02-27", 9),
        ("dividend", "B", "2023-06-01", 2),
    ):
        ledger.record(kind, security=security, effective=day, amount=amount)
    return ledger


def reviewed(ledger, rows, on="2024-03-01", **options):
    return ledger.review("X", on=on, universe=upload(rows), **options)


def test_the_yield_is_twelve_months_of_dividends_through_splits_over_the_close(payers):
    # A paid 2 / 2 + 2 on 50, which is 6%, and B paid 2%.
    result = reviewed(payers, [{"security": each} for each in "ABC"])
    assert by_security(result, "weight") == {"A": F(3, 4), "B": F(1, 4), "C": 0}
    assert (result.from_ledger, result.warnings) == (("dividend_yield", "price"), ())


def test_the_universes_own_figure_comes_first(payers):
    rows = [{"security": "A", "dividend_yield": "0.02"}, {"security": "B", "dividend_yield": ""}]
    assert by_security(reviewed(payers, rows), "weight") == {"A": F(1, 2), "B": F(1, 2), "C": 0}


def test_no_dividend_on_file_is_no_yield_of_zero_for_a_security_new_to_the_ledger(payers):
    rows = [{"security": "A"}, {"security": "NEW"}]
    with pytest.raises(Refused, match="dividend_yield: the review needs it for NEW"):
        reviewed(payers, rows)
    payers.record("dividend", security="NEW", effective="2024-01-05", amount=2)
    assert "closes for NEW start after 2023-02-26" in " ".join(reviewed(payers, rows).warnings)


def test_an_old_close_does_not_price_a_newcomer(payers):
    load_closes(payers, {"2023-02-01": {"GONE": 5}})
    with pytest.raises(Refused, match="price: the review needs it for GONE"):
        reviewed(payers, [{"security": "A"}, {"security": "GONE"}])


def test_a_russell_member_under_a_dollar_is_judged_by_the_ledgers_closes_of_may(ledger):
    prices = {"2024-04-30": (9, 9), "2024-05-01": ("2.20", "1.09"), "2024-05-31": ("0.9", "0.9")}
    load_closes(ledger, {day: dict(zip("AB", both, strict=True)) for day, both in prices.items()})
    define(ledger, "X", "russell", "2024-04-30", dict.fromkeys("AB", 10**9))
    ledger.record("split", security="A", effective="2024-05-15", new=2, old=1)
    result = reviewed(ledger, [row(each, price="0.9") for each in "AB"], "2024-07-01")
    assert by_security(result, "reason")["B"] == "average_price 0.995 is below 1"
    assert by_security(result, "status")["A"] == "stays"
    assert "lacks many of the closes" in result.warnings[0]


def test_kdx_takes_its_price_test_from_the_close_of_15_november(ledger):
    names = [name(number) for number in range(30)]
    closes = dict.fromkeys(names, 100)
    load_closes(ledger, {"2024-11-15": closes | {"S000": "4.99"}, "2024-11-29": closes})
    define(ledger, "X", "nasdaq-kdx", "2024-11-15", dict.fromkeys(names, 1000))
    result = reviewed(ledger, list(map(row, names)), "2024-12-23")
    assert (result[-1].reason, result.warnings) == ("selection_price 4.99 is below 5", ())


def test_nasdaq_100_keeps_a_member_past_100th_for_one_year_by_the_ranks_in_the_ledger(ledger):
    names = [name(number) for number in range(110)]
    closes = dict.fromkeys(names, 100)
    load_closes(ledger, dict.fromkeys(["2023-10-02", "2023-11-30", "2024-11-29"], closes))
    define(ledger, "X", "nasdaq-100", "2023-10-02", dict.fromkeys([*names[:99], "S105"], 10**6))
    rows = [row(each, shares=10**6 - number) for number, each in enumerate(names)]
    first = reviewed(ledger, rows, "2023-12-18", append=True)
    assert by_security(first, "status")["S105"] == "stays"

    ledger.record("rename", security="S105", other="LATER", effective="2024-12-02")
    rows[105]["security"] = "LATER"
    rows[50]["shares"] = 10**6 - 108
    second = reviewed(ledger, rows, "2024-12-23")
    status = by_security(second, "status")
    assert (status["LATER"], status["S050"], status["S099"]) == ("leaves", "stays", "joins")
    assert "previous_rank" in second.from_ledger


def test_share_classes_are_known_by_the_issuer_in_the_ledger(ledger):
    load_closes(ledger, {"2024-05-31": {"A": 100, "B": 90}})
    define(ledger, "X", "russell", "2024-05-31", {"A": 10**6})
    for security in "AB":
        ledger.record("security", security=security, issuer="Co", effective="2024-05-31")
    rows = [
        {"security": "A", "shares": 3 * 10**6, "float": 1, "volume": 9},
        {"security": "B", "shares": 4 * 10**6, "float": "0.5", "volume": 1},
    ]
    reviewed(ledger, rows, "2024-07-01", append=True)
    (held,) = ledger.holdings("X", at="2024-07-01")
    assert close_to(held.shares, Decimal(5 * 10**6))
