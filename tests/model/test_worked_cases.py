"""The model is itself checked, against figures that neither it nor the product made."""

from datetime import date

import pytest

from tests.model.agreement import agrees
from tests.model.index import Index
from tests.model.market import Market
from tests.test_cases import CASES, read


@pytest.mark.parametrize("case", CASES or ["absent"])
def test_the_model_gives_a_worked_case_its_expected_figures(case, shared):
    folder = shared / "cases" / case
    setup = folder / "setup.csv" if (folder / "setup.csv").exists() else shared / "cases/setup.csv"
    rates = read(folder / "rates.csv") if (folder / "rates.csv").exists() else []
    market = Market(
        read(setup) + read(folder / "events.csv"),
        [(row["date"], row["security"], row["close"]) for row in read(folder / "closes.csv")],
        [(row["date"], f"{row['currency']}/USD", row["rate"]) for row in rates],
    )
    expected = read(folder / "expected.csv")
    indexes = {name: Index(market, name) for name in {row["index"] for row in expected}}
    assert len(expected) == 3 * sum(len(index.closes) for index in indexes.values())
    for row in expected:
        close, variant = (
            indexes[row["index"]].closes[date.fromisoformat(row["date"])],
            row["variant"],
        )
        assert agrees(row["level"], close.levels[variant], close.rules.level_places), row
        assert agrees(row["divisor"] or None, close.divisors.get(variant)), row
