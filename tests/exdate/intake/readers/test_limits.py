import io
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from exdate.intake.readers import files, limits
from exdate.intake.readers.formats.xlsx_package import prepared_package

from .reading import closes, events, parquet, refusal, table, upload, workbook


def test_a_huge_file_is_refused_before_it_is_read(tmp_path):
    with open(path := tmp_path / "huge.csv", "wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    assert "larger than 512 MiB" in refusal(table, path)


def test_an_upload_has_the_same_limit(monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10)
    assert "larger than" in refusal(table, "date,level\n2024-03-15,1\n")


@pytest.mark.parametrize(
    "content", ["a,b\n" + "1,2\n" * 4, '{"a": 1}' * 4, parquet({"a": [1] * 4})], ids=range(3)
)
def test_too_many_rows_are_refused(content, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert "more than 3 rows" in refusal(table, content)


def test_too_many_columns_are_refused():
    assert "more than 20,000 columns" in refusal(table, "a," * 20_001)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("x" * 10_001, "longer than 10,000 characters"),
        ("x" * 200_000, "longer than 10,000 characters"),
        ("1." + "1" * 40, "more than 40 digits"),
        ("1e30", "out of range"),
        ("1e-9999", "out of range"),
        ("1e999999999", "not a finite number"),
    ],
    ids=lambda value: value[:12],
)
def test_an_outsize_cell_is_refused(cell, cause):
    assert cause in refusal(closes, f"date,security,close\n2024-03-15,A,{cell}\n")


@pytest.mark.parametrize("depth", [21, 100_000])
def test_deep_nesting_is_refused(depth):
    assert "nested more than 20" in refusal(events, '{"a":' * depth + "1" + "}" * depth)


def test_a_workbook_that_unpacks_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(stream := io.BytesIO(workbook(["a"])), "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/padding.xml", b" " * 2**20)
    assert "unpacked, it is over 1 MiB" in refusal(table, stream.getvalue())


def test_a_value_in_the_far_corner_of_a_sheet_is_named_by_its_row():
    content = workbook(["a", "b"], edit=lambda book: book.active.cell(1_048_576, 16_384, 1))
    assert "row 1048576: '1' is in a column with no header" in refusal(table, content)


def test_a_far_cell_costs_no_room_for_the_empty_ones_before_it():
    def far_note(book):
        book.active.cell(1_000_000, 19, "Checked against the exchange's notice.")

    content = workbook(["date", "A"], ["2024-03-15", 1], edit=far_note)
    package = prepared_package(upload(content))
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(package.content)).get_sheet_by_index(0)
    assert sheet.end == (2, 2)
    assert closes(content) == {"2024-03-15": {"A": "1"}}


def test_cells_scattered_down_a_diagonal_are_refused():
    def diagonal(book):
        for at in range(2, 1_100):
            book.active.cell(at, at, 1)

    assert "scattered over 1,099 rows" in refusal(table, workbook(["a"], edit=diagonal))


def test_a_long_list_of_faults_is_cut_off_and_says_so():
    lines = refusal(closes, "date,security,close\n" + "2024-03-15,A,x\n" * 5_000).splitlines()
    assert len(lines) == 1_001 and "more faults than the 1,000 listed" in lines[-1]
