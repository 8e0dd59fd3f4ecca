"""The same log in the `eventsourcing` library, with Decimal, on SQLite."""

import csv
import sys
from collections import defaultdict
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import Any
from uuid import NAMESPACE_URL, UUID, uuid5

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event


class Index(Aggregate):
    """Numbers are stored as plain strings, which the library reads faster than its Decimals."""

    def __init__(self) -> None:
        self.shares: dict[str, Decimal] = {}
        self.prices: dict[str, Decimal] = {}
        self.value = self.divisor = Decimal(0)
        self.levels: list[tuple[str, Decimal]] = []

    @staticmethod
    def create_id() -> UUID:
        return uuid5(NAMESPACE_URL, "index")

    def _move(self, change: Decimal) -> None:
        if self.divisor:
            self.divisor *= (self.value + change) / self.value
            self.value += change

    def _adjust(self, security: str, price: Decimal, factor: Decimal = Decimal(1)) -> None:
        shares = self.shares[security]
        self._move(shares * (factor * price - self.prices[security]))
        self.shares[security], self.prices[security] = shares * factor, price

    @event("Closed")
    def close(self, day: str, closes: dict[str, str]) -> None:
        prices = self.prices = {name: Decimal(close) for name, close in closes.items()}
        self.value = sum((count * prices[name] for name, count in self.shares.items()), Decimal())
        self.divisor = self.divisor or self.value / 1000
        self.levels.append((day, self.value / self.divisor))

    @event("Added")
    def addition(self, security: str, shares: str, other: str) -> None:
        self.shares[security] = Decimal(shares)
        if other:
            joined = self.shares[security] * self.prices[security]
            self._move(joined - self.shares.pop(other) * self.prices[other])

    @event("Rebalanced")
    def rebalance(self, weights: dict[str, str]) -> None:
        parts = {name: Decimal(weight) * self.value for name, weight in weights.items()}
        self.shares = {name: part / self.prices[name] for name, part in parts.items()}
        self._move(sum(parts.values()) - self.value)

    @event("Paid")
    def dividend(self, security: str, amount: str) -> None:
        self._adjust(security, self.prices[security] - Decimal(amount))

    @event("Split")
    def split(self, security: str, new: str, old: str) -> None:
        ratio = Decimal(new) / Decimal(old)
        self._adjust(security, self.prices[security] / ratio, ratio)

    @event("SpunOff")
    def spin_off(self, security: str, new: str, old: str, price: str) -> None:
        self._adjust(security, self.prices[security] - Decimal(price) * Decimal(new) / Decimal(old))

    @event("Offered")
    def rights_issue(self, security: str, new: str, old: str, price: str) -> None:
        ratio = Decimal(new) / Decimal(old)
        adjusted = (self.prices[security] + Decimal(price) * ratio) / (1 + ratio)
        self._adjust(security, adjusted, 1 + ratio)


_FIELDS = {
    "addition": ("security", "shares", "other"),
    "dividend": ("security", "amount"),
    "split": ("security", "new", "old"),
    "spin_off": ("security", "new", "old", "price"),
    "rights_issue": ("security", "new", "old", "price"),
}


def _application(folder: Path) -> Any:
    settings = {"PERSISTENCE_MODULE": "eventsourcing.sqlite"}
    return Application(env=settings | {"SQLITE_DBNAME": str(folder / "library.db")})


def prepare(folder: Path) -> None:
    for stale in folder.glob("library.db*"):
        stale.unlink()
    by_day = defaultdict(list)
    with (folder / "events.csv").open() as file:
        for row in csv.DictReader(file):
            by_day[row["effective"]].append(row)
    application, index = _application(folder), Index()
    with (folder / "closes.csv").open() as file:
        next(file)
        for day, quotes in groupby(csv.reader(file), key=lambda row: row[0]):
            rows = by_day[day]
            if weights := {row["security"]: row["weight"] for row in rows if row["weight"]}:
                index.rebalance(weights)
            for row in rows:
                if names := _FIELDS.get(row["type"]):
                    getattr(index, row["type"])(*(row[name] for name in names))
            index.close(day, {name: close for _, name, close in quotes})
    application.save(index)


if __name__ == "__main__":
    stored = _application(Path(sys.argv[1]))
    replayed = stored.repository.get(Index.create_id())
    csv.writer(sys.stdout).writerows([("date", "level"), *replayed.levels])
