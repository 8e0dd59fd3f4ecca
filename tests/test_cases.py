"""The worked cases, whose figures come from an independent model in exact fractions."""

import csv
from decimal import Decimal
from itertools import groupby

import pytest

from exdate import Ledger
from exdate.methodology.rulebooks import load_rulebook
from tests.conftest import SHARED

CASES = sorted(
    f"{path.parent.parent.name}/{path.parent.name}"
    for folder in ("actions", "reports")
    for path in SHARED.glob(f"cases/{folder}/*/expected.csv")
)


def read(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def agrees(got, expected, places=None):
    if expected == "":
        return got is None
    slack = Decimal(expected) / 10**12 if places is None else Decimal(10) ** -places
    return abs(got - Decimal(expected)) <= slack


@pytest.mark.parametrize("case", CASES or ["absent"])
def test_a_worked_case_gives_its_expected_figures(case, shared, tmp_path):
    folder = shared / "cases" / case
    setup = folder / "setup.csv" if (folder / "setup.csv").exists() else shared / "cases/setup.csv"
    ledger = Ledger(tmp_path / "case.db").init()
    ledger.prices(
        *(folder / name for name in ("closes.csv", "rates.csv") if (folder / name).exists())
    )
    ledger.append(setup)
    ledger.append(folder / "events.csv")

    rules = {row["index"]: load_rulebook(row["rulebook"]) for row in read(setup) if row["rulebook"]}

    def series(row):
        return row["index"], row["variant"]

    for (index, variant), rows in groupby(
        sorted(read(folder / "expected.csv"), key=series), series
    ):
        expected, got = list(rows), ledger.levels(index, variant=variant)
        assert [str(row.date) for row in got] == [row["date"] for row in expected]
        for ours, theirs in zip(got, expected, strict=True):
            assert agrees(ours.level, theirs["level"], rules[index].level_places), (ours, theirs)
            assert agrees(ours.divisor, theirs["divisor"], rules[index].divisor_places), (
                ours,
                theirs,
            )
        assert ledger.levels(index, variant=variant, start=got[2].date) == got[2:]

    adjusted = read(folder / "adjusted.csv") if (folder / "adjusted.csv").exists() else []
    for (security, adjust), rows in groupby(adjusted, lambda row: (row["security"], row["adjust"])):
        got = ledger.adjusted(security, adjust=adjust)
        for ours, theirs in zip(got, rows, strict=True):
            assert str(ours.date) == theirs["date"]
            for column in ("close", "factor", "adjusted"):
                assert agrees(getattr(ours, column), theirs[column]), (ours, theirs)
        assert ledger.adjusted(security, adjust=adjust, start=got[1].date) == got[1:]
