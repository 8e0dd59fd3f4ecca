"""No action moves the level at the close where it applies."""

from fractions import Fraction
from itertools import groupby, pairwise

from tests.model.agreement import agrees
from tests.model.rules import rules_of
from tests.model.state import VARIANTS
from tests.properties.histories import DISTINCT_BOOKS, History
from tests.properties.ledgers import scratch, seeded

# Rounding a price or a share count moves the value a little, by design.
UNROUNDED = [
    book
    for book in DISTINCT_BOOKS
    if rules_of(book).price_places is None and rules_of(book).shares_places is None
]


def steady_history(seed):
    history = History(seed, [UNROUNDED[(seed * 3 + n) % len(UNROUNDED)] for n in range(3)], 12)
    # From that day on, the indexes change their rule books.
    history.records = [row for row in history.records if row["effective"] < str(history.days[-2])]
    return history


def exact_level(row):
    return Fraction(row.market_value) / Fraction(row.divisor) if row.divisor else row.level


@seeded(6)
def test_a_day_starts_at_the_level_of_the_close_before(seed):
    history = steady_history(seed)
    history.records = [each for each in history.records if each["type"] != "divisor_change"]
    with scratch() as ledger:
        ledger.load(history)
        for index in history.books:
            rounded = {row.date for row in ledger.divisors(index) if row.type == "rounding"}
            moved = 0
            for variant in VARIANTS:
                for close, following in pairwise(ledger.levels(index, variant=variant)):
                    (start,) = ledger.levels(index, at=following.date, open=True, variant=variant)
                    moved += start.market_value != close.market_value
                    if not rounded:
                        assert agrees(exact_level(start), Fraction(exact_level(close))), start
                    else:
                        assert abs(exact_level(start) / exact_level(close) - 1) < 1e-4, start
            assert moved > 10


@seeded(6)
def test_each_step_keeps_the_level_and_the_steps_chain(seed):
    history = steady_history(seed)
    with scratch() as ledger:
        ledger.load(history)
        for index in history.books:
            for variant in VARIANTS:
                levels = ledger.levels(index, variant=variant)
                if levels[0].divisor:
                    assert_steps_link(levels, ledger.divisors(index, variant=variant))


def assert_steps_link(levels, steps):
    assert len(steps) > 20
    by_day = {day: list(group) for day, group in groupby(steps, lambda step: step.date)}
    for close, following in pairwise(levels):
        value, divisor = close.market_value, close.divisor
        for step in by_day.pop(following.date, ()):
            assert (step.value_before, step.divisor_before) == (value, divisor), step
            if step.type not in ("divisor_change", "rounding"):
                level = Fraction(value) / Fraction(divisor)
                assert agrees(Fraction(step.value_after) / Fraction(step.divisor_after), level)
            value, divisor = step.value_after, step.divisor_after
        assert following.divisor == divisor
    assert not by_day
