import pytest

from .reading import events, records

HEADER = '"SYMBOL","COMPANY NAME","SERIES","PURPOSE","FACE VALUE","EX-DATE","RECORD DATE"\n'
SPLIT = "Face Value Split (Sub-Division) - From Rs 10/- Per Share To Rs 2/- Per Share"


def line(purpose, series="EQ", face=10, day="15-Mar-2024"):
    return f'"ASH","Ash Limited","{series}","{purpose}","{face}","{day}","-"\n'


def stated(content):
    fields = ("type", "new", "old", "amount", "price")
    return [" ".join(each[field] for field in fields if field in each) for each in records(content)]


def test_a_line_becomes_an_event_in_rupees_with_its_words_as_the_note():
    assert records(HEADER + line(" Dividend -  Rs 5 Per Share")) == [
        {
            "type": "dividend",
            "effective": "2024-03-15",
            "security": "ASH",
            "amount": "5",
            "currency": "INR",
            "note": "Dividend - Rs 5 Per Share",
            "source": "nse",
        }
    ]


@pytest.mark.parametrize(
    ("purpose", "actions"),
    [
        ("Annual General Meeting/Dividend - Re 0.50 Per Share", ["dividend 0.5"]),
        ("Annual General Meetingdividend - Rs 1,250/- Per Sh", ["dividend 1250"]),
        ("Agm/Div-Rs.7.5/- Per Sh (Purpose Revised)", ["dividend 7.5"]),
        ("Div. Of Rs. 1.50/- Per Equity Share Of Rs. 10/- Each.", ["dividend 1.5"]),
        (
            "Interim Dividend - Rs 8 Per Share Special Dividend - Rs 67 Per Share",
            ["dividend 8", "special_dividend 67"],
        ),
        (
            "Dividend - Rs 8 Per Sharespecial Dividend - Rs 2 Per Share",
            ["dividend 8", "special_dividend 2"],
        ),
        ("Final Dividend Rs 22 + Special Rs 10", ["dividend 22", "special_dividend 10"]),
        ("Interim Dividend Rs 5 And Final Dividend Rs 5", ["dividend 10"]),
        ("Dividend - Rs 5 Per Share/Buy Back", ["dividend 5"]),
        ("Buyback Of Shares", []),
        ("Dividend - Rs 4 Per Share (Book Closure Dates Revised)", ["dividend 4"]),
        ("Distribution - Rs 2.75 Per Unit", ["dividend 2.75"]),
        (
            "Distribution - Rs 3 Per Unit Consists Of Rs 2.10 Per Unit As Interest & "
            "Re 0.90 Per Unit As Repayment Of Spv Level Debt",
            ["dividend 3"],
        ),
        ("Interest Payment - Rs 2 Per Unit/Return Of Capital - Re 0.5 Per Unit", ["dividend 2.5"]),
        ("Bonus 3:2", ["stock_dividend 3 2"]),
        (f"Bonus 1:1/{SPLIT}", ["stock_dividend 1 1", "split 5 1"]),
        ("Fv Splt Frm Rs 5 To Rs 2", ["split 5 2"]),
        ("Consolidation Of Equity Shares From Re 1 Per Share To Rs 10 Per Share", ["split 1 10"]),
        ("Rights 1:15 @ Premium Rs 1247/-", ["rights_issue 1 15 1257"]),
        ("Rights 4:7 At Par", ["rights_issue 4 7 10"]),
        ("Rights 3:10 @ Rs 140", ["rights_issue 3 10 140"]),
    ],
)
def test_a_purpose_gives_each_action_that_it_states(purpose, actions):
    assert stated(HEADER + line(purpose)) == actions


@pytest.mark.parametrize(
    ("purpose", "cause"),
    [
        ("Demerger", "states no terms"),
        ("Annual General Meeting/Dividend", "states no terms"),
        ("Scheme Of Arrangement - Bonus Ncrps 4:1", "another instrument"),
        ("Bonus 1:1 Debentures", "another instrument"),
        ("Dividend 30%", "percentage"),
        ("Dividend Rs 8.50 Per Share (Including Special Dividend Rs 2)", "certainty"),
        ("Dividend Rs 8.50 Per Share (Special Dividend Rs 2)", "certainty"),
        ("Dividend - Rs .50 Per Share", "certainty"),
        ("Dividend - Re.50 Per Share", "certainty"),
        ("Dividend - Rs.0125 Per Share", "certainty"),
        ("Dividend - Rs 2,50 Per Share", "certainty"),
        ("Distribution - Rs 3 Per Unit Consisting Of Interest - Rs 3.10 Per Unit", "certainty"),
        ("Distribution - Rs 3 Per Unit / Return Of Capital - Re 1 Per Unit", "certainty"),
        ("Distribution - Rs 3 Per Unit / Rights 1:4", "certainty"),
        ("Distribution - Rs .50 Per Unit", "certainty"),
        ("Dividend Rs 3 Per Unit/Interest Rs 2 Per Unit/Other Income Re 1 Per Unit", "certainty"),
        ("Rights 1:4", "certainty"),
        ("Bonus 0:1", "term of 0"),
        ("Face Value Split From Rs 2 To Rs 10", "contradict"),
    ],
)
def test_a_purpose_that_is_not_certain_is_listed_whole(purpose, cause):
    found = events(HEADER + line(purpose))
    (fault,) = found.unreadable
    assert (found.submissions, fault.place.row, fault.field) == ([], 2, "PURPOSE")
    assert cause in fault.message


def test_meetings_bonds_and_repeats_are_counted_and_skipped():
    found = events(
        HEADER
        + line("Extra Ordinary General Meeting", day="-")
        + line("Interest Payment", "GS")
        + line("Bonus 1:1")
        + line("Bonus 1:1", "BE")
    )
    assert (len(found.submissions), found.skipped, found.unreadable) == (1, 3, [])


@pytest.mark.parametrize(
    ("text", "field"),
    [(line("Dividend Rs 5", "P1"), "SERIES"), (line("Dividend Rs 5", day="-"), "EX-DATE")],
)
def test_a_dividend_of_another_share_class_or_with_no_date_is_listed(text, field):
    assert [fault.field for fault in events(HEADER + text).unreadable] == [field]


def test_rights_are_priced_from_the_face_value_before_a_later_split():
    content = HEADER + line("Rights 1:4 @ Premium Rs 90", face=2)
    assert stated(content + line(SPLIT, face=2, day="16-Sep-2024"))[0] == "rights_issue 1 4 100"
    assert stated(content + line(SPLIT, face=2, day="16-Jan-2024"))[0] == "rights_issue 1 4 92"
    assert "a split that the file does not list" in str(events(content).warnings[0])


@pytest.mark.parametrize(
    "later", [line(SPLIT, face=1, day="16-Sep-2024"), line("Split", face=1, day="16-Sep-2024")]
)
def test_rights_are_listed_when_the_splits_do_not_explain_the_face_value(later):
    found = events(HEADER + line("Rights 1:4 @ Premium Rs 90", face=1) + later)
    assert (found.unreadable[0].place.row, found.unreadable[0].field) == (2, "FACE VALUE")


def test_bse_states_a_bonus_as_additional_shares_and_gives_no_face_value():
    header = "Security Code,Security Name,Ex Date,Purpose\n"
    assert stated(header + "1,ASH,15 Mar 2024,Bonus issue 1:2\n") == ["stock_dividend 1 2"]
    assert "face value" in str(events(header + "1,ASH,15 Mar 2024,Rights 1:2 at par\n").unreadable)
