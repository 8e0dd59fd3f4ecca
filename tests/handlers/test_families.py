"""A Russell merger whose target is in a sister index."""

from tests.handlers.trees import FRI, MON, THU, TUE, WED, event, rebalance
from tests.running import start

DEAL = event("merger", WED, "ELDER", other="ALDER", new=4, old=5)


def begin(trees, *events, sister="russell"):
    small = start("SMALL", sister, ELDER=250, HAZEL=100)
    closes = {"ALDER": "100 " * 5, "ELDER": "80 80 - - -", "HAZEL": "10 " * 5}
    trees.begin(*small, *events, rulebook="russell", **closes)


def test_the_acquirer_gains_the_targets_shares_at_once(trees):
    begin(trees, DEAL)
    assert (trees.held()["ALDER"], trees.divisor()) == ((1200, 100), 320)


def test_the_two_floats_are_averaged_by_market_value(trees):
    begin(trees, DEAL, event("share_change", TUE, "ELDER", index="SMALL", float="0.4"))
    # (100,000 × 1 + 20,000 × 0.4) / 120,000 is 0.9.
    assert trees.held()["ALDER"] == (1080, 100)


def test_a_target_outside_the_family_adds_nothing(trees):
    begin(trees, DEAL, sister="standard")
    assert trees.held()["ALDER"] == (1000, 100)


def test_a_later_rebalance_keeps_the_gain(trees):
    begin(trees, DEAL, *rebalance(FRI, "shares", MON, ALDER=1000, BIRCH=2000))
    assert trees.held(FRI)["ALDER"] == (1200, 100)


def test_a_correction_to_the_sister_reaches_the_acquirers_index(trees):
    begin(trees, DEAL)
    assert trees.held(THU)["ALDER"] == (1200, 100)
    trees.correct("small-elder", shares=500, reason="typo")
    assert trees.held(FRI)["ALDER"] == (1400, 100)
    assert all(each.ok for each in trees.verify())
