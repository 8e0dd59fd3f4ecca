from datetime import date, timedelta

import pytest

from exdate.methodology.calendars import calendar, calendar_names
from ledger.faults import Refused


@pytest.mark.parametrize(
    ("name", "day", "cause"),
    [
        ("XNYS", date(2008, 3, 21), "Good Friday"),
        ("XNAS", date(2026, 6, 19), "Juneteenth"),
        ("XNYS", date(2012, 10, 29), "Sandy"),
        ("XLON", date(2024, 12, 26), "Boxing Day"),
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
