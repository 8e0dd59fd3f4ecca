"""The buy-write method. The call of March 2024 expires on Friday the 15th."""

from fractions import Fraction as F

import pytest

from exdate import Ledger, Refused
from tests.running import start
from tests.strategies import closes, findings, is_near, level, sessions

DAYS = sessions("2024-03-12", "2024-03-19")
BASE, WEDNESDAY, THURSDAY, EXPIRY, MONDAY, _ = DAYS
OLD, NEW = "SPX240315C1000", "SPX240419C1015"
CALLS = dict(zip([(day, OLD) for day in DAYS], (12, 13, 14), strict=False))
CALLS |= dict(zip([(day, NEW) for day in DAYS[3:]], (20, 21, 22), strict=True))
SERIES = {(day, "SPX"): 1000 + 4 * at for at, day in enumerate(DAYS)}
ROLL = {"id": "roll", "type": "option_roll", "effective": EXPIRY, "index": "BXM", "security": NEW}
ROLL |= {"strike": 1015, "settlement": 1010, "price": 19, "underlying": 1011}


def covered(path, *events, prices=SERIES | CALLS, underlying="SPX"):
    ledger, common = Ledger(path).init(), {"effective": BASE, "index": "BXM"}
    ledger.prices(closes(prices))
    starting = [
        {"type": "index", "rulebook": "bxm", "base_value": 100},
        {"type": "addition", "security": underlying},
        {"type": "option_roll", "security": OLD, "strike": 1000},
    ]
    ledger.append([*(common | each for each in starting), *events])
    return ledger


def growth(ledger, day):
    return level(ledger, day, "BXM") / level(ledger, DAYS[DAYS.index(day) - 1], "BXM")


def test_an_ordinary_day_and_a_roll_day_grow_as_the_text_says(path):
    points = {"type": "dividend_points", "security": "SPX", "amount": 2}
    ledger = covered(path, ROLL, points | {"effective": THURSDAY}, points | {"effective": EXPIRY})
    assert is_near(growth(ledger, THURSDAY), F(1008 + 2 - 14, 1004 - 13))
    parts = F(1010 + 2 - 10, 1008 - 14) * F(1011, 1010) * F(1012 - 20, 1011 - 19)
    assert is_near(growth(ledger, EXPIRY), parts)
    assert findings(ledger) == []
    assert len(ledger.explain("roll")[0].notes) == 4


def test_a_worthless_call_may_close_at_zero(path):
    prices = SERIES | CALLS | {(THURSDAY, "SPX"): 900, (THURSDAY, OLD): 0}
    assert is_near(growth(covered(path, ROLL, prices=prices), THURSDAY), F(900, 1004 - 13))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"strike": 1100, "security": "SPX240419C1100"}, "should be the first above"),
        ({"strike": 990, "security": "SPX240419C990"}, "should be the first above"),
        ({"strike": 1020}, "but the name SPX240419C1015 says 1015"),
        ({"security": "SPX240517C1015"}, "the rule book's call expires on 2024-04-19"),
        ({"effective": MONDAY}, "the call held expires on 2024-03-15"),
        (None, "expired on 2024-03-15, and no roll is recorded"),
    ],
)
def test_a_roll_that_breaks_the_rule_is_a_finding_that_holds_the_close(path, change, said):
    ledger = covered(path, *([ROLL | change] if change else []))
    assert any(said in row.message for row in ledger.check())
    assert ledger.close(DAYS[-1])[0].status == "held"


def test_a_calls_close_that_cannot_be_right_is_a_finding(path):
    ledger = covered(path, ROLL, prices=SERIES | CALLS | {(MONDAY, NEW): 210})
    assert findings(ledger) == [(MONDAY, "remark")]


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({**ROLL, "price": None}, "Give price"),
        ({**ROLL, "price": None, "effective": "2024-04-19"}, "Give price"),
        ({**ROLL, "price": 1011}, "is not below its underlying"),
        (
            {"type": "addition", "effective": BASE, "index": "BXM", "security": "X"},
            "one underlying",
        ),
    ],
)
def test_an_event_that_cannot_be_applied_is_refused(path, event, cause):
    with pytest.raises(Refused, match=cause):
        covered(path).append([event])


def on_an_index(path, rulebook):
    """TREES is at 1000 with a divisor of 200, and BIRCH pays 1,000 in all, or 5 points."""
    prices = {(day, "ALDER"): 100 + at for at, day in enumerate(DAYS)}
    prices |= {(day, "BIRCH"): 50 - at / 10 for at, day in enumerate(DAYS)}
    trees = start(rulebook=rulebook, base=BASE, ALDER=1000, BIRCH=2000)
    paid = {"id": "paid", "type": "dividend", "effective": THURSDAY, "security": "BIRCH"}
    events = (*trees, paid | {"amount": "0.5"}, ROLL)
    return covered(path, *events, prices=prices | CALLS, underlying="TREES")


@pytest.mark.parametrize("rulebook", ["standard", "sp-500"])
def test_an_index_in_the_ledger_gives_its_price_level_and_its_dividend_points(path, rulebook):
    ledger = on_an_index(path, rulebook)
    assert is_near(growth(ledger, WEDNESDAY), F(1004 - 13, 1000 - 12))
    assert is_near(growth(ledger, THURSDAY), F(1008 + 5 - 14, 1004 - 13))


@pytest.mark.parametrize(
    ("event", "change"),
    [("paid", {"amount": "0.6"}), ("trees-alder", {"shares": 1100})],
)
def test_a_restatement_of_that_index_carries_through_with_its_cause(path, event, change):
    ledger = on_an_index(path, "standard")
    ledger.publish("BXM", through=DAYS[-1])
    assert any("BXM" in each for each in ledger.correct(event, reason="x", **change).warnings)
    rows = ledger.restate("BXM")
    assert {row.causes for row in rows} == {(event,)}
    assert str(rows[0].date) == (THURSDAY if event == "paid" else WEDNESDAY)
    ledger.publish("BXM", through=DAYS[-1], reason="restated")
    assert all(row.ok for row in ledger.verify())


def test_it_stops_where_that_index_does(path):
    ledger = on_an_index(path, "standard")
    ledger.prices(closes({(WEDNESDAY, "BIRCH"): "0.4"}), reason="a slip")
    levels = ledger.levels("BXM")
    assert str(levels[-1].date) == WEDNESDAY and "its underlying TREES" in levels.warnings[0]


@pytest.mark.parametrize("day", [MONDAY, "2024-06-03"])
def test_that_index_can_cease_only_with_it(path, day):
    ledger = on_an_index(path, "standard")
    ending = {"type": "cessation", "effective": day, "reason": "no fund follows it"}
    with pytest.raises(Refused, match="BXM needs a cessation by then too"):
        ledger.append([ending | {"index": "TREES"}])
    ledger.append([ending | {"index": each} for each in ("TREES", "BXM")])
    assert str(ledger.levels("BXM")[-1].date) == (EXPIRY if day == MONDAY else DAYS[-1])
