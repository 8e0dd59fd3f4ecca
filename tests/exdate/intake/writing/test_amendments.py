"""Corrections and cancellations. A special dividend of d on ALDER takes 1,000 d off 340,000."""

import pytest

from exdate import Refused
from tests.running import ok, run
from tests.trees import THU, WED, action, exported, near


@pytest.fixture
def ledger(trees):
    trees.append([action("pay", "special_dividend", "ALDER", amount=17)])
    return trees


def divisor(ledger, day=WED, **options):
    return ledger.levels("TREES", at=day, **options)[0].divisor


def test_a_correction_replaces_the_terms_and_keeps_the_past(ledger, path):
    before = ledger.log()[-1].sequence
    ok(path, "correct", "pay", "--amount", 34, "--reason", "misread")
    assert divisor(ledger) == 252
    assert divisor(ledger, known_at=before) == 266
    original, correction = ledger.log(security="ALDER", last=2)
    assert original.terms["amount"] == "17"
    assert (correction.target, correction.reason) == ("pay", "misread")


def test_a_correction_can_move_the_date(ledger):
    ledger.correct("pay", effective=THU, reason="a day early")
    assert divisor(ledger) == 280
    assert near(divisor(ledger, THU), 280 * 322, 339)


def test_a_correction_can_change_the_type(ledger):
    ledger.correct("pay", type="dividend", reason="it is the regular one")
    assert (divisor(ledger), divisor(ledger, variant="gross")) == (280, 266)


def test_a_correction_can_be_corrected_and_cancelled(ledger):
    [first] = ledger.correct("pay", amount=34, reason="misread").ids
    [second] = ledger.correct(first, amount=51, reason="misread again").ids
    assert divisor(ledger) == 238
    ledger.cancel(second, reason="it was right")
    assert divisor(ledger) == 252
    ledger.cancel(first, reason="so was the first")
    assert divisor(ledger) == 266


def test_a_cancellation_withdraws_every_version_and_can_be_undone(ledger):
    ledger.correct("pay", amount=34, reason="misread")
    [cancellation] = ledger.cancel("pay", reason="never declared").ids
    assert divisor(ledger) == 280
    with pytest.raises(Refused, match=f"exdate cancel {cancellation}"):
        ledger.correct("pay", amount=1, reason="back")
    ledger.cancel(cancellation, reason="it was declared")
    assert divisor(ledger) == 252


def test_repeating_an_amendment_changes_nothing(ledger):
    ledger.correct("pay", amount=34, reason="misread")
    assert ledger.correct("pay", amount=34, reason="misread").ids == ()
    ledger.cancel("pay", reason="never declared")
    assert ledger.cancel("pay", reason="never declared").ids == ()


def test_appending_the_old_file_again_does_not_undo_a_correction(ledger):
    ledger.correct("pay", amount=34, reason="misread")
    receipt = ledger.append([action("pay", "special_dividend", "ALDER", amount=17)])
    assert "corrected since" in receipt.warnings[0]
    assert divisor(ledger) == 252


def test_cancelling_an_index_warns(trees):
    assert "TREES is no longer defined" in trees.cancel("trees", reason="a trial").warnings[0]
    assert trees.indexes() == []


def test_one_member_of_a_rebalance_can_be_corrected(trees):
    members = [{"security": "ALDER", "shares": 500}, {"security": "BIRCH", "shares": 100}]
    trees.record("rebalance", id="review", index="TREES", effective=WED, members=members)
    trees.correct("review", security="BIRCH", shares=1000, reason="a digit was lost")
    held = {row.security: row.shares for row in trees.holdings("TREES")}
    assert held == {"ALDER": 500, "BIRCH": 1000}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("correct", "pay", "--amount", 1), "--reason"),
        (("correct", "pay", "--amount", 1, "--reason", " "), "reason"),
        (("cancel", "pay"), "--reason"),
        (("correct", "pay", "--reason", "why"), "say what changes"),
        (("correct", "pay", "--id", "other", "--reason", "why"), "keeps its id"),
        (("correct", "pay", "--amount", 120, "--reason", "why"), "120"),
        (("correct", "pay", "--amuont", 1, "--reason", "why"), "Did you mean amount"),
        (("correct", "pey", "--amount", 1, "--reason", "why"), "Did you mean pay"),
    ],
)
def test_refusals(ledger, path, words, cause):
    before, result = exported(ledger), run(path, *words)
    assert (result.status, exported(ledger)) == (2, before)
    assert cause in result.err


def test_the_remedy_for_a_cancelled_event_brings_it_back(ledger):
    ledger.correct("pay", amount=34, reason="misread")
    ledger.cancel("pay", reason="withdrawn")
    ledger.cancel("pay~1", reason="it was read right")
    with pytest.raises(Refused, match="run exdate cancel pay~2"):
        ledger.correct("pay", amount=1, reason="again")
    ledger.cancel("pay~2", reason="it stands")
    assert divisor(ledger) == 266


def test_a_dry_run_that_ends_an_index_shows_what_is_lost(ledger):
    ledger.publish("TREES", through=WED)
    receipt = ledger.cancel("trees", reason="a slip", dry_run=True)
    price = receipt.effects[0]
    assert (price.days, price.published_days, price.level_after) == (4, 3, None)
    assert "3 of its levels were published" in receipt.warnings[0]


def test_what_was_not_known_yet_is_not_called_absent(ledger):
    with pytest.raises(Refused, match="as known at sequence 1, there is no index"):
        ledger.levels("TREES", known_at=1)


def test_cancelling_a_correction_that_no_longer_counts_says_that_nothing_changes(ledger):
    ledger.correct("pay", amount=34, reason="misread")
    ledger.correct("pay", source="vendor", reason="name the source")
    assert "changes nothing: pay~2 stands" in ledger.cancel("pay~1", reason="17").warnings[0]
    assert divisor(ledger) == 252
    assert not any(
        "changes nothing" in each for each in ledger.cancel("pay", reason="void").warnings
    )
    assert "pay stays cancelled" in ledger.cancel("pay~2", reason="no source").warnings[0]
