"""A generated market written out: as the files that operations would send, and as a ledger."""

import csv
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from benchmarks import market as markets
from benchmarks.market import Market, Record
from exdate import Ledger

INDEX = "BENCH"
COLUMNS = (
    *("id", "type", "effective", "index", "security", "other", "new", "old", "amount", "price"),
    *("shares", "weight", "rulebook", "base_value", "currency", "calendar"),
)
_CLOSES_PER_FILE = 3_000_000


def write_events(path: Path, records: Iterable[Record]) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS)
        writer.writeheader()
        writer.writerows(records)
    return path


def write_closes(path: Path, market: Market, first: int = 0, last: int | None = None) -> Path:
    with path.open("w") as file:
        file.writelines(markets.closes(market, first, last))
    return path


def whole_index(market: Market) -> list[Record]:
    slots = list(range(market.cents.shape[1]))
    return [*markets.index_events(market, INDEX, slots), *market.actions]


def build(path: Path, market: Market, *batches: Iterable[Record]) -> Path:
    """Actions are generated at random, so some look like duplicates: they are forced in."""
    path.unlink(missing_ok=True)
    ledger, scratch = Ledger(path, author="benchmark").init(), path.with_suffix(".csv")
    sessions, slots = market.cents.shape
    step = _CLOSES_PER_FILE // slots
    for first in range(0, sessions, step):
        ledger.prices(write_closes(scratch, market, first, first + step))
    for batch in batches:
        ledger.append(write_events(scratch, batch), force=True)
    scratch.unlink()
    return path


def drop_snapshots(path: Path) -> None:
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("DELETE FROM snapshots")
