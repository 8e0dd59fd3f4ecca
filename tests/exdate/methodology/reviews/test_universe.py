import pytest

from ledger.faults import Refused
from tests.exdate.methodology.reviews.universes import review, row, sized


def refusal(preset, rows):
    with pytest.raises(Refused) as caught:
        review(preset, rows)
    return [str(fault) for fault in caught.value.faults]


def test_every_missing_column_is_refused_by_name_at_once():
    faults = refusal("nasdaq-kdx", [{"security": "A", "price": 5, "issuer": "A", "volume": 1}])
    assert [fault.split("no column ")[1].split(",")[0] for fault in faults] == [
        "float",
        "listed",
        "dividend_yield",
    ]


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("dividend_yield", "5.2", "not from 0 to 1"),
        ("float", 80, "not from 0 to 1"),
        ("price", 0, "not above 0"),
        ("price", "", "needs it for S001"),
        ("volume", -1, "not above 0"),
        ("volume", "many", "many"),
        ("listed", "soon", "soon"),
        ("security", "S000", "also in row 2"),
    ],
)
def test_a_bad_cell_is_refused_with_its_file_row_and_field(column, cell, cause):
    rows = sized([1] * 30)
    rows[1][column] = cell
    (fault,) = refusal("nasdaq-kdx", rows)
    assert fault.startswith(f"universe.csv, row 3, field {column}: ")
    assert cause in fault


def test_a_misspelt_sector_is_refused_rather_than_left_out():
    (fault,) = refusal("kospi-200", [row("A", sector="finanse")])
    assert "no sector 'finanse'. Did you mean finance?" in fault


def test_a_sector_budget_with_no_member_is_refused():
    rows = [row("A", sector="bdc", dividend_frequency="Monthly")]
    assert (
        "No security in energy-mlp is eligible, so its 15%" in refusal("nyse-high-income", rows)[0]
    )


def test_a_member_with_nothing_to_weight_by_is_refused():
    (fault,) = refusal("kbw-kdx", [*sized([1] * 30), row("X", dividend_yield=0)])
    assert "row 32: X has a dividend_yield of 0" in fault
