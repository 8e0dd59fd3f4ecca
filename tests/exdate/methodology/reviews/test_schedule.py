from datetime import date

import pytest

from exdate.methodology.calendars import calendar
from exdate.methodology.reviews.schedule import reviews_in, uncovered
from exdate.methodology.rulebooks import load_rulebook, parse_rulebook, preset_names
from exdate.methodology.rulebooks.schedule_rules import schedule_rules
from ledger.faults import Refused


def dates(rules, year):
    schedule = schedule_rules(rules)
    return reviews_in(year, schedule, calendar(schedule.calendar or rules.calendar))


@pytest.mark.parametrize(
    ("preset", "kind", "reference", "announcement", "effective"),
    [
        # The third Friday is Good Friday, then Juneteenth.
        ("nasdaq-kdx-nmc", "rebalance", "2008-02-29", "2008-03-14", "2008-03-24"),
        ("nasdaq-kdx-nmc", "rebalance", "2026-05-29", "2026-06-12", "2026-06-22"),
        # 15 November is a Sunday.
        ("nasdaq-kdx-nmc", "reconstitution", "2026-11-13", "2026-12-14", "2026-12-21"),
        # The rule book's own example.
        ("nyse-high-income", "rebalance", "2013-02-25", "2013-02-26", "2013-03-01"),
        # The month begins on a Saturday, so its third Saturday follows its second Friday.
        ("kbw-bkx", "rebalance", "2024-06-10", None, "2024-06-17"),
        ("kbw-kdx", "rebalance", "2024-06-21", None, "2024-06-24"),
        ("euro-stoxx-50", "reconstitution", "2024-08-30", "2024-09-02", "2024-09-23"),
        ("nasdaq-100", "reconstitution", "2024-10-31", None, "2024-12-23"),
        ("sp-select-industry", "rebalance", "2024-03-08", None, "2024-03-18"),
        ("ftse-china-25", "rebalance", "2024-02-16", None, "2024-02-19"),
        # The first Friday is the Dragon Boat Festival, so the change waits a week.
        ("hscei", "reconstitution", "2019-03-29", "2019-06-05", "2019-06-17"),
        ("kospi-200", "reconstitution", "2024-04-30", None, "2024-06-14"),
        ("msci", "rebalance", "2024-05-31", "2024-05-17", "2024-06-03"),
        ("russell", "rebalance", "2024-05-31", None, "2024-07-01"),
        ("russell", "additions", "2024-08-30", None, "2024-10-01"),
        ("russell", "additions", "2023-11-30", None, "2024-01-02"),
        ("msci", "reconstitution", "2024-05-31", "2024-05-17", "2024-06-03"),
    ],
)
def test_a_review_falls_on_the_days_that_its_text_names(
    preset, kind, reference, announcement, effective
):
    reviews = dates(load_rulebook(preset), int(effective[:4]))
    (found,) = [each for each in reviews if (str(each.effective), each.kind) == (effective, kind)]
    assert (str(found.reference), str(found.announcement)) == (reference, str(announcement))


@pytest.mark.parametrize("preset", [n for n in preset_names() if load_rulebook(n).schedule])
def test_every_date_is_a_session_and_no_review_is_lost(preset):
    rules = load_rulebook(preset)
    sessions = calendar(rules.schedule.get("calendar", rules.calendar))
    for year in range(2015, 2031):
        reviews = [each for each in dates(rules, year) if each.kind == "rebalance"]
        assert len(reviews) == len(rules.schedule["rebalance"]["months"])
        for each in reviews:
            days = (each.reference, each.announcement or each.effective, each.effective)
            assert all(map(sessions.is_session, days))


def checks(preset, year):
    rows = dates(load_rulebook(preset), year)
    return [str(each.reference) for each in rows if each.kind == "eligibility"]


def test_kdx_judges_continued_eligibility_on_the_15th_until_its_2020_edition():
    # 15 February 2025 is a Saturday.
    assert checks("nasdaq-kdx", 2025) == ["2025-02-14", "2025-05-15", "2025-08-15"]
    assert checks("nasdaq-kdx-nmc", 2025) == []


def test_hong_kong_30_first_checks_at_the_end_of_january_april_july_and_october():
    assert checks("hk30", 2024) == ["2024-01-31", "2024-04-30", "2024-07-31", "2024-10-31"]


def test_kbw_takes_effect_a_week_later_by_its_general_section():
    text = 'extends = "kbw-bkx"\nschedule.effective = { on = "third friday", sessions = 1 }'
    assert str(dates(parse_rulebook(text, "own"), 2024)[1].effective) == "2024-06-24"


def test_a_review_belongs_to_the_year_in_which_it_comes_into_force():
    text = '[schedule]\neffective = {on = "last day", sessions = 1}\nrebalance = {months = [12]}'
    (found,) = dates(parse_rulebook(text, "own"), 2025)
    assert (found.reference, found.effective) == (date(2024, 12, 31), date(2025, 1, 2))


def test_a_reference_that_is_not_before_the_effective_date_is_refused():
    text = """[schedule]
    effective = {on = "first friday"}
    rebalance = {months = [3], reference = {on = "last day"}}"""
    with pytest.raises(Refused, match="reference too late"):
        dates(parse_rulebook(text, "own"), 2025)


def test_a_year_whose_holidays_are_unknown_gets_a_warning():
    rules, hong_kong = load_rulebook("hang-seng"), calendar("XHKG")
    assert "known from 2014" in uncovered(dates(rules, 2012), hong_kong)[0]
    assert uncovered(dates(rules, 2020), hong_kong) == []
