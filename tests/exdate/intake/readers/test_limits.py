import io
import zipfile

import pytest

from exdate.intake.readers import files, limits

from .reading import closes, events, parquet, refusal, table, workbook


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


def test_a_value_in_the_far_corner_of_a_sheet_is_refused():
    content = workbook(["a"], edit=lambda book: book.active.cell(1_048_576, 16_384, 1))
    assert "more than 20,000,000 cells" in refusal(table, content)


def test_a_long_list_of_faults_is_cut_off_and_says_so():
    lines = refusal(closes, "date,security,close\n" + "2024-03-15,A,x\n" * 5_000).splitlines()
    assert len(lines) == 1_001 and "more faults than the 1,000 listed" in lines[-1]
