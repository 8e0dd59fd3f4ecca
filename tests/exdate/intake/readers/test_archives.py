import gzip
import io
import zipfile

import pytest

from exdate.intake.readers import Upload, limits

from .reading import closes, events, prices, records, refusal, table, texts, workbook

ONE = b"Date,Close\n2024-03-15,1\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return Upload("in.zip", stream.getvalue())


def test_a_gzip_file_is_read_as_what_it_holds():
    assert closes(Upload("AAPL.csv.gz", gzip.compress(ONE))) == {"2024-03-15": {"AAPL": "1"}}


def test_every_file_of_a_zip_is_read_and_its_documents_are_named():
    book = workbook(["date", "C"], ["2024-03-15", 1])
    members = {"in/A.csv": ONE, "in/B.csv.gz": gzip.compress(ONE), "wide.xlsx": book}
    found = prices(zipped(members | {"README": "x", "__MACOSX/._A.csv": "\0", "in/": ""}))
    assert texts(found.closes) == {"2024-03-15": {"A": "1", "B": "1", "C": "1"}}
    assert "not read: 'README'" in str(found.warnings[0])


def test_events_come_from_every_file_of_a_zip_and_a_fault_names_its_file():
    halt = "type,security\nhalt,A\n"
    assert len(records(zipped({"a.csv": halt, "b.csv": halt}))) == 2
    assert "in.zip/b.csv: it is empty" in refusal(events, zipped({"a.csv": halt, "b.csv": ""}))


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (gzip.compress(ONE)[:-9], "cut short"),
        (gzip.compress(gzip.compress(ONE)), "compressed twice"),
        (zipped({"a.csv": ONE}).content[:-9], "cut short"),
        (zipped({"a.csv": ONE, "b.csv": ONE}), "it holds 2 files, and one is needed"),
        (zipped({"a.zip": zipped({"a.csv": ONE}).content}), "an archive within an archive"),
        (zipped({"README": "x"}), "no file of data"),
        (zipped({"a.csv": ONE}, zipfile.ZIP_BZIP2), "another method"),
    ],
    ids=range(7),
)
def test_an_archive_that_cannot_give_one_table_is_refused(file, words):
    assert words in refusal(table, file)


def test_the_limit_on_unpacked_size_counts_all_of_an_archive(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    most = gzip.compress(b" " * 600_000)
    for file in (gzip.compress(b" " * (2**20 + 1)), zipped({"a.gz": most, "b.gz": most})):
        assert "unpacked, it is over 1 MiB" in refusal(closes, file)
