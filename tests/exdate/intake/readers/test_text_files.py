import hashlib
import io
import json
import sys

import pytest

from exdate.intake.readers import ReadOptions, read_table
from ledger.faults import Place

from .reading import events, records, refusal, table

CLEAN = (
    "type,effective,security,amount,name\n"
    "dividend,2024-03-15,NA,1234.5,\n"
    "security,2024-04-03,0005,,Société\n"
)
RECORDS = [
    {"type": "dividend", "effective": "2024-03-15", "security": "NA", "amount": "1234.5"},
    {"type": "security", "effective": "2024-04-03", "security": "0005", "name": "Société"},
]
HEADER, FIRST, SECOND = CLEAN.splitlines(keepends=True)
SAVED_AS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";").replace("1234.5", "1.234,5"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "padding": CLEAN.replace(",", " \xa0, "),
    "titles": "Actions\nDate,2024-03-01\n\n" + CLEAN,
    "empty rows": f"\n{HEADER},,,,\n{FIRST}\n\n{SECOND} \n",
    "two files joined": f"\ufeff{HEADER}{FIRST}\ufeff{HEADER}{SECOND}",
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "short rows": HEADER + FIRST.replace(",\n", "\n") + SECOND,
    "synonyms": "Event Type,EX-DATE,Ticker, Amount ,NAME\n" + FIRST + SECOND,
    "row counts": f",{HEADER}0,{FIRST}1,{SECOND}",
    "kept zeros": CLEAN.replace("0005", '="0005"'),
    "json": json.dumps(RECORDS, indent=2).replace('"1234.5"', "1234.5"),
    "json envelope": json.dumps({"count": 2, "events": RECORDS}),
    "json lines": "\n\n".join(json.dumps({**each, "note": None}) for each in RECORDS),
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_gives_the_same_events_however_it_was_saved(content):
    assert records(content) == RECORDS


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    found = table('Title\n\nsecurity,note\nASH,"two\nlines"\n\nELM,\n')
    assert [(row.place, row.cells) for row in found.rows] == [
        (Place("in.csv", 4), {"security": "ASH", "note": "two\nlines"}),
        (Place("in.csv", 6), {"security": "ELM"}),
    ]


def test_a_table_has_normal_column_names_and_the_hash_of_its_bytes():
    content = b"Symbol,Market Cap (USD),FreeFloat,Yield %\nASH,1,1,1\n"
    assert table(content).columns == ("security", "market_cap_usd", "float", "yield_percent")
    assert table(content).sha256 == hashlib.sha256(content).hexdigest()


def test_two_columns_that_mean_the_same_are_refused():
    found = table("Symbol,Security\nASH,Ash Holdings\n")
    assert "'Symbol' and 'Security' both mean security" in refusal(found.texts, "security")


def test_a_missing_column_says_how_to_name_the_nearest():
    assert "give --column levle=level." in refusal(table("date,levle\n").decimals, "level")


def test_the_faults_of_several_columns_come_at_once_in_row_order():
    found = table("date,level\n2024-03-04,x\nsoon,1\n2024-03-06,\n")
    lines = refusal(found.values, dates=["date"], decimals=["level"], required=["level"])
    assert [line.partition(":")[0] for line in lines.splitlines()] == [
        "in.csv, row 2, field level",
        "in.csv, row 3, field date",
        "in.csv, row 4, field level",
    ]


def test_a_presumed_code_page_is_warned_of():
    (warning,) = events(CLEAN.encode("cp1252")).warnings
    assert "row 3" in str(warning) and "'Société'" in str(warning) and "--encoding" in str(warning)


@pytest.mark.parametrize(("name", "encoding"), [("Газпром", "cp1251"), ("任天堂", "cp932")])
def test_another_script_needs_its_encoding_named(name, encoding):
    content = CLEAN.replace("Société", name).encode(encoding)
    assert "--encoding" in refusal(events, content)
    assert records(content, encoding=encoding)[1]["name"] == name


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        (HEADER + "dividend,2024-03-15,NA,1,234.5,x\n", "row 2: it has 6 cells"),
        (HEADER + "dividend,2024-03-15,NA,1,50,\n" + SECOND, "row 2: it has 6 cells"),
        (HEADER + FIRST + 'security,2024-04-03,A,,"open\n' + FIRST, "row 3: a quote is not closed"),
        ("type,,security\nsplit,2,ASH\n", "row 2: '2' is in a column with no header"),
        (FIRST + CLEAN, "row 1: this looks like a record"),
        ('{"type": "split"}\n{"type": }', "row 2: it is not valid JSON"),
        ('{"new": 1, "new": 2}', "'new' is given twice"),
        ('[{"type": "split"}, 3]', "row 2: a record must be an object"),
        ('{"index": "A", "events": [{"type": "halt"}]}', "'events' is not a field"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged workbook"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not text"),
    ],
)
def test_a_file_that_cannot_be_a_table_is_refused_with_the_cause(content, cause):
    assert cause in refusal(events, content)


def test_a_json_number_keeps_every_digit():
    (record,) = records('{"type": "index", "divisor": 0.12345678901234567890123}')
    assert record["divisor"] == "0.12345678901234567890123"


def test_a_json_number_is_not_subject_to_the_decimal_flag():
    assert records('{"type": "dividend", "amount": 1.234}', decimal="comma")[0]["amount"] == "1.234"


@pytest.mark.parametrize("value", ["NaN", "[1]", "true"])
def test_a_json_value_that_is_no_number_is_a_fault(value):
    found = events(f'\n{{"type": "dividend", "amount": {value}}}')
    assert [(fault.place.row, fault.field) for fault in found.faults] == [(2, "amount")]


def test_a_dash_reads_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"date,level\n2024-03-04,1\n")))
    found = read_table("-", ReadOptions())
    assert (found.name, found.texts("level")) == ("standard input", ["1"])


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "closes.csv").touch()
    assert "no such file. Did you mean closes.csv?" in refusal(table, tmp_path / "close.csv")
    assert "it is a folder" in refusal(table, tmp_path)


def test_a_flag_with_an_unknown_value_is_refused():
    assert "Did you mean yfinance?" in refusal(ReadOptions, source="yfinanse")
    assert "is not known" in refusal(table, "a,b\n", encoding="rot13")


def test_a_json_list_of_envelopes_is_pages_and_their_ticker_is_each_records():
    pages = [{"symbol": "A", "data": [{"type": "halt"}], "next_url": url} for url in ("x", None)]
    assert records(json.dumps(pages)) == [{"type": "halt", "security": "A"}] * 2
    assert events(json.dumps(pages)).warnings == []
    assert "one page" in str(*events(json.dumps(pages[:1])).warnings)
