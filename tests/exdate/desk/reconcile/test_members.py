from decimal import Decimal
from fractions import Fraction

import pytest

from exdate import Refused
from tests.exdate.desk.reconcile.forest import (
    DAYS,
    PRICES,
    SPECIAL,
    SPLIT,
    ledger,
    shares,
    table,
    value,
    written,
)
from tests.running import ok, run, upload


def counts(at=6, **changed):
    return table("security,shares", (shares(at) | changed).items())


def weights(at=6, header="weight", times=1, sign=""):
    rows = [
        (name, written(times * count * Fraction(PRICES[name][at]) / value(at), 6) + sign)
        for name, count in shares(at).items()
    ]
    return table(f"security,{header}", rows)


def causes(result):
    return [(row.field, row.security, row.cause) for row in result if row.cause]


def test_a_list_with_no_date_is_of_the_last_close_or_of_the_day_given(right):
    assert list(map(str, right.reconcile("TREES", counts()).days)) == DAYS[-1:]
    assert not right.reconcile("TREES", counts())
    assert not right.reconcile("TREES", counts(1), at=DAYS[1])
    (row,) = right.reconcile("TREES", counts(1), at=DAYS[2])
    assert (row.security, row.ours, row.theirs, row.events) == ("ALDER", 2000, 1000, ("split",))
    assert (row.cause, row.difference_bp) == ("extra_event", 10_000)


def test_the_start_of_a_day_has_adjusted_prices(right):
    prices = {name: PRICES[name][1] for name in shares(2)} | {"ALDER": "51"}
    file = table("security,shares,price", ((n, shares(2)[n], each) for n, each in prices.items()))
    assert not right.reconcile("TREES", file, at=DAYS[2], open=True)
    assert not right.reconcile("TREES", file, at=f"{DAYS[2]}T09:00")
    assert right.reconcile("TREES", file, at=DAYS[2])
    with pytest.raises(Refused, match="--at"):
        right.reconcile("TREES", file, open=True)


def test_a_history_of_holdings_gives_the_first_day(right, tmp_path):
    rows = [(day, *each) for at, day in enumerate(DAYS) for each in shares(at).items()]
    file = table("date,ticker,index shares", [*rows, ("2024-03-20", "ALDER", 1)])
    (late,) = right.reconcile("TREES", file)
    assert (str(late.date), late.field, late.cause) == ("2024-03-20", "holdings", "no_session")
    result = ledger(tmp_path, SPECIAL).reconcile("TREES", file)
    assert [str(row.date) for row in result] == [*DAYS[2:], "2024-03-20"]
    assert causes(result)[0] == ("shares", "ALDER", "missing_split")
    with pytest.raises(Refused, match="no row of 2024-03-13"):
        right.reconcile("TREES", file, at="2024-03-13")


@pytest.mark.parametrize("file", [counts(), weights()], ids=["shares", "weights"])
@pytest.mark.parametrize(
    ("events", "cause"),
    [
        ([], "missing_split"),
        ([SPLIT | {"new": 1, "old": 2}], "reversed_split"),
        ([SPLIT | {"new": 3}], "wrong_ratio"),
    ],
)
def test_one_wrong_member_is_named(tmp_path, file, events, cause):
    result = ledger(tmp_path, *events).reconcile("TREES", file)
    assert [each[1:] for each in causes(result)] == [("ALDER", cause)]


@pytest.mark.parametrize(
    "file",
    [
        weights(),
        weights(times=100),
        weights(header="Weight (%)", times=100),
        weights(header="Weight (%)", times=100, sign="%"),
    ],
)
def test_weights_as_fractions_or_percentages(right, file):
    assert not right.reconcile("TREES", file)


def test_a_weights_basis_points_are_of_the_index(right):
    # Of 385 thousand: 100, 100, 80 and 105. ALDER's is 0.0003 too high.
    rows = [("ALDER", "0.26004"), ("BIRCH", "0.25974"), ("CEDAR", "0.20779"), ("DAMSON", "0.27273")]
    file = table("security,weight", rows)
    (row,) = right.reconcile("TREES", file, at=DAYS[0], tolerance=2)
    assert round(row.difference_bp, 1) == Decimal("-3.0")
    assert not right.reconcile("TREES", file, at=DAYS[0], tolerance=4)


def test_members_on_one_side_only(right):
    rows = [("ALDER", 2000), ("BIRCH", 2000), ("CEDAR.N", 4000), ("DAMSON", 3000), ("ELDER", 0)]
    theirs, ours = right.reconcile("TREES", table("security,shares", rows))
    assert (theirs.security, theirs.cause, theirs.ours) == ("CEDAR.N", "missing_member", None)
    assert "Did you mean CEDAR?" in theirs.message
    assert (ours.security, ours.cause, ours.theirs) == ("CEDAR", "extra_member", None)


def test_a_bare_list_compares_members_and_says_so(right):
    result = right.reconcile("TREES", upload("ticker,name\nALDER,a\nBIRCH,b\nCEDAR,c\n"))
    assert causes(result) == [("member", "DAMSON", "extra_member")]
    assert "Only members are compared" in result.warnings[0]


def test_total_shares_are_multiplied_by_their_float(right):
    rows = [(name, 2 * count, "0.5") for name, count in shares(6).items()]
    assert not right.reconcile("TREES", table("security,shares,float", rows))
    assert len(right.reconcile("TREES", table("security,index shares,float", rows))) == 4


def test_pence_a_float_and_a_funds_scale(right, tmp_path):
    prices = {name: PRICES[name][6] for name in shares(6)} | {"CEDAR": "2060"}
    result = right.reconcile("TREES", table("security,price", prices.items()))
    assert causes(result) == [("price", "CEDAR", "hundredfold")]
    fund = table("security,shares", ((name, count * 7) for name, count in shares(6).items()))
    assert causes(right.reconcile("TREES", fund)) == [("shares", "ALDER", "other_scale")]
    change = {"type": "share_change", "effective": DAYS[5], "security": "CEDAR", "float": "0.7"}
    result = ledger(tmp_path, SPLIT, change).reconcile("TREES", counts())
    assert causes(result) == [("shares", "CEDAR", "float")]


def test_an_empty_cell_is_told(right):
    result = right.reconcile("TREES", counts(CEDAR=""))
    assert not result
    assert "no figure on 1 of its rows" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("security,shares\n", "no row has a figure"),
        ("security,shares\nALDER,\nBIRCH,\nCEDAR,\nDAMSON,\n", "no row has a figure"),
        ("security,shares\nALDER,1\nALDER,2\n", "row 3: ALDER comes twice"),
        ("security,shares\nALDER,-1\n", "row 2, field shares"),
        ("security,shares\n\x1b[32mALDER,1\n", "control or invisible"),
        ("security,shares\n,1\n", "row 2, field security"),
        ("date,security,shares\n2020-01-02,ALDER,1\n", "could be compared"),
    ],
)
def test_refusals(right, text, words):
    with pytest.raises(Refused, match=words):
        right.reconcile("TREES", upload(text))


def test_the_command_reads_what_holdings_writes(right, folder):
    db = folder / "exdate.db"
    written_out = ok(db, "holdings", "TREES", "--at", DAYS[1], "--format", "csv").out
    ok(db, "reconcile", "TREES", "-", "--at", DAYS[1], stdin=written_out)
    result = run(db, "reconcile", "TREES", "-", "--at", DAYS[2], stdin=written_out)
    assert result.status == 1
    assert "shares of ALDER, ours 2,000 and theirs 1,000" in result.out


def test_twice_the_shares_is_no_split_if_the_closes_never_halve(right):
    file = table("security,shares", (shares(6) | {"CEDAR": 8000}).items())
    (row,) = right.reconcile("TREES", file)
    assert (row.security, row.cause) == ("CEDAR", None)
