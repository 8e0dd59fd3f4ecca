"""Whatever the bytes, a reader gives a sound result or refuses. Any other exception fails."""

import io
import zipfile
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.faults import Refused
from ledger.records.fields import COLUMNS

from . import test_indian_exchanges as india
from . import test_mt564 as swift
from . import test_text_files as text
from . import test_vendors as vendors
from .reading import events, parquet, prices, table, workbook

ROWS = [["date", "security", "close"], [date(2024, 3, 15), "A", 1.5]]
WORKBOOK = workbook(*ROWS)
SAMPLES = {
    "events": text.CLEAN,
    "json": text.SAVED_AS["json"],
    "closes": "date;security;close\n15.03.2024;A;1.234,5\n16.03.2024;B;2\n",
    "wide": "date,A,EUR/USD\n2024-03-15,1.5,1.08\n",
    "rates": "date,base,quote,rate\n2024-03-15,EUR,USD,1.08\n",
    "nse": india.HEADER + india.line("Rights 1:4 @ Premium Rs 9") + india.line(india.SPLIT),
    "polygon": vendors.polygon(vendors.dividend(dividend_type="CD", id="1", currency="USD")),
    "quandl": vendors.QUANDL + "A,2024-03-14,9,1,1\nA,2024-03-15,9,0,2\n",
    "yfinance": vendors.YAHOO + "2024-03-14,1,30,1,1,0\n2024-03-15,1,30,1,1,2\n",
    "mt564": swift.DIVIDEND + swift.notice("SPLF", swift.shares(":92D::NEWO//3,/2,")),
    "xlsx": WORKBOOK,
    "parquet": parquet({name: [cell] for name, cell in zip(*ROWS, strict=True)}),
}
PIECES = st.binary(max_size=4) | st.sampled_from(
    [each.encode() for each in (*'\n\r",;.:/-{}[]<>09%²', "e29", "e-29", "\\ud800", "#N/A")]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), PIECES), min_size=1, max_size=4)


def edited(content, edits):
    for share, length, piece in edits:
        at = int(share * len(content))
        content = content[:at] + piece + content[at + length :]
    return content


def check_parses_or_refuses(content):
    def events_are_flat():
        for submission in events(content, security="A").submissions:
            assert set(submission.fields) <= set(COLUMNS) and all(submission.fields.values())

    def prices_are_positive():
        found = prices(content, security="A" if b"Splits" in content else None)
        for quotes in (*found.closes.values(), *found.rates.values()):
            assert min(quotes.units()) > 0 and list(quotes.names) == sorted(set(quotes.names))

    def rows_have_places():
        assert all(row.place.row > 0 for row in table(content).rows)

    for check in (events_are_flat, prices_are_positive, rows_have_places):
        try:
            check()
        except Refused as refused:
            assert refused.faults and all(fault.place.file == "in.csv" for fault in refused.faults)


@given(
    st.sampled_from([b"", b"PK\x03\x04", b"PAR1", b"\xff\xfe", b'{"', b":16R:GENL\n"]), st.binary()
)
def test_arbitrary_bytes_parse_or_are_refused(start, rest):
    check_parses_or_refuses(start + rest)


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=60)
@given(EDITS)
def test_a_damaged_file_parses_or_is_refused(name, edits):
    sample = SAMPLES[name]
    check_parses_or_refuses(edited(sample.encode() if isinstance(sample, str) else sample, edits))


def with_edited_part(part, edits):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, edited(old.read(name), edits if part in name else []))
    return stream.getvalue()


@settings(max_examples=60)
@given(st.sampled_from(["sheet1.xml", "styles.xml", "workbook.xml"]), EDITS)
def test_a_workbook_damaged_inside_parses_or_is_refused(part, edits):
    check_parses_or_refuses(with_edited_part(part, edits))
