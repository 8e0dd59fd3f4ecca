from contextlib import nullcontext

import pytest

from exdate import Ledger, Refused
from tests.running import upload

from .reading import events, records, refusal


@pytest.mark.parametrize("ticker", ["NA", "TRUE", "0005", "BRK.B", "null", "1E5", "nan", "brk b"])
def test_a_ticker_stays_as_typed(ticker):
    assert records(f"type,security\nhalt,{ticker}\n")[0]["security"] == ticker


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("Special Dividend", "special_dividend"),
        ("SPINOFF", "spin_off"),
        ("RightsIssue", "rights_issue"),
        ("Bonus issue", "stock_dividend"),
        ("Splitt", "Splitt"),
    ],
)
def test_a_type_is_known_in_any_case_and_an_unknown_one_passes_as_typed(typed, read):
    assert records(f"type,security\n{typed},ASH\n")[0]["type"] == read


def test_a_column_that_may_hold_terms_is_refused_with_the_way_to_name_it():
    first, second = refusal(events, "type,ammount,Qty\naddition,,500\n").splitlines()
    assert first.startswith("in.csv, row 1:") and "--column ammount=amount" in first
    assert "--column Qty=FIELD, or to leave it out, --column Qty=." in second


def test_faulty_rows_are_listed_and_the_others_are_still_read():
    found = events("type,effective,amount\ndividend,soon,x\ndividend,2024-03-15,-1\n")
    assert {(fault.place.row, fault.field) for fault in found.faults} == {
        (2, "effective"),
        (2, "amount"),
    }
    assert [(each.place.row, each.fields["amount"]) for each in found.submissions] == [(3, "-1")]


def test_only_a_fraction_may_be_a_percentage():
    assert records("type,rate\ntax_rate,15%\n")[0]["rate"] == "0.15"
    assert "is a percentage" in str(events("type,amount\ndividend,50%\n").faults[0])


def test_a_marker_for_no_value_does_not_pass_for_an_absent_field():
    assert "Leave the cell empty" in str(events("type,shares\naddition,N/A\n").faults[0])
    assert "spreadsheet error" in str(events("type,index\nhalt,#N/A\n").faults[0])


def test_a_reverse_split_must_leave_fewer_shares():
    found = events("type,new,old\nReverse Split,1,10\nReverse Split,10,1\n")
    assert [each.fields for each in found.submissions] == [
        {"type": "split", "new": "1", "old": "10"}
    ]
    assert "row 3" in str(found.faults[0]) and "Swap new and old" in str(found.faults[0])


def test_a_currency_sign_must_agree_with_the_currency():
    found = events(
        "type,amount,currency\ndividend,£0.62,GBP\ndividend,£0.62,GBX\ndividend,£1,GBp\n"
    )
    assert [fault.place.row for fault in found.faults] == [3, 4]


def test_a_currency_sign_alone_sets_no_currency_and_is_warned_of():
    found = events("type,amount\ndividend,€0.62\n")
    assert found.submissions[0].fields == {"type": "dividend", "amount": "0.62"}
    assert "sets no currency" in str(found.warnings[0])


def test_prices_given_to_append_are_pointed_to_their_command():
    assert "exdate prices" in refusal(events, "date,security,close\n2024-03-15,A,1\n")


def test_a_desks_own_column_may_not_contradict_what_is_stored():
    found = events(
        "type,amount,Kind,Company\n"
        "dividend,1,Regular,Special Metals\n"
        "dividend,2,Special,Ash\n"
        "special_dividend,3,Special,Ash\n"
        "dividend,4,CANCELLED,Ash\n"
    )
    assert [each.fields["amount"] for each in found.submissions] == ["1", "3"]
    assert [(each.place.row, each.field) for each in found.faults] == [(3, "Kind"), (5, "Kind")]


def test_a_column_of_currencies_under_a_short_name_is_not_lost():
    message = refusal(events, "type,amount,Div Ccy\ndividend,0.5,USD\n")
    assert "Did you mean currency?" in message


def test_of_two_dates_it_is_not_the_ex_date_that_is_offered_to_be_left_out():
    for header in ("Date,Ex-Date", "Ex-Date,Date"):
        message = refusal(events, f"type,{header}\nhalt,2024-03-01,2024-03-04\n")
        assert "--column Date=." in message


@pytest.mark.parametrize(
    ("amount", "is_refused"), [("£0.62", True), ("$0.62", True), ("62", False)]
)
def test_a_sign_may_not_contradict_the_securitys_declared_currency(tmp_path, amount, is_refused):
    ledger = Ledger(tmp_path / "pence.db").init()
    ledger.record("security", security="ASH", currency="GBX", effective="2024-03-01")
    file = upload(f"type,security,effective,amount\ndividend,ASH,2024-03-04,{amount}\n")
    with pytest.raises(Refused, match="would count in GBX") if is_refused else nullcontext():
        ledger.append(file)
