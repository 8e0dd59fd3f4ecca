"""A dry run shows the effect on every index, and stores nothing."""

import pytest

from tests.running import ok, run, start
from tests.trees import FRI, THU, WED, action, exported, near

PAY = action("pay", "special_dividend", "ALDER", amount=17)


@pytest.fixture
def ledger(trees):
    trees.append([*start("SOLO", ALDER=10), *start("OTHER", ELDER=10)])
    trees.publish("TREES", through=WED)
    return trees


def price_effects(receipt):
    return {each.index: each for each in receipt.effects if each.variant == "price"}


def test_a_late_event_shows_past_levels_of_each_index_that_holds_it(ledger):
    effects = price_effects(ledger.append([PAY], dry_run=True))
    assert effects.keys() == {"TREES", "SOLO"}
    trees = effects["TREES"]
    assert (trees.days, str(trees.first), str(trees.last)) == (2, WED, THU)
    assert (trees.published_days, effects["SOLO"].published_days) == (1, 0)
    assert (trees.divisor_before, trees.divisor_after) == (280, 266)
    assert near(trees.level_after, 347_000, 266)
    assert float(trees.largest_bp) == pytest.approx(10_000 * 14 / 266, abs=1e-3)
    assert near(effects["SOLO"].divisor_after, 103, 120)


def test_an_announced_event_moves_the_divisor_and_no_past_level(ledger):
    receipt = ledger.append([PAY | {"effective": FRI}], dry_run=True)
    effect = price_effects(receipt)["TREES"]
    assert effect.days == 0
    assert near(effect.divisor_after, 280 * 330, 347)
    assert all(step.pro_forma for step in receipt.steps)


@pytest.mark.parametrize(
    "words",
    [
        ("record", "split", "--security", "BIRCH", "--effective", WED, "--new", 2, "--old", 1),
        ("correct", "pay", "--amount", 34, "--reason", "misread"),
        ("cancel", "pay", "--reason", "never declared"),
    ],
)
def test_nothing_is_stored_and_the_real_write_warns(ledger, path, words):
    ledger.append([PAY])
    ledger.publish("TREES", through=THU)
    before, levels = exported(ledger), ledger.levels("TREES")
    shown = ok(path, *words, "--dry-run")
    assert "TREES" in shown.out
    assert "Nothing was stored" in shown.out
    assert (exported(ledger), ledger.levels("TREES")) == (before, levels)
    assert f"2 published price levels of TREES, from {WED} on" in ok(path, *words).err


def test_a_write_after_the_published_days_does_not_warn(ledger):
    receipt = ledger.append([PAY | {"effective": THU}])
    assert not any("published" in warning for warning in receipt.warnings)


def test_a_dry_run_refuses_what_a_write_would(ledger, path):
    terms = ("--security", "ALDER", "--effective", WED, "--amount", 500)
    assert run(path, "record", "dividend", *terms, "--dry-run").status == 2
