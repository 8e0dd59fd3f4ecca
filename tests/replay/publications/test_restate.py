"""Published levels against what is now known."""

import pytest
from freezegun import freeze_time

from exdate import Refused
from tests.running import ok, run, upload
from tests.trees import MON, THU, TUE, WED, action, near, plant

PAY = action("pay", "special_dividend", "ALDER", amount=17)


@pytest.fixture
def ledger(trees):
    trees.publish("TREES", through=THU)
    return trees


def causes(ledger, **options):
    return {str(row.date): row.causes for row in ledger.restate("TREES", **options)}


def test_nothing_differs_at_first(ledger, path):
    assert "No level differs" in ok(path, "restate", "TREES").err


def test_a_late_event_is_named_from_its_date_on(ledger, path):
    ledger.append([PAY], reason="the notice came late")
    result = run(path, "restate", "TREES", "--format", "csv")
    assert result.status == 1
    assert list(result.rows[0])[:5] == ["date", "published", "restated", "difference_bp", "causes"]
    for row, day, value in zip(result.rows, (WED, THU), (339_000, 347_000), strict=True):
        assert (row["date"], row["causes"]) == (day, "pay")
        assert near(row["published"], value, 280)
        assert near(row["restated"], value, 266)
        assert float(row["difference_bp"]) == pytest.approx(10_000 * 14 / 266, abs=1e-3)


def test_a_rounded_level_is_shown_as_it_was_published(path):
    ledger = plant(path, "djia")
    ledger.publish("TREES", through=MON)
    ledger.correct("trees", base_value=100, reason="the wrong base")
    [row] = run(path, "restate", "TREES", "--format", "csv").rows
    assert (row["published"], row["restated"]) == ("1000.00", "100.00")


def test_events_that_move_nothing_are_no_causes(ledger):
    ledger.append(
        [
            action("outsider", "split", "ELDER", TUE, new=2, old=1),
            action("ordinary", "dividend", "BIRCH", TUE, amount=1),
            action("worthless", "rights_issue", "CEDAR", TUE, new=1, old=2, price=90),
            PAY,
            action("undone", "special_dividend", "BIRCH", THU, amount=5),
        ]
    )
    ledger.cancel("undone", reason="entered by mistake")
    ledger.correct("trees-cedar", note="checked", reason="a note")
    assert causes(ledger) == {WED: ("pay",), THU: ("pay",)}
    assert causes(ledger, variant="gross")[TUE] == ("ordinary",)


def test_several_causes_share_the_difference(ledger):
    ledger.append([PAY, action("more", "special_dividend", "CEDAR", THU, amount=6)])
    first, second = ledger.restate("TREES")
    assert (first.causes, second.causes) == (("pay",), ("pay", "more"))
    alone, both = 280 / 266, 280 / 266 * 339 / 315
    expected = [10_000 * (alone - 1), 10_000 * (both - alone)]
    assert list(map(float, second.shares_bp)) == pytest.approx(expected, abs=1e-3)
    assert float(sum(second.shares_bp)) == pytest.approx(float(second.difference_bp), abs=1e-3)


def test_a_wrong_price_restates_its_own_day(ledger):
    ledger.prices(upload(f"date,ALDER\n{WED},122\n"), reason="the exchange's notice")
    assert causes(ledger) == {WED: (f"closes-{WED}",)}


def test_a_moved_date_is_a_cause_from_the_earlier_one(trees):
    trees.append([PAY | {"effective": TUE}])
    trees.publish("TREES", through=THU)
    trees.correct("pay", effective=THU, reason="two days early")
    assert causes(trees) == dict.fromkeys((TUE, WED, THU), ("pay",))


def test_an_exit_price_restates_the_day_before(ledger):
    ledger.append([action("bust", "removal", "CEDAR", THU, index="TREES", price=0)])
    first, _ = ledger.restate("TREES")
    assert (str(first.date), first.causes) == (WED, ("bust",))
    assert near(first.restated, 243_000, 280)


def test_a_day_that_was_no_session_has_no_restated_level(ledger):
    ledger.cancel(f"closes-{WED}", reason="the market was shut")
    [row] = ledger.restate("TREES")
    assert (str(row.date), row.restated, row.material) == (WED, None, True)


def test_another_variant_that_differs_is_pointed_to(ledger, path):
    ledger.append([action("ordinary", "dividend", "BIRCH", amount=1)])
    assert "--variant gross" in ok(path, "restate", "TREES").err


def test_the_threshold_marks_material_days(ledger):
    ledger.prices(upload(f"date,ALDER\n{TUE},120.01\n{WED},122\n"), reason="late trades")
    assert [row.material for row in ledger.restate("TREES", threshold_bp=5)] == [False, True]


def test_publishing_again_records_the_restatement_and_keeps_the_original(ledger, path):
    corrected = ledger.append([PAY]).sequence
    receipt = ledger.publish("TREES", through=THU, reason="a late dividend")
    assert "2 published days are restated" in receipt.warnings[0]
    assert causes(ledger) == {}
    assert causes(ledger, known_at=corrected) == {WED: ("pay",), THU: ("pay",)}
    assert [each.terms["days"] for each in ledger.log(type="publication")] == ["4", "2"]
    assert ledger.publish("TREES", through=THU).ids == ()
    ok(path, "verify")


def test_each_day_is_compared_with_its_own_publication(trees):
    trees.publish("TREES", through=TUE)
    trees.append([PAY])
    trees.publish("TREES", through=THU)
    trees.append([action("early", "special_dividend", "BIRCH", TUE, amount=2)])
    assert causes(trees) == dict.fromkeys((TUE, WED, THU), ("early",))


def test_since_stands_in_for_a_publication(trees):
    with pytest.raises(Refused, match="--since"):
        trees.restate("TREES")
    with freeze_time("2099-01-02"):
        sequence = trees.append([PAY]).sequence
    expected = {WED: ("pay",), THU: ("pay",)}
    assert causes(trees, since=sequence - 1) == expected
    assert causes(trees, since="2099-01-01T12:00Z") == expected
    assert causes(trees, since=sequence) == {}


def test_a_day_before_the_index_cannot_be_published(trees):
    with pytest.raises(Refused, match="no session"):
        trees.publish("TREES", through="2024-03-01")
    assert len(trees.publish("TREES", through=MON).ids) == 1
