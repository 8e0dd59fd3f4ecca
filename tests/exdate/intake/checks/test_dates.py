from datetime import UTC, date, datetime, timedelta

import pytest

from tests.exdate.intake.checks.grove import DAYS, action, closes, found
from tests.running import start, upload


def from_today(days):
    return datetime.now(UTC).date() + timedelta(days)


def kinds(book, *arguments):
    return [kind for _, kind, _ in found(book, *arguments)]


@pytest.mark.parametrize("prices_first", [True, False])
@pytest.mark.parametrize(
    ("day", "words"),
    [("2023-03-08", "1 year before the first close"), ("2025-03-07", "months after the last")],
)
def test_an_action_under_the_wrong_year_is_found_in_either_order(book, day, words, prices_first):
    writes = [lambda: book.prices(closes()), lambda: book.append(action("dividend", day, amount=1))]
    first, second = writes if prices_first else reversed(writes)
    first()
    assert words in str(second().warnings)
    assert found(book, "TREES") == [(day, "far_date", "ALDER")]


def test_an_action_far_beyond_today_is_open_from_the_day_that_it_is_recorded(book):
    book.prices(closes())
    (warning,) = book.append(action("dividend", "2142-03-07", amount=1)).warnings
    assert "years after it was recorded" in warning
    (finding,) = book.check("TREES")
    assert finding.kind == "far_date" and finding.date <= from_today(0)


def test_a_vendors_history_from_before_the_ledger_passes(book):
    book.prices(closes())
    days = ("2000-06-21", "2005-02-28", "2014-06-09")
    history = [action("split", day, id=day, new=2, old=1) for day in days]
    assert book.append(history).warnings == ()
    assert found(book) == []


def test_a_year_of_dividends_announced_at_once_passes(book):
    book.prices(closes())
    days = [from_today(90 * quarter) for quarter in range(1, 5)]
    book.append([action("dividend", day, id=str(day), amount=1) for day in days])
    assert "far_date" not in kinds(book)


def test_closes_dated_after_today_stay_a_finding_until_they_are_cancelled(book):
    book.prices(closes())
    day = from_today(3)
    assert "after the day they were loaded" in str(book.prices(closes([day])).warnings)
    assert "future_date" in kinds(book, "TREES")
    book.cancel(f"closes-{day}", reason="the wrong day")
    assert found(book) == []


def test_it_may_be_tomorrow_in_the_east(book):
    book.prices(closes([from_today(1)]))
    assert "future_date" not in kinds(book)


def test_a_day_of_closes_a_year_before_the_rest(book):
    book.prices(closes())
    assert "1 year before all the others" in str(book.prices(closes(["2023-03-08"])).warnings)
    assert kinds(book) == ["far_date"]


@pytest.mark.parametrize(
    ("amount", "pay_date", "expected"),
    [(1, "2024-03-21", ["pay_date"]), (1, "2024-04-04", []), (30, "2024-03-21", [])],
)
def test_only_a_very_large_payout_goes_ex_after_its_pay_date(book, amount, pay_date, expected):
    book.prices(closes())
    payout = action("special_dividend", "2024-04-04", amount=amount, pay_date=pay_date)
    assert len(book.append(payout).warnings) == len(expected)
    assert kinds(book) == expected


@pytest.mark.parametrize(
    ("days", "period"),
    [
        ([date(2024, 1, 8) + timedelta(weeks=n) for n in range(8)], "week"),
        ([date(2023, month, 1) for month in range(5, 13)], "month"),
    ],
)
def test_bars_that_are_not_daily_are_one_finding_however_many_arrive(book, days, period):
    def load(some):
        return book.prices(upload("date,OAK\n" + "".join(f"{d},{100 + d.day}\n" for d in some)))

    def bars():
        return [(row.date, row.finding) for row in book.check() if row.kind == "not_daily"]

    assert "apart" not in str(load(days[:4]).warnings)
    assert f"a {period} apart from {days[0]} on" in str(load(days[4:5]).warnings)
    (first,) = bars()
    load(days[5:])
    assert bars() == [first]


def test_a_recorded_closure_and_special_session_settle_the_sessions(book):
    book.prices(closes([*DAYS[:2], *DAYS[3:5], "2024-03-09", DAYS[5]]))
    assert kinds(book) == ["no_session", "weekend_session"]
    book.record("closure", effective=DAYS[2], calendar="XNYS", note="Storm")
    book.record("special_session", effective="2024-03-09", calendar="XNYS")
    assert found(book) == []
    assert "Storm, on XNYS" in str(book.append(action("dividend", DAYS[2], amount=1)).warnings)


def test_a_calendar_that_runs_out_is_a_finding_until_the_year_has_closures(book):
    definition, member = start("INDIA", base="2026-11-20", OAK=1)
    book.append([definition | {"calendar": "XNSE"}, member])
    book.prices(upload("date,OAK\n2026-11-20,100\n"))
    assert "calendar_ended" not in kinds(book)
    receipt = book.prices(upload("date,OAK\n2026-12-01,101\n"))
    assert "the holidays of XNSE in 2027 are not known" in str(receipt.warnings)
    assert ("2027-01-01", "calendar_ended", None) in found(book, "INDIA")
    assert "calendar_ended" not in kinds(book, "TREES")
    book.record("closure", effective="2027-01-26", calendar="XNSE", note="Republic Day")
    assert "calendar_ended" not in kinds(book)


@pytest.mark.parametrize("slip", ["an action", "closes"])
def test_a_date_beyond_today_holds_a_close_that_is_run_late(book, slip):
    book.prices(closes())
    if slip == "closes":
        book.prices(closes([from_today(3)]))
    else:
        book.append(action("dividend", "2142-03-07", amount=1))
    assert book.close(DAYS[-1]).held == ["TREES"]
