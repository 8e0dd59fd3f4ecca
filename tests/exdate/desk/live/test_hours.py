"""The presets' intervals and hours, against the words of their texts."""

from datetime import date

import pytest

from exdate.desk.live.hours import hours_of
from exdate.methodology.rulebooks import load_rulebook, parse_rulebook


def first_second_and_last(rules):
    hours = hours_of(rules, date(2024, 3, 6))
    first = hours.tick_after(hours.midnight)
    times = (first, hours.tick_after(first), hours.until)
    return " ".join(f"{hours.local(each):%H:%M:%S}" for each in times)


@pytest.mark.parametrize(
    ("preset", "times"),
    [
        ("nasdaq-100", "09:30:01 09:30:02 17:16:00"),
        ("nasdaq-kdx-nmc", "09:30:01 09:30:02 17:16:00"),
        ("nyse-high-income", "09:30:15 09:30:30 16:00:00"),
        ("nikkei-225", "09:01:00 09:02:00 15:00:00"),
        ("nikkei-225-2025", "09:01:00 09:02:00 15:30:00"),
        ("msci", "00:01:00 00:02:00 00:00:00"),
    ],
)
def test_a_preset_has_the_interval_and_hours_of_its_text(preset, times):
    assert first_second_and_last(load_rulebook(preset)) == times


def test_a_rule_book_for_another_market_inherits_the_interval_and_not_the_hours():
    rules = parse_rulebook('extends = "nyse-high-income"\nclose_time = "17:30"', "late")
    assert first_second_and_last(rules) == "00:00:15 00:00:30 00:00:00"


def test_no_level_follows_the_final_one():
    rules = parse_rulebook('extends = "nasdaq-100"\nfinal_time = "16:30"', "early")
    assert first_second_and_last(rules) == "09:30:01 09:30:02 16:30:00"
