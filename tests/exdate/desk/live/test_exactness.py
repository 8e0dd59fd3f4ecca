"""At the official closes, the last live level is the day's close, digit for digit."""

from collections import defaultdict
from datetime import date
from random import Random

import pytest

from exdate import Refused
from tests.model.state import VARIANTS
from tests.properties.ledgers import mixed_history, scratch, seeded
from tests.replay.methods.drawn.test_adding_up import family
from tests.strategies import rows_in, worked_case


def closing_tape(ledger, index, day, prices):
    with ledger._access.asking() as as_of:
        closes_at = as_of.market.rules(index, day).close_time
    return [(f"{day}T{closes_at}:00", name, price) for name, price in prices]


def by_day(rows):
    days = defaultdict(list)
    for day, name, price in rows:
        days[day].append((name, price))
    return days


def compare(ledger, index, variant, day, prices, close):
    tape = closing_tape(ledger, index, day, prices)
    (row,) = ledger.levels(index, at=day, trades=tape, variant=variant)
    figures = [str(each) for each in (row.level, row.divisor, row.market_value)]
    expected = [str(each) for each in (close.level, close.divisor, close.market_value)]
    assert figures == expected, (index, variant, day)
    # `live` values plain indexes by a shorter way.
    if day.day % 3 == 0:
        *_, last = ledger.live(index, trades=tape, variant=variant)
        assert str(last.level) == expected[0], (index, variant, day)


def compare_history(history, random, days_each):
    for record in history.records:
        if record["type"] == "index":
            record["calendar"] = "weekdays"
    days = by_day([*history.closes, *history.rates])
    with scratch() as ledger:
        ledger.load(history)
        for index in ledger.indexes():
            variant = random.choice(VARIANTS)
            closes = [c for c in ledger.levels(index, variant=variant)[1:] if c.date.weekday() < 5]
            for close in random.sample(list(closes), min(days_each, len(closes))):
                compare(ledger, index, variant, close.date, days[close.date], close)


@seeded(1)
def test_through_every_kind_of_event_rule_book_and_currency(seed):
    compare_history(mixed_history(seed, sessions=12), Random(seed), days_each=12)


@seeded(1)
def test_of_indexes_drawn_from_others(seed):
    compare_history(family(seed), Random(seed), days_each=2)


@pytest.mark.parametrize(
    ("case", "first", "last"),
    [("gsci", "2024-01-31", "2024-02-14"), ("dj-ubs", "2024-01-04", "2024-01-17")],
)
def test_through_a_roll_of_futures(case, first, last, shared, path):
    """The first has a negative settlement, and the second a reweighting."""
    ledger = worked_case(shared, case, path)
    rows = rows_in(shared / "cases/strategies" / case / "closes.csv")
    days = by_day((date.fromisoformat(r["date"]), r["security"], r["close"]) for r in rows)
    index = ledger.indexes()[0]
    for variant in ("spot", "excess", "total"):
        closes = ledger.levels(index, variant=variant, start=first, end=last)
        assert len(closes) > 7
        for close in closes:
            compare(ledger, index, variant, close.date, days[close.date], close)


def test_a_buy_write_index_is_refused_in_words(shared, path):
    ledger = worked_case(shared, "bxm", path)
    with pytest.raises(Refused, match="is a buy-write index, and has no live levels: it is worked"):
        ledger.live(*ledger.indexes(), trades=[])
