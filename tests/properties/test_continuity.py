"""No action moves the level at the close where it applies, and pro forma foretells the open."""

from fractions import Fraction
from itertools import groupby, pairwise

from tests.model.agreement import agrees
from tests.model.rules import rules_of
from tests.model.state import VARIANTS
from tests.properties.histories import DAY, DISTINCT_BOOKS, History
from tests.properties.ledgers import mixed_history, scratch, seeded

# Rounding a price or a share count moves the value a little, by design.
UNROUNDED = [
    book
    for book in DISTINCT_BOOKS
    if rules_of(book).price_places is None and rules_of(book).shares_places is None
]
SET_BY_HAND = ("divisor_change", "variant_start")


def steady_history(seed):
    history = History(seed, [UNROUNDED[(seed * 3 + n) % len(UNROUNDED)] for n in range(3)], 12)
    # From that day on, the indexes change their rule books.
    history.records = [row for row in history.records if row["effective"] < str(history.days[-2])]
    return history


def exact_level(row):
    return (
        Fraction(row.market_value) / Fraction(row.divisor) if row.divisor else Fraction(row.level)
    )


@seeded(3)
def test_a_day_starts_at_the_level_of_the_close_before(seed):
    history = steady_history(seed)
    history.records = [each for each in history.records if each["type"] not in SET_BY_HAND]
    with scratch() as ledger:
        ledger.load(history)
        for number, index in enumerate(history.books):
            moved, variant = 0, VARIANTS[(seed + number) % 3]
            steps = ledger.divisors(index, variant=variant)
            rounded = {row.date for row in steps if row.type == "rounding"}
            for close, following in pairwise(ledger.levels(index, variant=variant)):
                (start,) = ledger.levels(index, at=following.date, open=True, variant=variant)
                moved += start.market_value != close.market_value
                # Rounding moves a divisor by half a unit at most.
                slack = 1 / Fraction(start.divisor) / 2 if following.date in rounded else 0
                ratio = exact_level(start) / exact_level(close)
                assert abs(ratio - 1) <= slack + Fraction(1, 10**12), start
            assert moved > 3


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
            if step.type not in (*SET_BY_HAND, "rounding"):
                level = Fraction(value) / Fraction(divisor)
                assert agrees(Fraction(step.value_after) / Fraction(step.divisor_after), level)
            value, divisor = step.value_after, step.divisor_after
        assert following.divisor == divisor
    assert not by_day


@seeded(2)
def test_pro_forma_holdings_are_those_with_which_the_day_then_starts(seed):
    history = mixed_history(seed, sessions=16)
    for row in history.records:
        if row["type"] == "index":
            row["calendar"] = "weekdays"
    eves = [eve for eve, day in pairwise(history.days[2:]) if day - eve == DAY]

    def holdings(day):
        return [
            (row.security, row.shares, row.price, row.weight, row.pro_forma)
            for number, index in enumerate(history.books)
            for row in ledger.holdings(index, at=day, open=True, variant=VARIANTS[number])
        ]

    with scratch() as ledger:
        ledger.append(history.records, force=True)
        foretold = {}
        for eve in eves:
            ledger.load_prices(history, until=eve)
            foretold[eve + DAY] = holdings(eve + DAY)
        ledger.load_prices(history)
        assert foretold
        for day, rows in foretold.items():
            assert [(*row[:-1], not row[-1]) for row in holdings(day)] == rows, day
