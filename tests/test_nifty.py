"""The real Nifty 50, against the levels that NSE Indices published."""

import csv
from decimal import Decimal

import pytest

from exdate import Ledger


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data" / "nifty50"


@pytest.fixture(scope="module")
def nifty(data, tmp_path_factory):
    ledger = Ledger(tmp_path_factory.mktemp("nifty") / "exdate.db").init()
    ledger.prices(data / "closes.csv")
    for name in ("events.csv", "actions.csv", "rulings.csv"):
        ledger.append(data / name)
    return ledger


def differences_bp(ledger, path, variant):
    with path.open() as file:
        official = {row["date"]: Decimal(row["level"]) for row in csv.DictReader(file)}
    ours = {str(row.date): row.level for row in ledger.levels("NIFTY", variant=variant)}
    return {day: abs(ours[day] / official[day] - 1) * 10_000 for day in ours.keys() & official}


def test_every_price_level_is_within_a_tenth_of_a_basis_point(nifty, data):
    differences = differences_bp(nifty, data / "official-levels.csv", "price")
    assert len(differences) == 1316
    assert max(differences.values()) < Decimal("0.1")


def test_every_total_return_level_but_one_is_within_a_basis_point(nifty, data):
    differences = differences_bp(nifty, data / "official-total-return.csv", "gross")
    assert len(differences) == 1314
    assert [day for day, each in differences.items() if each > 1] == ["2024-04-26"]
