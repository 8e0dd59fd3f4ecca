import sys
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pyarrow as pa
import pytest

from .reading import closes, events, parquet, prices, records, refusal, table, workbook

HEADER = ["date", "security", "close"]
DAY = date(2024, 3, 15)


def test_workbook_cells_are_read_as_they_were_typed():
    content = workbook(
        ["Closes"], [], HEADER, [DAY, True, 0.1], [datetime(2024, 3, 15), 7203, 1.234]
    )
    assert closes(content, decimal="comma") == {"2024-03-15": {"7203": "1.234", "TRUE": "0.1"}}
    assert [row.place.row for row in table(content).rows] == [4, 5]


def test_rows_count_from_the_top_of_the_sheet():
    assert table(workbook([], [], [None, *HEADER], [None, DAY, "A", 1])).place(0).row == 4


def test_a_number_formatted_with_leading_zeros_keeps_them():
    def pad(book):
        book.active["B2"].number_format = "0000"

    assert closes(workbook(HEADER, [DAY, 5, 61], edit=pad)) == {"2024-03-15": {"0005": "61"}}


@pytest.mark.parametrize(
    ("cell", "cause"), [("#REF!", "spreadsheet error"), ("#N/A", "error"), ("=1+1", "never calc")]
)
def test_an_error_or_a_bare_formula_is_not_an_empty_cell(cell, cause):
    found = events(workbook(["type", "security", "shares"], ["addition", "A", cell]))
    assert found.submissions == []
    assert "row 2, field shares" in str(found.faults[0]) and cause in str(found.faults[0])


def test_a_cell_merged_down_applies_to_each_row():
    content = workbook(
        *(["type", "index", "security"], ["halt", "DEMO", "A"], ["halt", None, "B"]),
        edit=lambda book: book.active.merge_cells("B2:B3"),
    )
    assert [record["index"] for record in records(content)] == ["DEMO", "DEMO"]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    content = workbook(HEADER, [date(2024, 12, 3), "A", 1], ["13/03/2024", "A", 1])
    assert "may have swapped the day and month" in refusal(closes, content)


def with_sheet(*rows):
    def add(book):
        sheet = book.create_sheet("Second")
        for row in rows:
            sheet.append(row)

    return workbook(HEADER, [DAY, "A", 1], edit=add)


def test_several_tables_in_a_workbook_need_the_sheet_flag():
    content = with_sheet(HEADER, [DAY, "B", 2])
    assert "'Sheet', 'Second'. Choose one with --sheet" in refusal(closes, content)
    assert closes(content, sheet="second") == {"2024-03-15": {"B": "2"}}
    assert "Did you mean Second?" in refusal(closes, content, sheet="Secnd")


def test_a_sheet_of_notes_is_passed_over_with_a_warning():
    assert "only the sheet 'Sheet' was read" in str(prices(with_sheet(["Read me"])).warnings[0])


@pytest.mark.parametrize(
    "values",
    [
        pa.array([26.6, None], pa.float32()),
        pa.array([26.6, None], pa.float64()),
        pa.array([Decimal("26.600"), None]),
        pa.array(["26.6", None]),
    ],
    ids=lambda values: str(values.type),
)
def test_a_parquet_number_is_read_by_its_own_shortest_digits(values):
    content = parquet(
        {"date": [DAY, DAY], "security": ["NA", "B"], "close": values}, row_group_size=1
    )
    assert closes(content) == {"2024-03-15": {"NA": "26.6"}}


def test_a_parquet_timestamp_is_a_day_in_its_own_zone():
    midnight = datetime(2024, 3, 15, tzinfo=ZoneInfo("Asia/Tokyo"))
    index = pa.array([midnight], pa.timestamp("ns", "Asia/Tokyo"))
    assert closes(parquet({"A": [2], "__index_level_0__": index})) == {"2024-03-15": {"A": "2"}}


def test_parquet_without_pyarrow_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "parquet extra" in refusal(table, b"PAR1")


def test_a_truncated_binary_file_is_refused():
    assert "damaged" in refusal(table, workbook(HEADER)[:-50])
    assert "damaged" in refusal(table, parquet({"a": [1]})[:-5])
