from datetime import date, timedelta

import holidays
import pytest

from handlers.rolls.business_days import is_business_day
from handlers.rolls.calls import expiry_in
from handlers.rolls.timetable import last_trading_day, month_of
from ledger.events.strategy_rules import BuyWriteRules, FuturesRules


def test_the_regular_holidays_are_the_exchanges_but_for_its_special_closures():
    theirs = holidays.financial_holidays("XNYS", years=range(1990, 2060))
    days = (date(1990, 1, 1) + timedelta(number) for number in range(70 * 365))
    differing = [d for d in days if d.weekday() < 5 and is_business_day(d, "us") == (d in theirs)]
    assert all(day in theirs for day in differing)
    assert {day.year for day in differing} == {1994, 2001, 2004, 2007, 2012, 2018, 2025}


@pytest.mark.parametrize("day", ["2020-04-21", "2020-05-19", "2023-12-19", "2024-02-20"])
def test_wti_last_trades_on_the_day_that_it_did(day):
    day = date.fromisoformat(day)
    assert last_trading_day(FuturesRules(), month_of(day)) == day


@pytest.mark.parametrize("day", ["2024-03-15", "2024-06-21", "2022-04-14", "2026-06-18"])
def test_a_call_expires_on_the_third_friday_or_the_business_day_before(day):
    day = date.fromisoformat(day)
    assert expiry_in(month_of(day), BuyWriteRules()) == day
