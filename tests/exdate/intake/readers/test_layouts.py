"""Other people's columns: renamed, left out, or named as unread."""

import pytest

from exdate.intake.readers import Upload

from .reading import closes, events, prices, records, refusal, texts

VENDOR = "Date,RIC,TRDPRC_1\n2024-03-15,7203,3510\n"
TOYOTA = {"2024-03-15": {"7203": "3510"}}


def notes(found):
    return "\n".join(map(str, found.warnings))


@pytest.mark.parametrize(
    "columns", [["RIC=security", "trdprc 1=close"], {"RIC": "security", "TRDPRC_1": "close"}]
)
def test_columns_are_renamed(columns):
    assert "--column TRDPRC_1=close" in refusal(closes, VENDOR)
    assert closes(VENDOR, columns=columns) == TOYOTA


def test_renamed_columns_show_which_row_is_the_header():
    content = "Index,DAX,Daily\nTag,Titel,Kurs,Markt\n2024-03-15,A,1,X\n"
    columns = {"Tag": "date", "Titel": "security", "Kurs": "close"}
    assert closes(content, columns=columns) == {"2024-03-15": {"A": "1"}}


def test_a_renamed_column_displaces_the_one_that_had_the_name():
    found = prices("date,security,close,VWAP\n2024-03-15,A,1,2\n", columns=["VWAP=close"])
    assert texts(found.closes) == {"2024-03-15": {"A": "2"}}
    assert "'close' was not read: 'VWAP' takes its place" in notes(found)


def test_an_unread_column_is_named_unless_it_is_left_out():
    content = "date,security,close,Volume\n2024-03-15,A,1,900\n"
    assert notes(prices(content)) == "in.csv: this column was not read: 'Volume'."
    assert prices(content, columns=["Volume="]).warnings == []


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"columns": ["Prise=note"]}, "there is no column 'Prise'"),
        ({"sheet": "March"}, "--sheet was not used"),
        ({"security": "A"}, "--security was not used"),
    ],
)
def test_an_option_that_changes_nothing_is_named(flags, words):
    assert words in notes(prices("date,A,B\n2024-03-15,1,2\n", **flags))


LAYOUT = """
date_order = "dmy"
[columns]
Titel = "security"
Ex-Tag = "effective"
Betrag = "amount"
Art = "type"
Markt = ""
[only]
Markt = ["XETR"]
[values]
type = { Div = "dividend" }
[constants]
currency = "EUR"
"""


def test_a_saved_layout_chooses_rows_translates_cells_and_adds_constants():
    content = "Titel;Ex-Tag;Art;Betrag;Markt\nA;03.04.2024;Div;1,5;XETR\nB;03.04.2024;?;1,5;XFRA\n"
    layout = Upload("vendor.toml", LAYOUT.encode())
    terms = {"type": "dividend", "security": "A", "amount": "1.5", "currency": "EUR"}
    assert records(content, layout=layout) == [terms | {"effective": "2024-04-03"}]
    assert records(content, layout=layout, date_order="mdy")[0]["effective"] == "2024-03-04"


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ("", "the layout is empty"),
        ("columns", "a layout is TOML"),
        ("[colums]\na = 'b'", "Did you mean columns?"),
        ("[columns]\na = 1", "with text in quotes"),
        ("decimal = 'dot'", "one of point, comma"),
        ("[constants]\ndate = '2024-03-15'", "the file has such a column"),
        ("[only]\nseries = ['EQ']", "needs a column 'series'"),
    ],
)
def test_a_layout_that_cannot_be_followed_is_refused(layout, words):
    assert words in refusal(closes, VENDOR, layout=Upload("vendor.toml", layout.encode()))


def test_a_column_option_needs_both_names():
    assert "THEIRS=OURS" in refusal(closes, VENDOR, columns=["close"])


@pytest.mark.parametrize("header", ["Close/Last", "Settle", "Closing Price (USD)", "Price in EUR"])
def test_a_single_securitys_close_goes_by_many_names(header):
    assert closes(f"Date,{header}\n2024-03-15,1\n", security="A") == {"2024-03-15": {"A": "1"}}


@pytest.mark.parametrize("header", ["Kurs", "MSFT", "Bid,Ask"])
def test_a_header_is_never_stored_in_place_of_the_security_given(header):
    content = f"Date,{header}\n2024-03-15{',1' * len(header.split(','))}\n"
    assert "--column" in refusal(closes, content, security="A")


def test_an_unadjusted_close_is_taken_before_the_close():
    content = "ticker,date,close,closeadj,closeunadj\nA,2020-08-26,125,121.25,500\n"
    assert closes(content) == {"2020-08-26": {"A": "500"}}


def test_a_constant_code_in_a_wide_file_is_doubted():
    assert "--column Nr=security" in notes(
        prices("Date,Nr,Kurs\n2024-03-14,7203,1\n2024-03-15,7203,2\n")
    )


def named(name):
    return Upload(name, b"Date,Close\n2024-03-15,1\n")


def test_each_file_is_of_the_ticker_in_its_name():
    found = prices(named("in/AAPL.csv"), named("BRK.B.csv"), named("0005.HK.txt"))
    assert list(texts(found.closes)["2024-03-15"]) == ["0005.HK", "AAPL", "BRK.B"]
    assert notes(found) == "in/AAPL.csv and 2 other files: its security is taken from its name."


@pytest.mark.parametrize("name", ["closes.csv", "PRICES.CSV", "20240315.csv", "AAPL (1).csv"])
def test_a_name_that_is_no_ticker_names_no_security(name):
    assert "--security" in refusal(closes, named(name))


def test_a_pattern_finds_the_ticker_in_any_name():
    assert closes(named("daily_aapl.csv"), security="daily_{}") == {"2024-03-15": {"aapl": "1"}}
    assert "does not fit" in refusal(closes, named("aapl.csv"), security="daily_{}")


def test_a_file_named_after_another_ticker_than_the_option_is_doubted():
    assert "named after MSFT" in notes(prices(named("MSFT.csv"), security="AAPL"))


@pytest.mark.parametrize(
    "content",
    [
        "Dates,EURUSD Curncy\n2024-03-15,1.08\n",
        ",EURUSD BGN Curncy\nDates,PX_LAST\n2024-03-15,1.08\n",
        "date,ticker,close\n2024-03-15,EURUSD=X,1.08\n",
    ],
)
def test_a_vendors_name_for_a_rate_is_read_as_the_rate(content):
    found = prices(content)
    assert (found.closes, texts(found.rates)) == ({}, {"2024-03-15": {"EUR/USD": "1.08"}})


def test_a_rate_that_names_one_currency_is_doubted():
    assert "may be an exchange rate" in notes(prices("Date,JPY Curncy\n2024-03-15,149\n"))


def test_only_a_contract_settles_at_or_below_zero():
    expected = {"2020-04-20": {"CLK2020": "-37.63", "CLM2020": "0"}}
    assert closes("date,CLK2020,CLM2020\n2020-04-20,-37.63,-0.00\n") == expected
    long = "date,contract,last,settle\n2020-04-20,CLK2020,1,-37.63\n2020-04-20,CLM2020,1,0\n"
    assert closes(long) == expected
    assert "row 4, field settle: a close must be" in refusal(closes, long + "2020-04-20,A,1,0\n")


def test_an_apostrophe_that_guards_against_a_formula_is_taken_off():
    found = events("type,security\nhalt,'@E\nhalt,''@E\nhalt,'E\n")
    assert [each.fields["security"] for each in found.submissions] == ["@E", "'@E", "'E"]
