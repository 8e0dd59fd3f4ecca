"""A committee lets published levels stand.

ALDER split 4 for 1 on Tuesday, and was recorded as 2 for 1. BIRCH's dividend that day was missed.
The expected figures are those published, and those of a ledger that never had the mistakes.
"""

from itertools import pairwise

import pytest

from exdate import Ledger, Refused
from tests.running import ok, run, start, upload
from tests.trees import FRI, MON, THU, TUE, WED, action

VARIANTS = ("price", "gross", "net")
CLOSES = {MON: "100,50,20", TUE: "26,49,21", WED: "27,50,22", THU: "28,51,21", FRI: "27,52,23"}
SPLIT = action("split", "split", "ALDER", TUE, new=4, old=1)
DIVIDEND = action("dividend", "dividend", "BIRCH", TUE, amount=1)
SPECIAL = action("special", "special_dividend", "CEDAR", THU, amount="1.5")
BOOKS = {
    "by-divisor": 'extends = "standard"\nflat_tax = 0.3\n',
    "by-points": 'extends = "standard"\nflat_tax = 0.3\ntotal_return = "points"\n',
    "price-weighted": "djia",
}


def load(ledger, *days):
    rows = "".join(f"{day},{CLOSES[day]}\n" for day in days)
    ledger.prices(upload(f"date,ALDER,BIRCH,CEDAR\n{rows}"))


def opened(path, book, *actions):
    ledger = Ledger(path, author="operator").init()
    load(ledger, MON)
    ledger.append([*start(rulebook=book), *actions])
    return ledger


def mistaken(path, book="standard"):
    """Published daily through Wednesday, then corrected. Returns the last sequence before that."""
    ledger = opened(path, book, SPLIT | {"new": 2}, SPECIAL)
    for day in (MON, TUE, WED):
        load(ledger, day)
        published = ledger.publish("TREES", through=day).sequence
    ledger.correct("split", new=4, reason="misread")
    ledger.append([DIVIDEND], reason="missed")
    return ledger, published


@pytest.mark.parametrize("book", BOOKS.values(), ids=BOOKS)
def test_the_past_stays_as_published_and_the_next_session_is_right(path, tmp_path, book):
    ledger, published = mistaken(path, book)
    right = opened(tmp_path / "right.db", book, SPLIT, DIVIDEND, SPECIAL)
    ok(path, "mend", "TREES", "--reason", "the committee lets them stand")
    load(ledger, THU, FRI)
    load(right, TUE, WED, THU, FRI)
    assert [row.status for row in ledger.close(FRI)] == ["published"]

    for variant in VARIANTS:
        past = ledger.levels("TREES", variant=variant, known_at=published)
        future = right.levels("TREES", variant=variant, start=THU)
        assert past[-1].level != right.levels("TREES", variant=variant, at=WED)[0].level
        assert ledger.levels("TREES", variant=variant) == [*past, *future]
        for rows in (
            ledger.levels("TREES", variant=variant, published=True),
            ledger.levels_all(variant=variant),
        ):
            assert [row.level for row in rows] == [row.level for row in (*past, *future)]
        assert ledger.levels("TREES", variant=variant, at=WED)[0].level == past[-1].level
    assert ledger.holdings("TREES", at=WED) == ledger.holdings("TREES", known_at=published)
    assert ledger.holdings("TREES", at=THU, open=True) == right.holdings("TREES", at=THU, open=True)
    assert "No level differs" in ok(path, "restate", "TREES", "--variant", "all").err
    assert ledger.publish("TREES", through=FRI).ids == ()
    ok(path, "verify")


def test_the_mend_is_a_step_from_the_published_divisor_to_the_right_one(path):
    ledger, _ = mistaken(path)
    [mend] = ledger.mend("TREES", reason="they stand").ids
    assert [(str(row.date), row.event) for row in ledger.upcoming()] == [
        (THU, mend),
        (THU, "special"),
    ]
    load(ledger, THU)
    steps = ledger.divisors("TREES", variant="gross")
    assert [row.event for row in steps] == ["split", mend, "special"]
    # The dividend takes 2,000 off a value of 280,000.
    assert (steps[1].divisor_before, steps[1].divisor_after) == (280, 278)
    start, *parts, end = ledger.bridge("TREES", start=WED, end=THU, variant="gross")
    assert start.divisor + sum(row.change for row in parts if row.part == "event") == end.divisor
    [explained] = ledger.explain(mend)
    assert (explained.members[0].shares_before, explained.members[0].shares_after) == (2000, 4000)
    assert ledger.explain("TREES", on=THU)[0] == explained
    assert ledger.explain("TREES", on=TUE)[0].shares_after == 2000


def test_a_dry_run_shows_each_variant_and_member_and_stores_nothing(path):
    ledger, _ = mistaken(path)
    receipt = ledger.mend("TREES", reason="they stand", dry_run=True)
    assert [row.divisor_after for row in receipt.effects] == [280, 278, 278]
    assert [(row.security, row.shares_after) for row in receipt.steps] == [("ALDER", 4000)]
    assert run(path, "restate", "TREES").status == 1


def test_a_new_mistake_in_a_mended_day_is_not_hidden(path):
    ledger, published = mistaken(path)
    ledger.mend("TREES", reason="they stand")
    ledger.prices(upload(f"date,CEDAR\n{WED},23\n"), reason="the exchange's notice")
    [row] = ledger.restate("TREES")
    assert (str(row.date), row.causes) == (WED, ("split", f"closes-{WED}"))
    ledger.mend("TREES", reason="so does this")
    assert not ledger.restate("TREES", variant="all")
    assert ledger.levels("TREES") == ledger.levels("TREES", known_at=published)


def test_two_mends_each_keep_their_own_days(path):
    ledger, _ = mistaken(path)
    [first] = ledger.mend("TREES", reason="they stand").ids
    load(ledger, THU)
    ledger.publish("TREES", through=THU)
    given_out = ledger.levels("TREES")
    ledger.correct("special", amount=3, reason="misread")
    [second] = ledger.mend("TREES", reason="so does this").ids
    load(ledger, FRI)
    assert ledger.levels("TREES", end=THU) == given_out
    steps = ledger.divisors("TREES", variant="gross")
    assert [row.event for row in steps] == ["split", first, "special", second]
    assert all(a.divisor_after == b.divisor_before for a, b in pairwise(steps))


def test_a_published_day_that_was_no_session_stands_too(trees):
    trees.publish("TREES", through=THU)
    given_out = trees.levels("TREES")
    trees.cancel(f"closes-{WED}", reason="the market was shut")
    trees.mend("TREES", reason="it stands")
    assert trees.levels("TREES") == given_out
    assert not trees.restate("TREES", variant="all")


def test_a_cancelled_mend_leaves_the_days_to_be_restated(path):
    ledger, _ = mistaken(path)
    [mend] = ledger.mend("TREES", reason="they stand").ids
    load(ledger, THU)
    assert ledger.close(THU).published == ["TREES"]
    ledger.cancel(mend, reason="the committee thought again")
    load(ledger, FRI)
    assert ledger.close(FRI)[0].held_by == ("restatement",)
    assert [str(row.date) for row in ledger.restate("TREES")] == [TUE, WED]


def test_with_nothing_wrong_there_is_nothing_to_mend(trees):
    with pytest.raises(Refused, match="nothing of TREES has been published"):
        trees.mend("TREES", reason="why")
    trees.publish("TREES", through=THU)
    receipt = trees.mend("TREES", reason="why")
    assert receipt.ids == ()
    assert "nothing to mend" in receipt.warnings[0]
