"""A vendor's history, downloaded after a rename or again after a split."""

from decimal import Decimal

import pytest

from exdate import Ledger, Refused
from tests.running import ok, run, start, upload

YAHOO = "Date,Open,Close,Adj Close,Dividends,Stock Splits\n"
BEFORE = YAHOO + "2024-03-04,1,100.0999984741211,1,0,0\n2024-03-05,1,99.30000305175781,1,0.82,0\n"
AFTER = YAHOO + (
    "2024-03-04,1,33.366668701171875,1,0,0\n"
    "2024-03-05,1,33.099998474121094,1,0.273333,0\n"
    "2024-03-06,1,33,1,0,3\n"
)
BONUS = "SYMBOL,SERIES,PURPOSE,EX-DATE\nNEWTEA,EQ,Bonus 1:10,05-Mar-2024\n"


@pytest.fixture
def book(path):
    ok(path, "init")
    return Ledger(path)


def dividends(path):
    return [row["terms"] for row in ok(path, "log", "--type=dividend", "--format=csv").rows]


def rename(old, new, day="2024-03-07"):
    return {"type": "rename", "effective": day, "security": old, "other": new}


@pytest.mark.parametrize("files", [(BEFORE, AFTER), (AFTER, BEFORE)], ids=["in order", "reversed"])
def test_a_history_downloaded_again_after_a_split_adds_only_what_is_new(book, path, files):
    stored = []
    for file in files:
        stored += book.prices(upload(file), security="FERN").ids
        stored += book.append(upload(file), security="FERN").ids
    # Three days of closes, the dividend and the split.
    assert (len(stored), len(dividends(path))) == (5, 1)


def test_a_close_that_yahoo_has_changed_by_a_cent_is_still_a_correction(book):
    book.prices(upload(BEFORE), security="FERN")
    with pytest.raises(Refused, match="FERN on 2024-03-04 is stored as"):
        book.prices(upload(AFTER.replace("33.366668701171875", "33.37")), security="FERN")


def test_a_cancelled_dividend_does_not_come_back_with_the_next_download(book, path):
    (dividend,) = book.append(upload(BEFORE), security="FERN").ids
    book.cancel(dividend, reason="never paid")
    (split,) = book.append(upload(AFTER), security="FERN").ids
    assert "split" in split


def test_dividends_alone_are_matched_through_the_splits_in_the_ledger(book, path):
    book.append(upload("Date,Dividends\n2024-03-05,0.82\n"), security="FERN")
    book.append(
        {"type": "split", "effective": "2024-03-06", "security": "FERN", "new": 3, "old": 1}
    )
    book.append(upload("Date,Dividends\n2024-03-05,0.273333\n2024-06-05,0.3\n"), security="FERN")
    assert dividends(path) == ["amount=0.82", "amount=0.3"]


@pytest.mark.parametrize("together", [False, True])
def test_an_action_under_todays_symbol_reaches_the_company_under_its_name_then(book, together):
    book.prices(upload("date,OLDTEA\n2024-03-04,110\n2024-03-05,100\n"))
    book.append(start(OLDTEA=1000))
    renames = [rename("OLDTEA", "MIDTEA", "2024-03-06"), rename("MIDTEA", "NEWTEA")]
    for sources in [(upload(BONUS), renames)] if together else [(renames,), (upload(BONUS),)]:
        book.append(*sources)
    assert [row.level for row in book.levels("TREES")] == [Decimal(1000)] * 2


def test_a_symbol_that_another_company_had_then_stays_as_listed_with_a_warning(book):
    book.append([rename("NEWTEA", "COFFEE", "2024-03-06"), rename("OLDTEA", "NEWTEA")])
    receipt = book.append(upload(BONUS))
    assert receipt.ids[0].startswith("newtea-")
    assert "NEWTEA was OLDTEA on 2024-03-05" in receipt.warnings[0]


def test_a_file_stored_without_its_pay_dates_is_unchanged_when_it_comes_again(book):
    header = "ticker,ex_dividend_date,cash_amount,dividend_type"
    book.append(upload(f"{header}\nASH,2024-03-05,0.5,CD\n"))
    again = book.append(upload(f"{header},pay_date\nASH,2024-03-05,0.5,CD,2024-04-02\n"))
    assert (again.ids, again.unchanged) == ((), 1)


def test_a_line_that_is_left_out_stays_a_finding_on_its_member(book, path):
    book.prices(upload("date,NEWTEA\n2024-03-04,100\n2024-03-05,99\n"))
    book.append(start(NEWTEA=1000))
    book.append(upload(BONUS.replace("Bonus 1:10", "Demerger")), skip_unreadable=True)
    (finding,) = run(path, "check", "--format=csv").rows
    assert (finding["kind"], finding["security"]) == ("left_out", "NEWTEA")


NSE = "SYMBOL,SERIES,PURPOSE,EX-DATE\n"
DIVIDEND = "OAK,EQ,Dividend - Rs 1 Per Share,20-Mar-2024\n"
DEMERGER = "NEWTEA,EQ,Demerger,06-Mar-2024\n"


@pytest.fixture
def tea(book):
    book.prices(upload("date,NEWTEA,OAK\n2024-03-04,100,50\n2024-03-05,99,51\n2024-03-06,90,52\n"))
    book.append(start(NEWTEA=1000))
    return book


@pytest.mark.parametrize("the_rest_is_new", [True, False])
def test_a_line_that_is_left_out_holds_the_close_from_its_own_ex_date(tea, the_rest_is_new):
    if not the_rest_is_new:
        tea.append(upload(NSE + DIVIDEND))
    tea.append(upload(NSE + DIVIDEND + DEMERGER), skip_unreadable=True)
    assert tea.close("2024-03-05").held == []
    assert tea.close("2024-03-06").held == ["TREES"]


def test_a_dismissed_line_stays_dismissed_in_the_next_download(tea):
    tea.append(upload(NSE + DEMERGER, "monday.csv"), skip_unreadable=True)
    tea.dismiss(tea.check()[0].finding, reason="recorded by hand")
    tea.append(upload(NSE + DIVIDEND + DEMERGER, "tuesday.csv"), skip_unreadable=True)
    assert list(tea.check()) == []


def test_a_custodians_notice_of_a_kind_that_is_not_read_holds_its_ex_date(tea):
    tea.record("security", security="NEWTEA", isin="US0378331005", effective="2024-03-04")
    fields = (
        *(":16R:GENL", ":20C::CORP//R1", ":20C::SEME//M1", ":23G:NEWM", ":22F::CAEV//RHDI"),
        *(":16S:GENL", ":16R:USECU", ":35B:ISIN US0378331005", ":16S:USECU"),
        *(":16R:CADETL", ":98A::XDTE//20240306", ":16S:CADETL"),
    )
    tea.append(upload("\n".join(fields) + "\n"), source="mt564", skip_unreadable=True)
    assert tea.close("2024-03-05").held == []
    assert tea.close("2024-03-06").held == ["TREES"]
