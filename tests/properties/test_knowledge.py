"""An answer depends on the events known, and not on their order, later ones or the cache."""

from collections import Counter
from contextlib import contextmanager, suppress
from itertools import groupby
from random import Random
from unittest.mock import patch

from exdate import Refused
from ledger.store import snapshots
from replay.cache.index_replay import Replay
from tests.model.state import VARIANTS
from tests.properties.amendments import Amendments
from tests.properties.histories import DAY
from tests.properties.ledgers import mixed_history, price_file, scratch, seeded, text_of


def append_in_any_order(ledger, history, random):
    """A batch that is refused, say for a removal before its addition, joins the next."""
    events = [list(rows) for _, rows in groupby(history.records, lambda row: row["id"])]
    closes = random.sample(history.closes, len(history.closes))
    random.shuffle(events)
    writes = [closes[::2], closes[1::2], history.rates, *(events[n::8] for n in range(8))]
    random.shuffle(writes)
    waiting = []
    for write in writes:
        if isinstance(write[0], tuple):
            ledger.prices(price_file(write))
            continue
        waiting += [row for rows in write for row in random.sample(rows, len(rows))]
        try:
            ledger.append(waiting, force=True)
        except Refused:
            # Actions can always be stored ahead of the indexes that they will reach.
            loose = [row for row in waiting if "index" not in row and row["type"] != "removal"]
            with suppress(Refused):
                ledger.append(loose, force=True)
        else:
            waiting = []
    if waiting:
        ledger.append(waiting, force=True)


@seeded(2)
def test_append_order_changes_nothing(seed):
    history = mixed_history(seed)
    with scratch() as orderly, scratch() as shuffled:
        orderly.load(history)
        append_in_any_order(shuffled, history, Random(seed))
        assert [row.id for row in shuffled.log()] != [row.id for row in orderly.log()]
        assert shuffled.answers(history.books) == orderly.answers(history.books)


@seeded(1)
def test_a_correction_gives_what_the_right_event_would_have(seed):
    history, random = mixed_history(seed, 2, decks=2), Random(seed)
    dividends = [row for row in history.records if row["type"] == "dividend"]
    wrong = {
        row["id"]: row | {"effective": str(random.choice(history.days)), "amount": "0.0001"}
        for row in dividends
    }
    with scratch() as right, scratch() as mended:
        expected = right.load(history).answers(history.books)
        mended.load_prices(history)
        mended.append([wrong.get(row["id"], row) for row in history.records], force=True)
        assert mended.answers(history.books) != expected
        for row in dividends:
            mended.correct(row["id"], reason="typo", file=[row])
        assert mended.answers(history.books) == expected


@seeded(1)
def test_an_answer_as_known_at_a_past_time_never_changes(seed):
    history, then = mixed_history(seed, 1, sessions=36), {}
    beyond = history.days[-1] + 40 * DAY

    def answers(variant, **when):
        return [
            *ledger.answers(history.books, [variant], **when),
            *text_of(ledger.holdings, "I0", at=beyond, variant=variant, **when),
            *text_of(ledger.adjusted, "S0", adjust="total", **when),
        ]

    with scratch() as ledger:
        amendments = Amendments(ledger, history, seed)
        for number, kind in enumerate(Random(seed).sample(Amendments.KINDS, 12)):
            variant, (last,) = VARIANTS[number % 3], ledger.log(last=1)
            known_at = last.recorded if number % 2 else last.sequence
            then[known_at, variant] = answers(variant)
            amendments.write(kind)
        for (known_at, variant), expected in then.items():
            assert answers(variant, known_at=known_at) == expected, known_at
        assert len({tuple(each) for each in then.values()}) > 8


@contextmanager
def no_snapshots():
    with patch.object(snapshots, "latest", return_value={}), patch.object(snapshots, "save"):
        yield


def starts(spy):
    """The snapshots that replays have started from."""
    given = (call.args[3:] for call in spy.call_args_list)
    return [start[-1] for arguments in given for start in arguments if start]


@seeded(2)
def test_snapshots_change_no_digit_through_late_events_and_corrections(seed):
    history, random = mixed_history(seed, 2, sessions=44, decks=3), Random(seed)
    sequences, resumed = [], Counter()

    def answers(index, day, variant, known_at):
        return [
            line
            for question, when in (
                (ledger.levels, {}),
                (ledger.levels, {"known_at": known_at}),
                (ledger.holdings, {"at": day, "open": True}),
                (ledger.holdings, {"at": history.days[-1] + 40 * DAY}),
                (ledger.divisors, {"start": day}),
            )
            for line in text_of(question, index, variant=variant, **when)
        ]

    with scratch() as ledger:
        amendments = Amendments(ledger, history, seed)
        for kind in random.sample(Amendments.KINDS, 12):
            ledger.levels_all()
            sequences.append(ledger.log(last=1)[0].sequence)
            amendments.write(kind)
            index, variant = random.choice(list(history.books)), random.choice(VARIANTS)
            asked = index, amendments.day(), variant, random.choice(sequences)
            with patch.object(
                Replay, "__init__", autospec=True, side_effect=Replay.__init__
            ) as spy:
                with no_snapshots():
                    expected = answers(*asked)
                assert not starts(spy)
                assert answers(*asked) == expected, kind
            # One that was made before this write has outlived it.
            resumed.update(each.known <= sequences[-1] for each in starts(spy))
        assert [verdict for verdict in ledger.verify() if not verdict.ok] == []
    assert len(amendments.done) >= 9
    assert resumed[True] >= 5
    assert resumed[False] >= 5
