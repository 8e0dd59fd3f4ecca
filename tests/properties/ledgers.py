"""Generated histories in real ledgers, and what those ledgers answer."""

import os
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pytest

from exdate import Ledger, Refused
from tests.model.state import VARIANTS
from tests.properties.histories import DISTINCT_BOOKS, History
from tests.running import upload


def seeded(count):
    """To hunt for faults, give other seeds: SEEDS=100-400 pytest tests/properties."""
    first, last = map(int, os.environ.get("SEEDS", f"1-{count}").split("-"))
    return pytest.mark.parametrize("seed", range(first, last + 1))


def mixed_history(seed, indexes=3, **size):
    """Consecutive seeds go through every set of treatments. The last index keeps changing its."""
    books = [DISTINCT_BOOKS[(seed * indexes + n) % len(DISTINCT_BOOKS)] for n in range(indexes)]
    Random(seed).shuffle(books)
    return History(seed, books, wanderers=1, **size)


def price_file(rows):
    """Of closes and rates alike, as (date, name, value)."""
    columns = "date,currency,rate" if "/" in rows[0][1] else "date,security,close"
    return upload("\n".join([columns, *(",".join(map(str, row)) for row in rows)]))


def text_of(question, *arguments, **options):
    """An answer as text, so that two equal answers have the same digits."""
    try:
        table = question(*arguments, **options)
    except Refused as refusal:
        return [f"refused: {refusal}"]
    return [*map(repr, table), *table.warnings]


class Scratch(Ledger):
    def load_prices(self, history, until=date.max):
        parts = (
            [row for row in rows if row[0] <= until] for rows in (history.closes, history.rates)
        )
        if files := [price_file(rows) for rows in parts if rows]:
            self.prices(*files)

    def load(self, history):
        self.load_prices(history)
        self.append(history.records, force=True)
        return self

    def answers(self, indexes, variants=VARIANTS, **when):
        return [
            line
            for index in indexes
            for variant in variants
            for question in (self.levels, self.holdings, self.divisors)
            for line in text_of(question, index, variant=variant, **when)
        ]


@contextmanager
def scratch():
    with TemporaryDirectory() as folder:
        yield Scratch(Path(folder) / "scratch.db").init()
