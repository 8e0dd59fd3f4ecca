"""Neither the fast path for dividends nor the caller's decimal context changes a digit."""

import decimal
from datetime import date
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from replay import opening
from replay.fold import Fold
from tests.properties.histories import DAY, DISTINCT_BOOKS, History
from tests.properties.ledgers import mixed_history, scratch, seeded, text_of

ROUNDINGS = [decimal.ROUND_DOWN, decimal.ROUND_CEILING, decimal.ROUND_HALF_UP, decimal.ROUND_05UP]


def inner_figures(ledger, index):
    """At every close, to all 34 digits: more than any answer shows."""
    with ledger._access.asking() as view:
        fold, found = Fold(view.history, index), []
        while fold.upcoming.day and not fold.obstacles:
            fold.run(fold.upcoming.day.date)
            portfolio = fold.portfolio
            found.append((portfolio.values, fold.divisors.current, portfolio.positions()))
        untaxed = [each.untaxed for each in fold.journal.segments(date.min, date.max)]
        return found, untaxed, fold.obstacles


@seeded(4)
def test_the_fast_path_for_plain_dividends_equals_the_general_one(seed):
    books = ["standard", *Random(seed).sample(DISTINCT_BOOKS, 2)]
    history = History(seed, books, wanderers=1, dividends=60)
    fast_path, paid = opening.pay_plain_dividends, []

    def counted(events, start, *others):
        paid.append(fast_path(events, start, *others) - start)
        return start + paid[-1]

    with scratch() as ledger:
        ledger.load(history)
        for index in history.books:
            with patch.object(opening, "pay_plain_dividends", counted):
                fast = inner_figures(ledger, index)
            with patch.object(opening, "pay_plain_dividends", lambda events, start, *_: start):
                assert inner_figures(ledger, index) == fast
    assert sum(paid) > 10
    assert 0 in paid


def everything(history):
    """Written and read under the context in force."""
    beyond = history.days[-1] + 40 * DAY
    with scratch() as ledger:
        ledger.load(history)
        dividend = next(row for row in history.records if row["type"] == "dividend")
        known = ledger.log(last=1)[0].sequence
        ledger.correct(dividend["id"], reason="typo", amount="0.00123456789")
        return [
            *ledger.answers(history.books),
            *text_of(ledger.holdings, "I0", at=beyond),
            *text_of(ledger.adjusted, "S0", adjust="total"),
            *text_of(ledger.explain, "I0", on=history.days[5]),
            *text_of(ledger.bridge, "I0"),
            *text_of(ledger.restate, "I0", since=known, variant="gross"),
            *text_of(ledger.levels_all),
            *text_of(ledger.check),
        ]


@pytest.fixture(scope="module")
def usual():
    history = mixed_history(1, 2, decks=2)
    return history, everything(history)


@pytest.mark.parametrize("trapped", [False, True])
@settings(max_examples=2)
@given(digits=st.integers(1, 9), rounding=st.sampled_from(ROUNDINGS))
def test_the_callers_decimal_context_changes_nothing(usual, digits, rounding, trapped):
    history, expected = usual
    signals = list(decimal.getcontext().traps)
    hostile = decimal.Context(digits, rounding, -3, 3, capitals=1, traps=signals * trapped)
    with decimal.localcontext(hostile) as context:
        found = everything(history)
        assert decimal.getcontext() is context
    assert found == expected
    assert not any(context.flags.values())
