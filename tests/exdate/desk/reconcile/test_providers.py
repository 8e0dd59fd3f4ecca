"""Holdings as funds and exchanges publish them, and what exdate itself writes."""

import pytest

from exdate import Ledger
from tests.exdate.desk.reconcile.forest import DAYS, shares, table
from tests.running import ok, run, start, upload

PUBLISHED = [
    "exchange-portfolio-latin1.csv",
    "fund-with-own-headers.csv",
    "fund-with-title-and-footer.csv",
    "fund-workbook.xlsx",
]


def trees(folder, tmp_path):
    book = Ledger(tmp_path / "exdate.db").init()
    book.prices(folder / "closes.csv")
    book.append(folder / "events.csv")
    return book


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_list_reconciles_as_of_the_day_that_it_states(shared, tmp_path, name):
    folder = shared / "data" / "feeds" / "holdings"
    book = trees(folder, tmp_path)
    result = book.reconcile("TREES", folder / name)
    assert (list(result), list(map(str, result.days))) == ([], ["2024-03-04"])
    (birch,) = [row for row in book.log(security="BIRCH") if row.type == "addition"]
    book.correct(birch.id, reason="a slip", shares=6_600_000)
    differing = book.reconcile("TREES", folder / name)
    assert [row.security for row in differing if row.field == "shares"] == ["BIRCH"]


def test_an_exchanges_divisor_is_compared(shared, tmp_path):
    folder = shared / "data" / "feeds" / "holdings"
    content = (folder / PUBLISHED[0]).read_bytes().replace(b"1.000.000,0", b"1.000.100,0")
    (row,) = trees(folder, tmp_path).reconcile("TREES", upload(content.decode("latin-1")))
    assert (row.field, row.ours, row.theirs) == ("divisor", 1_000_000, 1_000_100)


def a_third(**changed):
    held = {name: round(count / 3) for name, count in shares(6).items()}
    return table("security,shares", (held | changed).items())


def test_a_fund_of_whole_shares_agrees_by_proportion(right):
    assert "--fund" in right.reconcile("TREES", a_third())[0].message
    assert not right.reconcile("TREES", a_third(), fund=True)
    (row,) = right.reconcile("TREES", a_third(CEDAR=1400), fund=True)
    assert (row.security, row.theirs) == ("CEDAR", 1400)
    assert float(row.ours) == pytest.approx(4000 / 3, abs=1)


def test_a_funds_cash_is_no_member_but_a_company_called_cash_is(right):
    rows = [(name, name, count) for name, count in shares(6).items()]
    rows += [("-", "US DOLLAR", -12), ("CASH_USD", "", 5), ("CASH", "Pathward Financial", 7)]
    (row,) = right.reconcile("TREES", table("Ticker,Name,Shares Held", rows))
    assert (row.security, row.cause) == ("CASH", "missing_member")


@pytest.mark.parametrize(
    "question",
    [
        ["levels"],
        ["levels", "--variant", "gross"],
        ["divisors"],
        ["holdings"],
        ["holdings", "--at", DAYS[6]],
    ],
)
def test_what_exdate_writes_agrees_with_itself(right, folder, question):
    db, (command, *flags) = folder / "exdate.db", question
    text = ok(db, command, "TREES", *flags, "--format", "csv").out
    assert run(db, "reconcile", "TREES", "-", *flags, stdin=text).status == 0


def test_a_ticker_that_looks_like_a_formula_comes_back_as_it_was(tmp_path):
    db = tmp_path / "exdate.db"
    book = Ledger(db).init()
    book.prices(upload("date,@E,''=B\n2024-03-04,100,50\n"))
    book.append(start(**{"@E": 1, "'=B": 1}))
    text = ok(db, "holdings", "TREES", "--format", "csv").out
    assert run(db, "reconcile", "TREES", "-", stdin=text).status == 0
