import csv
from datetime import date, timedelta

import pytest

from exdate import Ledger
from exdate.methodology.calendars import calendar, calendar_names
from ledger.faults import Refused
from tests.running import CLOSES, start, upload


@pytest.mark.parametrize(
    ("name", "day", "cause"),
    [
        ("XNYS", date(2008, 3, 21), "Good Friday"),
        ("XNAS", date(2026, 6, 19), "Juneteenth"),
        ("XNYS", date(2012, 10, 29), "Sandy"),
        ("XLON", date(2024, 12, 26), "Boxing Day"),
        ("XNSE", date(2024, 1, 22), "holiday"),
        ("XNSE", date(2024, 5, 20), "election"),
        ("XBOM", date(2024, 11, 20), "election"),
        ("XJPX", date(2020, 10, 1), "failure"),
        ("weekdays", date(2024, 3, 9), "Saturday"),
    ],
)
def test_a_closed_day_is_named(name, day, cause):
    assert cause in calendar(name).closed_for(day)
    assert not calendar(name).is_session(day)


def test_new_york_had_252_sessions_in_2024_with_its_half_days():
    days = [date(2024, 1, 1) + timedelta(n) for n in range(366)]
    assert sum(map(calendar("XNYS").is_session, days)) == 252


def test_a_closed_day_rolls_forward_to_the_next_session():
    assert calendar("XLON").on_or_after(date(2024, 3, 29)) == date(2024, 4, 2)
    assert calendar("weekdays").on_or_after(date(2024, 3, 29)) == date(2024, 3, 29)


def test_outside_its_years_a_calendar_says_so_and_counts_weekdays():
    christmas = date(2013, 12, 25)
    assert not calendar("XHKG").covers(christmas)
    assert calendar("XHKG").is_session(christmas)


@pytest.mark.parametrize("name", sorted(set(calendar_names()) - {"weekdays"}))
def test_the_library_has_holidays_in_the_first_and_last_year_claimed(name):
    sessions = calendar(name)
    for year in (sessions.first_year, sessions.last_year):
        days = [date(year, 1, 1) + timedelta(n) for n in range(365)]
        assert any(day.weekday() < 5 and sessions.closed_for(day) for day in days)


def test_an_unknown_calendar_is_refused_with_the_nearest():
    with pytest.raises(Refused, match=r"no calendar 'NYSE'\. Did you mean .*XNYS"):
        calendar("NYSE")


def test_the_nse_weekdays_are_those_with_an_official_nifty_level(shared):
    with (shared / "data/nifty50/official-levels.csv").open() as file:
        official = {date.fromisoformat(row["date"]) for row in csv.DictReader(file)}
    first, last = min(official), max(official)
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    assert set(filter(calendar("XNSE").is_session, days)) == official


def on_new_york(kind, day):
    return {"id": f"{kind}-{day}", "type": kind, "effective": day, "calendar": "XNYS"}


@pytest.fixture
def book(tmp_path):
    """Its last close is on Thursday 2024-03-07."""
    ledger = Ledger(tmp_path / "exdate.db").init()
    ledger.append(start(rulebook="sp-500"))
    ledger.prices(upload(CLOSES))
    return ledger


def test_a_pro_forma_day_follows_the_ledgers_closures_and_special_sessions(book):
    split = {"type": "split", "effective": "2024-03-08", "security": "ALDER", "new": 2, "old": 1}
    book.append(split, on_new_york("closure", "2024-03-08"))
    assert [str(step.date) for step in book.upcoming("TREES")] == ["2024-03-11"]
    book.append(on_new_york("special_session", "2024-03-09"))
    assert [str(step.date) for step in book.upcoming("TREES")] == ["2024-03-09"]
    book.cancel("closure-2024-03-08", reason="it opened after all")
    assert [str(step.date) for step in book.upcoming("TREES")] == ["2024-03-08"]


def test_a_closure_moves_a_review(book):
    assert date(2024, 6, 24) in [review.effective for review in book.schedule("TREES", year=2024)]
    book.append(on_new_york("closure", "2024-06-24"))
    assert date(2024, 6, 25) in [review.effective for review in book.schedule("TREES", year=2024)]


def test_a_closure_of_an_unknown_calendar_is_refused(book):
    with pytest.raises(Refused, match="no calendar 'NYSE'"):
        book.append(on_new_york("closure", "2024-06-24") | {"calendar": "NYSE"})
