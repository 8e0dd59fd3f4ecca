"""Generated histories in real ledgers, and what those ledgers answer."""

import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import Phase, given, settings
from hypothesis.strategies import integers

from exdate import Ledger
from tests.model.agreement import agrees
from tests.model.state import VARIANTS
from tests.running import upload


def seeded(examples):
    """A smaller seed is no simpler history, so there is nothing to shrink."""
    return lambda test: settings(max_examples=examples, phases=[Phase.generate])(
        given(seed=integers(0, 2**32))(test)
    )


def price_file(rows, columns="date,security,close"):
    return upload("\n".join([columns, *(",".join(map(str, row)) for row in rows)]))


class Scratch(Ledger):
    def __init__(self, path):
        super().__init__(path)
        self.path = path

    def load_prices(self, history):
        self.prices(price_file(history.closes), price_file(history.rates, "date,currency,rate"))

    def load(self, history):
        self.load_prices(history)
        self.append(history.records, force=True)
        return self

    def forget_snapshots(self):
        """Returns how many there were."""
        with closing(sqlite3.connect(self.path)) as connection, connection:
            return connection.execute("DELETE FROM snapshots").rowcount

    def answers(self, indexes, before_each=lambda: None, **when):
        """As text, so that two equal answers have the same digits."""
        found = []
        for index in indexes:
            for variant in VARIANTS:
                for question in (self.levels, self.holdings, self.divisors):
                    before_each()
                    table = question(index, variant=variant, **when)
                    found += [*map(repr, table), *table.warnings]
        return found


@contextmanager
def scratch():
    with TemporaryDirectory() as folder:
        yield Scratch(Path(folder) / "scratch.db").init()


def assert_holdings_agree(holdings, close, variant):
    assert [row.security for row in holdings] == sorted(close.holdings)
    for row in holdings:
        shares, prices, rate = close.holdings[row.security]
        assert agrees(row.shares, shares, close.rules.shares_places), (row, float(shares))
        assert agrees(row.price, prices[variant]), (row, float(prices[variant]))
        assert agrees(row.rate, rate), row


def assert_levels_agree(ledger, index, model):
    for variant in VARIANTS:
        rows = ledger.levels(index, variant=variant)
        assert [row.date for row in rows] == list(model.closes), rows.warnings
        for row, close in zip(rows, model.closes.values(), strict=True):
            where = (index, variant, row)
            assert agrees(row.level, close.levels[variant], close.rules.level_places), where
            assert agrees(row.divisor, close.divisors.get(variant), close.rules.divisor_places), (
                where
            )
