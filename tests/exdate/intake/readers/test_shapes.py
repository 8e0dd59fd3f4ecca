"""Titles, footers, headers of several rows, and files that were cut off."""

import pytest

from ledger.faults import Doubt

from .reading import closes, events, prices, records, refusal, table, texts, workbook

LONG = "date,security,close\n2024-03-14,A,10.25\n2024-03-15,A,11.75\n"
BOTH_DAYS = {"2024-03-14": {"A": "10.25"}, "2024-03-15": {"A": "11.75"}}
TWO_NAMES = {"2024-03-14": {"A": "1", "B": "2"}, "2024-03-15": {"A": "3", "B": "4"}}


@pytest.mark.parametrize(
    "footer",
    [
        "Total,,22\n",
        "\nSource: Vendor Ltd\n",
        "Prices are indicative, and may be late, wrong or both, so take care\n",
        "Generated on,2024-03-16\nRows,2\n",
        '\n"Past prices are no guide.\nAll rights reserved."\n\n*Delayed\n',
    ],
)
def test_a_footer_is_passed_over_and_named(footer):
    found = prices(LONG + footer)
    assert texts(found.closes) == BOTH_DAYS
    assert "passed over as a footer" in str(*found.warnings)


def test_a_footer_does_not_make_a_wide_file_ragged():
    assert closes("date,A,B\n2024-03-14,1,2\n2024-03-15,3,4\nEnd of report\n") == TWO_NAMES


def test_a_total_with_no_dates_is_known_by_its_sum():
    members = "security,shares\nA,10\nB,30\n"
    assert table(members + "TOTAL,40\n").texts("security") == ["A", "B"]
    assert table(members + "TOTAL,25\n").texts("security") == ["A", "B", "TOTAL"]


def test_a_company_with_a_long_name_or_a_footers_word_stays_a_record():
    rows = "name,security,shares\nAsh plc,ASH,1\nTotal System Services,TSS,7\n"
    assert len(table(rows + "Bank of New York Mellon,BK,\n")) == 3


@pytest.mark.parametrize(
    "row", ["2024-03-1x,A,5", "soon,A,5", "March the sixteenth 2024,A,5", "#REF!,A,5"]
)
def test_a_faulty_last_record_is_refused_and_not_taken_for_a_footer(row):
    assert "row 4, field date" in refusal(closes, f"{LONG}{row}\n")


def test_a_note_between_records_is_refused():
    assert "row 4" in refusal(closes, LONG + "Source: Vendor Ltd\n2024-03-18,A,12\n")


def test_a_workbooks_footer_is_passed_over():
    content = workbook(["type", "security"], ["halt", "A"], [], ["For information only."])
    assert records(content) == [{"type": "halt", "security": "A"}]


@pytest.mark.parametrize(
    "title", ["Closes as of 15 March 2024", 'As at:,"Mar 15, 2024"', "Trade date,2024-03-15"]
)
def test_a_title_dates_a_file_that_has_no_dates(title):
    content = f"{title}\nInception Date,2000-05-15\n\nticker,close\nA,1\n"
    assert closes(content) == {"2024-03-15": {"A": "1"}}


def test_a_title_that_leaves_the_day_open_dates_nothing():
    content = "As of 03/04/2024\nticker,close\nA,1\n"
    assert "--date-order" in refusal(closes, content)
    assert list(closes(content, date_order="dmy")) == ["2024-04-03"]
    assert "no column date" in refusal(closes, "Printed 2024-03-15\nticker,close\nA,1\n")


def test_too_many_titles_are_refused_with_the_limit():
    assert closes("title\n" * 50 + LONG) == BOTH_DAYS
    assert "more than 50 title rows" in refusal(closes, "title\n" * 51 + LONG)


@pytest.mark.parametrize(
    "content",
    [
        "Start Date,3/14/2024,\n,,\n,A,B\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n"
        "3/14/2024,1,2\n3/15/2024,3,4\n",
        ",A,,B,\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME\n3/14/2024,1,9,2,9\n3/15/2024,3,9,4,9\n",
        "A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n3/14/2024,1,,3/15/2024,4\n3/15/2024,3,,3/14/2024,2\n",
        "Attributes,Close,Close\nSymbols,A,B\nDate,,\n2024-03-14,1,2\n2024-03-15,3,4\n",
        "Ticker,A,A,B,B\nPrice,Close,Adj Close,Close,Adj Close\nDate,,,,\n"
        "2024-03-14,1,9,2,9\n2024-03-15,3,9,4,9\n",
    ],
)
def test_a_header_of_several_rows_names_each_securitys_close(content):
    assert closes(content) == TWO_NAMES


DOWNLOAD = "Price,Adj Close,Close,Stock Splits\nTicker,A.T,A.T,A.T\nDate,,,\n"


def test_a_yfinance_download_has_its_splits_undone_and_takes_the_ledgers_ticker():
    found = prices(DOWNLOAD + "2024-03-14,9,10,0\n2024-03-15,9,11,5\n", security="A")
    assert texts(found.closes) == {"2024-03-14": {"A": "50"}, "2024-03-15": {"A": "11"}}
    assert any("'A.T', which was read as 'A'" in str(each) for each in found.warnings)


def test_a_yfinance_download_with_adjusted_closes_is_refused():
    content = "Ticker,A,A\nPrice,Open,Close\nDate,,\n2024-03-14,1,2\n"
    assert "auto_adjust=False" in refusal(closes, content)


def test_a_title_over_one_securitys_file_is_not_its_name():
    content = "Report,Daily\nDate,Close\n2024-03-15,1\n"
    assert closes(content, security="A") == {"2024-03-15": {"A": "1"}}


def doubts(found):
    return [each.kind for each in found.warnings if isinstance(each, Doubt)]


@pytest.mark.parametrize(
    "last", ["2024-03-18,A,12.5", "2024-03-18,A,1", "2024-03-18,A,", "2024-03-18,A"]
)
def test_a_file_cut_off_in_its_last_row_is_doubted(last):
    assert doubts(prices(LONG + last)) == ["cut_off"]
    assert doubts(prices(LONG + last + "\n")) == []


def test_a_cut_off_date_or_row_of_events_is_doubted():
    assert doubts(events("type,security,other\nmerger,A")) == ["cut_off"]
    assert doubts(events("type,effective\nhalt,2024-03-04\nhalt,2024-03-1")) == ["cut_off"]


def test_a_whole_last_row_needs_no_line_end():
    assert prices(LONG + "2024-03-18,A,12.50").warnings == []


def test_a_large_file_that_is_cut_off_is_doubted_too():
    rows = "".join(f"2024-03-15,S{at},10.25\n" for at in range(25_000))
    (doubt,) = prices(f"date,security,close\n{rows}2024-03-15,Z,1").warnings
    assert (doubt.kind, doubt.place.row) == ("cut_off", 25_002)
