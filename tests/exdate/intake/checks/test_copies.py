"""One market's file is yesterday's, while the other's is fresh."""

import pytest

from exdate import Ledger
from tests.running import upload

HOME = ["ALDER", "BIRCH", "CEDAR", "ELDER", "HAZEL", "LARCH"]
ABROAD = ["GORSE", "HEATH", "BROOM", "THYME", "SEDGE"]
# London was shut on the Monday.
THU, FRI, MON = "2024-05-02", "2024-05-03", "2024-05-06"


def day(date, home, abroad):
    rows = [*((each, home) for each in HOME), *((each, abroad) for each in ABROAD)]
    return upload("date,security,close\n" + "".join(f"{date},{n},{p}\n" for n, p in rows))


def index(name, members, **terms):
    start = {"effective": THU, "index": name}
    joins = ({"type": "addition", "security": each, "shares": 100, **start} for each in members)
    return [{"type": "index", "rulebook": "standard", "base_value": 100, **start, **terms}, *joins]


@pytest.fixture
def ledger(tmp_path):
    ledger = Ledger(tmp_path / "two.db").init()
    ledger.prices(day(THU, 50, 20))
    ledger.append([*index("HOME", HOME), *index("BOTH", HOME + ABROAD)])
    return ledger


def test_a_stale_index_is_held_though_most_of_the_day_is_fresh(ledger):
    ledger.append(index("ABROAD", ABROAD))
    closing = ledger.close(FRI, prices=day(FRI, 51, 20))
    assert "ABROAD" in closing.held and "HOME" in closing.published
    assert [each.kind for each in ledger.check()] == ["copied_day"]
    assert not ledger.close(FRI, prices=day(FRI, 51, 21), reason="today's file").held


def test_moves_that_cancel_out_are_no_copy(ledger):
    ups_and_downs = dict(zip(HOME, (51, 49, 52, 48, 53, 47), strict=True))
    rows = (f"{FRI},{name},{ups_and_downs.get(name, 20)}\n" for name in HOME + ABROAD)
    closing = ledger.close(FRI, prices=upload("date,security,close\n" + "".join(rows)))
    assert [(row.status, row.level) for row in closing] == [("published", 100)] * 2


def in_pounds(ledger):
    rates = "".join(f"{each},GBP/USD,1.25\n" for each in (THU, FRI, MON))
    ledger.prices(upload("date,pair,rate\n" + rates))
    declaration = {"type": "security", "effective": THU, "currency": "GBP"}
    ledger.append([{**declaration, "security": each} for each in ABROAD])


def test_a_stale_market_needs_no_index_of_its_own(ledger):
    in_pounds(ledger)
    (warning,) = ledger.prices(day(FRI, 51, 20)).warnings
    assert "none of BROOM, GORSE, HEATH, SEDGE, THYME has moved" in warning
    assert ledger.close(FRI).held == ["BOTH"]


def test_a_stale_market_with_an_index_of_its_own_is_one_finding(ledger):
    in_pounds(ledger)
    ledger.append(index("ABROAD", ABROAD, currency="GBP"))
    assert ledger.close(FRI, prices=day(FRI, 51, 20)).held == ["ABROAD", "BOTH"]
    assert [each.kind for each in ledger.check()] == ["copied_day"]


def test_a_vendor_may_repeat_the_closes_of_a_market_that_is_shut(ledger):
    in_pounds(ledger)
    ledger.prices(day(FRI, 51, 21), day(MON, 52, 21))
    assert list(ledger.check()) == []


def test_repeated_closes_make_no_session_for_an_index_in_another_currency(ledger):
    in_pounds(ledger)
    ledger.append(index("ABROAD", ABROAD, calendar="XLON"))
    closing = ledger.close(MON, prices=[day(FRI, 51, 21), day(MON, 52, 21)])
    assert closing.held == ["ABROAD"]
    assert [each.kind for each in ledger.check()] == ["holiday_session"]
