"""No figure depends on how tickers are spelled, or on an index that has nothing to do with it."""

from copy import copy
from random import Random

from tests.model.state import VARIANTS
from tests.properties.histories import DAY
from tests.properties.ledgers import mixed_history, price_file, scratch, seeded, text_of


def figures(history, tickers=None):
    """Each index's levels and last holdings, under the tickers that `tickers` map back to."""
    with scratch() as ledger:
        ledger.load(history)
        return {
            index: (
                [list(ledger.levels(index, variant=variant)) for variant in VARIANTS],
                {
                    (tickers or {}).get(row.security, row.security): (row.shares, row.price)
                    for row in ledger.holdings(index)
                },
            )
            for index in history.books
        }


@seeded(2)
def test_renaming_every_ticker_changes_no_figure(seed):
    history = mixed_history(seed, sessions=10)
    named = {row[field] for row in history.records for field in row.keys() & {"security", "other"}}
    tickers = sorted(named | {ticker for _, ticker, _ in history.closes})
    numbers = Random(seed).sample(range(1000), len(tickers))
    new = {ticker: f"T{number:03}" for ticker, number in zip(tickers, numbers, strict=True)}
    renamed = copy(history)
    renamed.closes = [(day, new[ticker], close) for day, ticker, close in history.closes]
    renamed.records = [
        row | {field: new[row[field]] for field in row.keys() & {"security", "other"}}
        for row in history.records
    ]
    assert figures(renamed, {value: key for key, value in new.items()}) == figures(history)


@seeded(2)
def test_an_unrelated_index_changes_no_figure(seed):
    history, random = mixed_history(seed, 2, sessions=10), Random(seed)
    first, last = history.days[2], history.days[-1]
    common = {"effective": first, "index": "AAA"}
    # It is in another currency, and trades on every day, weekends too.
    other = [
        {"type": "index", "rulebook": "russell", "base_value": 100, "currency": "AUD", **common},
        {"type": "addition", "security": "AAA", "shares": 5, **common},
    ]
    days = [first + DAY * number for number in range((last - first).days + 1)]

    def answers():
        tickers = ("S0", "S1", "S2")
        adjusted = [text_of(ledger.adjusted, each, adjust="total") for each in tickers]
        return ledger.answers(history.books), adjusted

    with scratch() as ledger:
        ledger.load(history)
        expected = answers()
        ledger.prices(price_file([(day, "AAA", random.randint(90, 110)) for day in days]))
        ledger.append(other)
        assert answers() == expected
