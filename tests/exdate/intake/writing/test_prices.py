"""Loading closes: again, in parts, changed, and after the events that need them."""

import pytest

from exdate import Ledger, Refused
from tests.running import CLOSES, ok, run, start, upload
from tests.trees import FRI, THU, WED, action, exported, near

WRONG = f"date,security,close\n{WED},BIRCH,61\n{WED},ALDER,122\n"


def values(ledger, **options):
    return [row.market_value for row in ledger.levels("TREES", **options)]


def test_the_same_closes_again_change_nothing(trees):
    before = exported(trees)
    assert trees.prices(upload(CLOSES.replace(",100,", ",100.00,"))).unchanged == 4
    assert exported(trees) == before


def test_a_changed_close_needs_a_reason(trees, path):
    result = run(path, "prices", "-", stdin=WRONG)
    assert result.status == 2
    assert f"row 3: ALDER on {WED} is stored as 121, not 122" in result.err
    assert "--reason" in result.err


def test_a_changed_close_is_a_correction(trees, path):
    before = trees.log()[-1].sequence
    ok(path, "prices", "-", "--reason", "the exchange's notice", stdin=WRONG)
    assert values(trees) == [280_000, 340_000, 340_000, 347_000]
    assert values(trees, known_at=before) == [280_000, 340_000, 339_000, 347_000]
    assert trees.log()[-1].reason == "the exchange's notice"


def test_a_stray_close_can_be_taken_out(trees):
    trees.correct(f"closes-{WED}", security="ALDER", close=None, reason="it did not trade")
    assert values(trees)[2] == 338_000


def test_a_day_can_come_in_parts(trees):
    trees.prices(upload(f"date,ALDER\n{FRI},120\n"))
    assert values(trees)[-1] == 348_000
    trees.prices(upload(f"date,BIRCH,CEDAR\n{FRI},63.125,26\n"))
    assert values(trees)[-1] == 350_250


def test_events_may_come_before_prices(path):
    ledger = Ledger(path).init()
    ledger.append([*start(), action("pay", "special_dividend", "ALDER", amount=17)])
    assert ledger.levels("TREES") == []
    ledger.prices(upload(CLOSES))
    assert near(ledger.levels("TREES")[-1].level, 347_000, 266)


@pytest.mark.parametrize("prices_first", [True, False])
def test_closes_under_other_names_warn_in_either_order(path, prices_first):
    ledger = Ledger(path).init()
    writes = [lambda: ledger.append(start()), lambda: ledger.prices(upload(CLOSES.lower()))]
    first, second = (write() for write in (writes[::-1] if prices_first else writes))
    assert first.warnings == ()
    assert "TREES has no session yet" in second.warnings[0]


def test_closes_that_make_an_event_impossible_stop_only_that_index(trees):
    trees.append(start("OTHER", ELDER=10))
    trees.append([action("pay", "special_dividend", "CEDAR", "2024-03-11", amount=25)])
    receipt = trees.prices(upload(f"date,CEDAR,ELDER\n{FRI},24,91\n2024-03-11,3,92\n"))
    assert any("pay" in warning for warning in receipt.warnings)

    stopped = trees.levels("TREES")
    assert str(stopped[-1].date) == FRI
    assert "pay" in stopped.warnings[0]
    assert str(trees.levels("OTHER")[-1].date) == "2024-03-11"
    with pytest.raises(Refused, match="pay"):
        trees.publish("TREES", through="2024-03-11")
    trees.publish("TREES", through=THU)

    trees.correct("pay", amount=21, reason="the final amount")
    assert str(trees.levels("TREES")[-1].date) == "2024-03-11"
