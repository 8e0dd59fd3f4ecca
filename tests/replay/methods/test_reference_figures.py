"""Futures and buy-write indexes against figures made elsewhere."""

from decimal import Decimal
from fractions import Fraction

import pytest

from exdate import Ledger
from handlers.rolls.interest import daily_growth
from tests.strategies import futures, held, is_near, rebalance, rows_in, worked_case

BP = Fraction(1, 10_000)


@pytest.mark.parametrize("case", ["gsci", "gsci-negative", "dj-ubs", "bxm"])
def test_a_worked_case_agrees_to_one_part_in_a_million_million(shared, path, case):
    ledger = worked_case(shared, case, path)
    expected = rows_in(shared / "cases/strategies" / case / "expected.csv")
    found = {
        (index, variant, str(row.date)): row.level
        for index, variant in {(row["index"], row["variant"]) for row in expected}
        for row in ledger.levels(index, variant=variant)
    }
    assert len(found) == len(expected)
    for row in expected:
        ours = found[row["index"], row["variant"], row["date"]]
        assert is_near(ours, row["level"], Fraction(1, 10**12)), row
    assert {row.kind for row in ledger.check()} <= {"not_above_zero"}
    assert all(row.ok for row in ledger.verify())


@pytest.fixture(scope="module")
def real(shared, tmp_path_factory):
    folder, ledger = shared / "data/gsci", Ledger(tmp_path_factory.mktemp("real") / "a.db").init()
    ledger.prices(folder / "settlements-CL.csv", folder / "settlements-NG.csv")
    ledger.append(folder / "events.csv", folder / "bill-rates.csv")
    return ledger


@pytest.mark.parametrize("index", ["SPGCCLP", "SPGCNGP"])
def test_ten_years_of_the_real_index_are_within_a_tenth_of_a_basis_point(real, shared, index):
    official = rows_in(shared / "data/gsci/official-excess.csv")
    theirs = {row["date"]: row["level"] for row in official if row["index"] == index}
    ours = {str(row.date): row.level for row in real.levels(index)}
    assert len(ours) == 2495 and ours.keys() == theirs.keys()
    assert all(is_near(ours[day], theirs[day], BP / 10) for day in ours)


def test_the_real_total_return_grows_as_published_from_2007_to_2015(real, shared):
    first, *_, last = rows_in(shared / "data/gsci/official-total-CL.csv")
    ours = {str(row.date): Fraction(row.level) for row in real.levels("SPGCCLP", variant="total")}
    published = Fraction(last["level"]) / Fraction(first["level"])
    assert is_near(ours[last["date"]] / ours[first["date"]], published, BP * 11 / 10)


def test_bloombergs_multipliers_of_2025_follow_from_its_target_weights(shared, path):
    rows = {r["root"]: r for r in rows_in(shared / "data/gsci/bloomberg-multipliers-2025.csv")}
    # January's leads are the March contracts, but for these.
    codes = {"GC": "G", "LC": "G", "LH": "G"}
    prices = {
        ("2025-01-07", f"{root}{codes.get(root, 'H')}2025"): row["lead_close"]
        for root, row in rows.items()
    }
    weights = rebalance(
        "2025-01-08", "weight", **{r: row["weight_2025"] for r, row in rows.items()}
    )
    old = {root: row["multiplier_2024"] for root, row in rows.items()}
    ledger = futures(path, prices, "2025-01-07", *weights, rulebook="dj-ubs", **old)
    new = {name[:-5]: shares for name, shares in held(ledger, "2025-01-31").items()}
    assert len(new) == 24
    for root, row in rows.items():
        # The published multipliers, and ours, have eight places.
        allowed = max(BP * Fraction("0.002"), Fraction(1, 10**8) / Fraction(row["multiplier_2025"]))
        assert is_near(new[root], row["multiplier_2025"], allowed), root


def test_a_days_total_return_is_that_of_the_two_formulas(tmp_path):
    """Over a weekend, with bills at 5% and the contract up by 1%."""
    rate = {"type": "bill_rate", "effective": "2024-02-20", "rate": "0.05"}
    prices = {("2024-02-23", "CLJ2024"): 100, ("2024-02-26", "CLJ2024"): 101}
    prices |= {(day, "CLK2024"): price for (day, _), price in prices.items()}
    for rulebook, growth in {"gsci": "1.01042221", "dj-ubs": "1.01041941"}.items():
        ledger = futures(tmp_path / rulebook, prices, "2024-02-23", rate, rulebook=rulebook)
        monday = ledger.levels("OIL", variant="total")[-1]
        assert round(monday.level / 100, 8) == Decimal(growth)


def test_the_bills_daily_growth_compounds_to_its_price_to_thirty_digits():

    grown = Fraction(daily_growth(Decimal("0.0524"))) ** 91
    assert is_near(grown, 1 / (1 - Fraction("0.0524") * 91 / 360), Fraction(1, 10**30))
