"""One page of a table, as the templates show it."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

PAGE_ROWS = 50
_WORDS = {
    "difference_bp": "difference, bp",
    "largest_bp": "largest, bp",
    "shares_bp": "each cause, bp",
    "days": "past days changed",
    "published_days": "of them published",
    "rulebook": "rule book",
    "restated_days": "to restate",
    "recorded": "recorded, UTC",
    "proposed": "proposed, UTC",
    "decided": "decided, UTC",
    "isin": "ISIN",
    "fx_rates": "exchange rates",
    "spin_off": "spin-off",
}


def words(name: str) -> str:
    return _WORDS.get(name, name.replace("_", " "))


class Column(NamedTuple):
    name: str
    numeric: bool


class Listing:
    """`rows` are those of page `number`. A column that is empty in all of them is left out."""

    def __init__(
        self, name: str, rows: Sequence[Any], columns: Sequence[str], number: int, total: int
    ) -> None:
        self.name, self.rows, self.number, self.total = name, rows, number, total
        self.first = (number - 1) * PAGE_ROWS + 1
        self.last = self.first + len(rows) - 1
        self.columns = []
        for column in columns:
            values = [getattr(row, column) for row in rows]
            if any(value not in (None, "", (), {}) for value in values):
                numeric = column.endswith("_bp") or any(type(v) in (Decimal, int) for v in values)
                self.columns.append(Column(column, numeric))
