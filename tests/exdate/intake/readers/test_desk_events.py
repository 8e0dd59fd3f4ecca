"""A desk's own sheet of actions: its extra columns, typed ratios, signs and ISINs."""

import pytest

from exdate.intake.readers import Upload

from .reading import events, records, refusal

DAY = "2024-03-07"


def notes(found):
    return "\n".join(map(str, found.warnings))


def test_a_desks_own_columns_are_named_and_left_unread():
    header = "Type,Ex-Date,Record Date,Pay Date,Ticker,Company,Name,Ticket No,Amount,Currency,Ratio"
    content = (
        f"{header}\nCash Dividend,{DAY},2024-03-08,2024-03-28,BIRCH,Birch,Birch,17,0.5,USD,\n"
        f"Split,{DAY},2024-03-08,2024-03-28,ASH,Ash,Ash,18,,USD,3:2\n"
    )
    dividend, split = records(content)
    common = {"effective": DAY, "type": "dividend", "security": "BIRCH"}
    assert dividend == common | {"pay_date": "2024-03-28", "amount": "0.5", "currency": "USD"}
    assert split == common | {"type": "split", "security": "ASH", "new": "3", "old": "2"}
    for words in ("'Record Date', 'Company', 'Ticket No'", "no name", "split events have no curr"):
        assert words in notes(events(content))


@pytest.mark.parametrize("column", ["ratio", "new"])
@pytest.mark.parametrize("typed", ["3:2", "3-for-2", "3 For 2", "3/2", "3 : 2"])
def test_a_ratio_in_one_cell_is_new_for_old(column, typed):
    found = events(f"type,{column}\nsplit,{typed}\n")
    assert found.submissions[0].fields == {"type": "split", "new": "3", "old": "2"}
    assert found.warnings == []


def test_a_colon_that_makes_a_reverse_split_is_doubted_unless_the_type_says_so():
    assert "write 10-for-1" in notes(events("type,ratio\nsplit,1:10\n"))
    assert events("type,ratio\nreverse split,1:10\nsplit,1-for-10\n").warnings == []


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("split,03:02,", "is a time"),
        ("split,3:2,3", "the ratio is 3 for 2"),
        ("split,0:1,", "is not a ratio"),
        ("bonus,2,", "half a ratio"),
        ("reverse split,10:1,", "Swap new and old"),
    ],
)
def test_a_ratio_that_may_be_misread_is_a_fault(row, words):
    found = events(f"type,ratio,old\n{row}\n")
    assert found.submissions == [] and words in str(*found.faults)


def test_a_currency_in_the_header_is_the_amounts():
    assert records("type,Amount (GBp)\ndividend,62\n")[0]["currency"] == "GBX"
    assert "marked EUR" in str(*events("type,Amount (EUR),currency\ndividend,1,USD\n").faults)


def test_an_isin_names_the_security_or_checks_it():
    header, isin = "type,effective,ticker,isin\n", "XS0000000017"
    assert records(f"{header}halt,{DAY},,{isin}\n")[0]["security"] == "ASH"
    assert events(f"{header}halt,{DAY},ASH,{isin}\n").warnings == []
    assert "declared as ASH" in notes(events(f"{header}halt,{DAY},ELM,{isin}\n"))


def test_a_row_that_the_desk_has_called_off_is_a_fault():
    found = events("type,security,status\nhalt,A,Confirmed\nhalt,B,Cancelled\n")
    assert [each.place.row for each in found.faults] == [3]


def test_index_shares_are_not_multiplied_by_a_float():
    assert "count twice" in str(*events("type,Index Shares,float\naddition,1600,0.8\n").faults)
    assert records("type,Index Shares\naddition,1600\n")[0]["shares"] == "1600"


def test_the_security_option_must_agree_with_the_file():
    assert "names 'B'" in str(*events("type,security\nhalt,B\n", security="A").faults)
    found = records("type,amount\ndividend,1\ntax_rate,\n", security="A")
    assert [each.get("security") for each in found] == ["A", None]
    assert "--security was not used" in notes(events("type\ntax_rate\n", security="A"))


def test_a_file_of_one_securitys_actions_is_named_by_its_ticker():
    assert records(Upload("ASH.csv", b"type,amount\ndividend,1\n"))[0]["security"] == "ASH"


@pytest.mark.parametrize("column", ["Acquirer", "Payment Currency"])
def test_words_that_may_be_terms_are_not_left_unread(column):
    assert "may hold its terms" in refusal(events, f"type,{column}\nmerger,EUR\n")


def test_a_currency_written_in_a_yfinance_dividend_is_kept():
    content = f"Date,Dividends,Stock Splits\n{DAY},0.4 USD,0\n"
    assert records(content, security="A")[0]["currency"] == "USD"
