"""No answer depends on a snapshot, a fast path or the caller's decimal context."""

import decimal
from datetime import date
from itertools import pairwise
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import astuple

from exdate.intake.checks.membership import Membership, RosterEvents
from replay.methods.equity import method as equity
from tests.properties.amendments import quarter
from tests.properties.histories import DAY, DISTINCT_BOOKS, History
from tests.properties.ledgers import mixed_history, scratch, seeded, text_of

ROUNDINGS = [decimal.ROUND_DOWN, decimal.ROUND_CEILING, decimal.ROUND_HALF_UP, decimal.ROUND_05UP]


def inner_figures(ledger, index, resume_by=date.min):
    """At each close replayed, to all 34 digits: more than any answer shows."""
    with ledger._access.asking() as view:
        replay, found = view.replay(index, resume_by), {}
        while replay.next_session:
            replay.run(replay.next_session)
            assert not replay.obstacles
            portfolio, divisors = replay.method.portfolio, replay.method.divisors
            found[replay.day] = portfolio.values, astuple(divisors), portfolio.positions()
        periods = replay.level_history.periods(date.min, date.max)
        return found, [each for period in periods for each in period.untaxed]


@seeded(4)
def test_a_replay_goes_on_from_any_snapshot_as_if_it_had_never_stopped(seed):
    history = mixed_history(seed, sessions=40, dividends=90)
    with scratch() as ledger:
        ledger.load(history)
        for index in history.books:
            whole, untaxed = inner_figures(ledger, index)
            firsts = [day for eve, day in pairwise(whole) if quarter(eve) < quarter(day)]
            assert firsts
            for day in firsts:
                rest = {each: whole[each] for each in whole if each >= day}
                assert inner_figures(ledger, index, day) == (rest, untaxed)


@seeded(4)
def test_the_fast_path_for_plain_dividends_equals_the_general_one(seed):
    books = ["standard", *Random(seed).sample(DISTINCT_BOOKS, 2)]
    history = History(seed, books, wanderers=1, dividends=60)
    fast_path, paid = equity.pay_plain_dividends, []

    def counted(context, portfolio, divisors, start):
        paid.append(fast_path(context, portfolio, divisors, start) - start)
        return start + paid[-1]

    with scratch() as ledger:
        ledger.load(history)
        for index in history.books:
            with patch.object(equity, "pay_plain_dividends", counted):
                fast = inner_figures(ledger, index)
            with patch.object(equity, "pay_plain_dividends", lambda *arguments: arguments[-1]):
                assert inner_figures(ledger, index) == fast
    assert sum(paid) > 10
    assert 0 in paid


@seeded(2)
def test_the_roster_has_every_member_and_beyond_them_only_companies_that_are_gone(seed):
    history = mixed_history(seed)
    with scratch() as ledger:
        ledger.load(history)
        with ledger._access.asking() as as_of:
            market = as_of.market
            events = market.every_event(date.min, date.max)
            for index in history.books:
                roster = Membership(as_of, index, date.min, RosterEvents(as_of, date.max))
                replay, compared = as_of.replay(index, date.min), 0
                while day := replay.next_session:
                    replay.run(day)
                    assert not replay.obstacles
                    members = set(replay.method.portfolio.members)
                    listed = {each for each in roster.companies() if roster.holds(each, day)}
                    assert members <= listed <= members | gone_by(day, events, market)
                    compared += 1
                assert compared > 5


def gone_by(day, events, market):
    """Those that a rebalance may list and yet leave out, and spun-off ones, which may leave."""
    past = [each for each in events if each.effective <= day]
    others = (e for e in past if e.type in ("spin_off", "addition") and e.other)
    return {
        *(market.tickers.company(each.other, each.effective) for each in others),
        *(market.company_of(each) for each in past if each.type in ("merger", "removal")),
    }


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
