"""What a step may know about a security: the universe's columns, and those derived from them."""

from calendar import monthrange
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from functools import partial

from attrs import define, field, frozen

from exdate.methodology.reviews.arithmetic import Weights, shown
from exdate.methodology.reviews.universe import Universe
from exdate.methodology.rulebooks.review_rules import ReviewRules, Sector, StandIn, sector_key
from exdate.methodology.rulebooks.schedule_rules import Kind
from ledger.events.numbers import ONE, ZERO, parse_number
from ledger.faults import Refused, quoted, suggest
from ledger.phrases import listed

# Each derived column, and the universe's columns that it is made from.
DERIVED = {
    "equal": (),
    "member": (),
    "market_cap": ("price", "shares"),
    "float_cap": ("price", "shares", "float"),
    "months_listed": ("listed",),
    "sector_group": ("sector",),
    "sector_slot": ("sector",),
    "sector_mean": ("sector",),
}
_FRACTIONS = ("float", "dividend_yield", "foreign_limit", "foreign_room", "impact_cost")
_POSITIVE = ("price", "shares")
_NOT_NEGATIVE = ("volume", "traded_value", "aum")
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)


@frozen
class Member:
    """A member before the review. It has no `weight` if it joined after the reference close."""

    weight: Decimal | None
    shares: Decimal | None = None
    float: Decimal | None = None


@frozen(kw_only=True)
class Occasion:
    """`cutoff` dates the selection's data. `rates` take a price into the index's currency.

    `new_method` dates a change of weighting that the index's holdings do not yet follow.
    """

    effective: date
    cutoff: date
    kind: Kind
    members: Mapping[str, Member] = field(factory=dict)
    rates: Mapping[str, Decimal] = field(factory=dict)
    new_method: date | None = None


@define
class Facts:
    """Columns by name, for any of the securities. It also gathers the review's warnings."""

    universe: Universe
    rules: ReviewRules
    occasion: Occasion
    banded_floats: Weights = field(factory=dict)
    warnings: list[str] = field(factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def warn_assumed(self, column: str, value: str, among: Collection[str]) -> None:
        self.warn(
            f"The universe has no {column}, so {value} is assumed for {listed(sorted(among))}. "
            "Add the column if that may be wrong."
        )

    def numbers(self, column: str, among: Collection[str], default: str | None = None) -> Weights:
        if not among:
            return {}
        if column in DERIVED:
            return self._derived(column, among)
        if not self.universe.has(column):
            for stand_in in self.rules.stand_ins:
                if stand_in.column == column:
                    return self._standing_in(stand_in, among)
        fallback = None if default is None else parse_number(default)
        values = self.universe.read(column, "decimals", among, partial(_in_range, column), fallback)
        if column == "float":
            return {s: self.banded_floats.get(s, actual) for s, actual in values.items()}
        return values

    def texts(
        self, column: str, among: Collection[str], default: str | None = None
    ) -> dict[str, str]:
        """In one case and with single spaces, for comparing."""
        if column == "sector_group":
            return {s: folded(sector.group) for s, sector in self.sectors(among).items()}
        if column == "sector" and self.rules.sectors:
            return {s: folded(sector.name) for s, sector in self.sectors(among).items()}
        return self.universe.read(column, "texts", among, folded, default)

    def flags(
        self, column: str, among: Collection[str], default: str | None = None
    ) -> dict[str, bool]:
        if column == "member":
            return {security: security in self.occasion.members for security in among}
        return self.universe.read(column, "texts", among, _flag, default)

    def sectors(self, among: Collection[str]) -> dict[str, Sector]:
        """A sector that the rule book does not list is refused: it may be a misspelling."""
        known = {sector_key(sector.name): sector for sector in self.rules.sectors}
        names = [sector.name for sector in self.rules.sectors]

        def find(cell: str) -> Sector:
            if known and sector_key(cell) not in known:
                advice = suggest(cell, names) or f" Give one of {', '.join(names)}."
                raise ValueError(f"the rule book has no sector {quoted(cell)}.{advice}")
            return known.get(sector_key(cell)) or Sector(name=folded(cell))

        return self.universe.read("sector", "texts", among, find)

    def by_sector(self, among: Collection[str]) -> dict[Sector, list[str]]:
        groups: dict[Sector, list[str]] = {}
        for security, sector in self.sectors(among).items():
            groups.setdefault(sector, []).append(security)
        return groups

    def _standing_in(self, stand_in: StandIn, among: Collection[str]) -> Weights:
        if stand_in.use is None:
            value = stand_in.value or ZERO
            self.warn_assumed(stand_in.column, shown(value), among)
            return dict.fromkeys(among, value)
        factor = "" if stand_in.times == 1 else f" × {stand_in.times}"
        self.warn(f"The universe has no {stand_in.column}, so {stand_in.use}{factor} stands in.")
        return {s: value * stand_in.times for s, value in self.numbers(stand_in.use, among).items()}

    def _derived(self, column: str, among: Collection[str]) -> Weights:
        if column == "equal":
            return dict.fromkeys(among, ONE)
        if column == "market_cap":
            prices, shares = self.numbers("price", among), self.numbers("shares", among)
            return {s: prices[s] * self.occasion.rates.get(s, ONE) * shares[s] for s in among}
        if column == "float_cap":
            caps, floats = self.numbers("market_cap", among), self.numbers("float", among)
            return {security: caps[security] * floats[security] for security in among}
        if column == "months_listed":
            months = partial(_full_months, end=self.occasion.cutoff)
            return self.universe.read("listed", "dates", among, months)
        if column == "sector_slot":
            sectors = self.sectors(among)
            if not all(sector.weight and sector.count for sector in sectors.values()):
                raise Refused("sector_slot needs each sector's weight and count. Add them.")
            return {s: (each.weight or ZERO) / (each.count or 1) for s, each in sectors.items()}
        raise Refused(f"The rule book's review uses {column} as a column of numbers. It is none.")


def _in_range(column: str, number: Decimal) -> Decimal:
    if column in _FRACTIONS and not 0 <= number <= 1:
        raise ValueError(f"{number} is not from 0 to 1. Write a fraction, as 0.05, or write 5%.")
    if (column in _POSITIVE and number <= 0) or (column in _NOT_NEGATIVE and number < 0):
        raise ValueError(f"{number} is not above 0. Correct it, or remove the row.")
    return number


def folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _flag(cell: str) -> bool:
    if folded(cell) not in _FLAGS:
        raise ValueError(f"{quoted(cell)} is neither yes nor no. Write one of them.")
    return _FLAGS[folded(cell)]


def _full_months(start: date, end: date) -> Decimal:
    anniversary = min(start.day, monthrange(end.year, end.month)[1])
    return Decimal((end.year - start.year) * 12 + end.month - start.month - (end.day < anniversary))
