from datetime import date, timedelta

import pytest

from exdate.reports.axes import date_ticks, value_ticks


def labels(ticks):
    return [label for _, label in ticks]


def test_dates_are_labelled_by_day_month_or_year_as_the_span_allows():
    assert labels(date_ticks(date(2024, 2, 28), date(2024, 3, 1))) == [
        "28 Feb 2024",
        "29 Feb",
        "1 Mar",
    ]
    months = labels(date_ticks(date(2023, 12, 15), date(2025, 1, 15)))
    assert months == [f"{each} 2024" for each in ("Jan", "Mar", "May", "Jul", "Sep", "Nov")] + [
        "Jan 2025"
    ]
    assert labels(date_ticks(date(1999, 6, 1), date(2026, 6, 1))) == [
        *map(str, range(2000, 2026, 5))
    ]


@pytest.mark.parametrize("days", [3, 9, 19, 20, 69, 139, 140, 300, 365, 1100, 3700, 9000, 140_000])
def test_any_span_gets_three_to_twelve_labels_within_it(days):
    first = date(1801, 1, 17)
    ticks = date_ticks(first, first + timedelta(days))
    assert 3 <= len(ticks) <= 12
    assert all(0 <= (day - first).days <= days for day, _ in ticks)


def test_values_are_labelled_at_round_numbers():
    assert labels(value_ticks(890, 1130, 5)) == ["900", "950", "1,000", "1,050", "1,100"]
    assert labels(value_ticks(1.95e8, 2.22e8, 3)) == ["200m", "210m", "220m"]
