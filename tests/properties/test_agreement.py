"""The engine gives the figures of the model in exact fractions, to 1 part in 10^12."""

from functools import cache
from itertools import pairwise
from random import Random

import pytest

from exdate import Refused
from handlers.dispatch import HANDLING
from tests.model.agreement import agrees
from tests.model.index import indexes_of
from tests.model.market import Market
from tests.model.state import VARIANTS
from tests.properties.histories import DISTINCT_BOOKS, KINDS, History
from tests.properties.ledgers import mixed_history, scratch, seeded

GROUPS = [DISTINCT_BOOKS[first::5] for first in range(5)]
TREATMENTS = {
    *("total return by divisor", "total return by points"),
    *("from divisor to points", "from points to divisor"),
    *("special: divisor, gross", "special: divisor, net"),
    *("special: keep_weight, gross", "special: keep_weight, net"),
    *("promoted to special", "demoted to ordinary", "repayment in place of a dividend"),
    *("rights: divisor, added", "rights: divisor, value only"),
    *("rights: keep_weight, added", "rights: keep_weight, value only"),
    *("rights out of the money", "stock without its rights", "tender ignored"),
    *("stock_first", "rights_first", "independent"),
    *("spin_off: divisor", "spin_off: keep_weight", "spin_off: add_child"),
    *("spin_off: add_child_or_zero", "spin_off: add_child_at_zero"),
    *("distribution: divisor", "distribution: keep_weight", "distribution: add_child"),
    *("child at zero", "child is a member already", "child leaves"),
    *("acquirer: gain_shares", "acquirer: share_change", "acquirer: keep_weight"),
    *("acquirer replaces its target", "stated last price", "removal at zero"),
    *("replacement: stated_shares", "replacement: leaver_weight", "weights"),
    *("scaled since the reference", "merged since the reference", "removed since the reference"),
    *("share change followed: at_once", "share change followed: month_end"),
    *("share change held: at_once", "share change held: rebalance", "share change held: weekly"),
    *(
        "share change followed: update",
        "share change timed by its cause",
        "counted since the reference",
    ),
    *(
        "float change: at_once",
        "float change: rebalance",
        "float change: ignore",
        "float followed: update",
    ),
    *("tender as a share change", "stock dividends add up", "scrip as cash", "priced by the terms"),
    *("other rights: value_only", "other rights: ignore"),
    *("share change by the committee", "share change on shares never stated"),
}


@cache
def models_of(history):
    market = Market(history.records, history.closes, history.rates)
    return indexes_of(market, history.books)


def assert_holdings_agree(rows, holdings, variant):
    assert [row.security for row in rows] == sorted(holdings)
    for row in rows:
        shares, prices, rate = holdings[row.security]
        assert agrees(row.shares, shares), (row, float(shares))
        assert agrees(row.price, prices[variant]), (row, float(prices[variant]))
        assert agrees(row.rate, rate), row


def assert_agrees(ledger, index, model, random):
    for variant in VARIANTS:
        rows = ledger.levels(index, variant=variant)
        assert [row.date for row in rows] == list(model.closes), rows.warnings
        for row, close in zip(rows, model.closes.values(), strict=True):
            where = (index, variant, row)
            assert agrees(row.level, close.levels[variant], close.rules.level_places), where
            assert agrees(row.divisor, close.divisors.get(variant)), where
            assert agrees(row.market_value, close.values[variant]), where
    day, variant = random.choice(list(model.opens)), random.choice(VARIANTS)
    rows = ledger.holdings(index, at=day, variant=variant)
    assert_holdings_agree(rows, model.closes[day].holdings, variant)
    rows = ledger.holdings(index, at=day, open=True, variant=variant)
    assert_holdings_agree(rows, model.opens[day], variant)


def compare(history):
    random = Random(len(history.records))
    with scratch() as ledger:
        try:
            ledger.load(history)
        except Refused as refusal:
            # Rarely, a generated rebalance gives a weight to a child that is still priced at 0.
            assert "is priced at 0" in str(refusal)
            with pytest.raises(ZeroDivisionError):
                models_of(history)
            return
        for index, model in models_of(history).items():
            assert_agrees(ledger, index, model, random)


@cache
def histories_of(group):
    return [History(2 * group + n, GROUPS[group], decks=4) for n in range(2)]


@pytest.mark.parametrize("group", range(len(GROUPS)))
def test_every_event_type_agrees_under_every_rule_book_in_every_variant(group):
    met = set()
    for history in histories_of(group):
        compare(history)
        met.update(*(model.types for model in models_of(history).values()))
    # Only a committee of an index weighted by capitalization is given rulings.
    kinds = {"index", *KINDS} - {"ruling"}
    assert {(book, kind) for book in GROUPS[group] for kind in kinds} - met == set()


def test_the_histories_have_every_event_that_a_stock_index_handles():
    assert {each.type for each in HANDLING} - {"cessation", *KINDS} == set()


def test_those_histories_reach_every_treatment():
    histories = [history for group in range(len(GROUPS)) for history in histories_of(group)]
    models = [model for history in histories for model in models_of(history).values()]
    assert TREATMENTS - {each for model in models for each in model.reached} == set()


@seeded(4)
def test_crowded_days_and_changing_rule_books_agree(seed):
    compare(mixed_history(seed, sessions=12))


@seeded(1)
def test_long_histories_agree(seed):
    compare(mixed_history(seed, sessions=60, decks=5))


@seeded(2)
def test_adjusted_closes_agree(seed):
    history = History(seed, ["standard"])
    # `adjusted` follows no index: neither its own actions, nor its sessions, nor a later rule book.
    history.records = [
        row
        for row in history.records
        if row["effective"] < str(history.days[-2])
        and not (row["type"] in ("dividend", "halt", "ruling") and "index" in row)
    ]
    history.closes = [row for row in history.closes if row[0] in history.days[:-2]]
    model, moved = models_of(history)["I0"], 0
    with scratch() as ledger:
        ledger.load(history)
        for company, closes in model.adjusted.items():
            ticker = model.state.market.ticker(company, history.days[-1])
            for adjust, variant in (("capital", "price"), ("total", "gross")):
                expected = [(closes[-1][0], 1)]
                for (_, _, adjusted), (day, close, _) in pairwise(reversed(closes)):
                    expected.insert(0, (day, expected[0][1] * adjusted[variant] / close))
                rows = ledger.adjusted(ticker, adjust=adjust)
                for row, (day, factor) in zip(rows, expected, strict=True):
                    assert row.date == day
                    assert agrees(row.factor, factor), (ticker, adjust, row)
                moved += expected[0][1] != 1
    assert moved > 6
