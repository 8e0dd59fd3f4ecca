"""What a step may know about a security: the universe's columns, and those derived from them."""

from calendar import monthrange
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from functools import partial

from attrs import define, field

from exdate.methodology.reviews.arithmetic import Weights, shown
from exdate.methodology.reviews.occasion import Breakpoints, ReviewContext
from exdate.methodology.reviews.universe import ColumnKind, Universe
from exdate.methodology.rulebooks.review_rules import ReviewRules, Sector, StandIn, sector_key
from ledger.events.numbers import ONE, ZERO, parse_number
from ledger.faults import Refused, quoted, suggest
from ledger.phrases import listed

# Each derived column, and the universe's columns that it is made from.
DERIVED = {
    "equal": (),
    "member": (),
    "in_family": (),
    "market_cap": ("price", "shares"),
    "float_cap": ("price", "shares", "float"),
    "months_listed": ("listed",),
    "months_listed_at_check": ("listed",),
    "new_issue": ("listed",),
    "sector_group": ("sector",),
    "sector_slot": ("sector",),
    "sector_mean": ("sector",),
}
_FRACTIONS = (
    "float",
    "dividend_yield",
    "foreign_limit",
    "foreign_room",
    "impact_cost",
    "value_share",
)
_POSITIVE = ("price", "shares")
_NOT_NEGATIVE = ("volume", "traded_value", "aum", "weight", "analysts", "idle_days")
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)


@define
class Facts:
    """Columns by name, for any of the securities, and what the steps so far have found.

    A value comes from the universe, or else from the ledger, or else from a stand-in.
    """

    universe: Universe
    rules: ReviewRules
    occasion: ReviewContext
    # Those that have passed the steps of `eligibility`.
    eligible: list[str] = field(factory=list)
    # Share counts and floats that a step has put in the place of the universe's.
    shares: Weights = field(factory=dict)
    floats: Weights = field(factory=dict)
    # The line that stands for the company, where a ranking took several together.
    main_lines: dict[str, str] = field(factory=dict)
    value_shares: Weights = field(factory=dict)
    breakpoints: Breakpoints | None = None
    warnings: list[str] = field(factory=list)
    # The optional columns that the universe lacks, and the columns that the ledger filled in.
    not_given: set[str] = field(factory=set)
    from_ledger: set[str] = field(factory=set)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def warn_assumed(self, column: str, value: str, among: Collection[str]) -> None:
        self.warn(
            f"The universe has no {column}, so {value} is assumed for {listed(sorted(among))}. "
            "Add the column if that may be wrong."
        )

    def given(self, column: str) -> bool:
        """Whether the universe has an optional column. One that it lacks is noted."""
        absent = [each for each in _sources(column) if not self.universe.has(each)]
        self.not_given.update(absent)
        return not absent

    def filled(self, column: str, kind: ColumnKind, among: Collection[str]) -> list[str]:
        """The securities that have a value in that column of the universe."""
        for source in _sources(column):
            among = self.universe.filled(source, "dates" if source == "listed" else kind, among)
        return list(among)

    def ledger_has(self, column: str) -> bool:
        """Whether it knows the column for any of the securities."""
        every = self.universe.rows
        labels = self.occasion.ledger.labels
        return any(labels(column, [each]) or self._recorded(column, [each]) for each in every)

    def numbers(self, column: str, among: Collection[str], default: str | None = None) -> Weights:
        if not among:
            return {}
        if column in DERIVED:
            return self._derived(column, among)
        values = self._recorded(column, self._empty(column, "decimals", among))
        rest = [security for security in among if security not in values]
        stand_in = next((each for each in self.rules.stand_ins if each.column == column), None)
        if rest and stand_in and not self.universe.has(column):
            values |= self._standing_in(stand_in, rest, some_known=bool(values))
        else:
            fallback = None if default is None else parse_number(default)
            check = partial(_in_range, column)
            values = self.universe.read(column, "decimals", among, check, fallback, values)
        replaced = {"shares": self.shares, "float": self.floats}.get(column, {})
        return {security: replaced.get(security, values[security]) for security in among}

    def stated(self, column: str, among: Collection[str]) -> Weights:
        """The numbers of those that have one in the universe."""
        return self.numbers(column, self.filled(column, "decimals", among))

    def texts(
        self, column: str, among: Collection[str], default: str | None = None
    ) -> dict[str, str]:
        """Each security's text, in one case and with single spaces, for comparing."""
        if column == "sector_group":
            return {s: folded(sector.group) for s, sector in self.sectors(among).items()}
        if column == "sector" and self.rules.sectors:
            return {s: folded(sector.name) for s, sector in self.sectors(among).items()}
        recorded = self._labels(column, among)
        return self.universe.read(column, "texts", among, folded, default, recorded)

    def flags(
        self, column: str, among: Collection[str], default: str | None = None
    ) -> dict[str, bool]:
        occasion = self.occasion
        if column == "member":
            return {security: security in occasion.members for security in among}
        if column == "in_family":
            others = occasion.ledger.held_in_family() if among else ()
            return {s: s in occasion.members or s in others for s in among}
        if column == "new_issue":
            since, until = occasion.previous_cutoff or date.min, occasion.cutoff
            return self.universe.read(
                "listed", "dates", among, lambda day: since < day <= until, date.min
            )
        if among and default is not None:
            self.given(column)
        return self.universe.read(column, "texts", among, _flag, default)

    def companies(self, column: str, among: Collection[str]) -> list[list[str]]:
        """The lines of each company. A line with no value in the column is a company alone."""
        lines: dict[tuple[str, str], list[str]] = {}
        for security, name in self.texts(column, among, default="").items():
            lines.setdefault((name, "" if name else security), []).append(security)
        if among and not any(name for name, _ in lines):
            self.given(column)
        return list(lines.values())

    def sectors(self, among: Collection[str]) -> dict[str, Sector]:
        """Each security's sector. One that the rule book lacks is refused as a misspelling."""
        known = {sector_key(sector.name): sector for sector in self.rules.sectors}
        names = [sector.name for sector in self.rules.sectors]

        def find(cell: str) -> Sector:
            if known and sector_key(cell) not in known:
                advice = suggest(cell, names) or f" Give one of {', '.join(names)}."
                raise ValueError(f"the rule book has no sector {quoted(cell)}.{advice}")
            return known.get(sector_key(cell)) or Sector(name=folded(cell))

        recorded = self._labels("sector", among)
        return self.universe.read("sector", "texts", among, find, recorded=recorded)

    def by_sector(self, among: Collection[str]) -> dict[Sector, list[str]]:
        groups: dict[Sector, list[str]] = {}
        for security, sector in self.sectors(among).items():
            groups.setdefault(sector, []).append(security)
        return groups

    def _empty(self, column: str, kind: ColumnKind, among: Collection[str]) -> list[str]:
        filled = set(self.universe.filled(column, kind, among))
        return [security for security in among if security not in filled]

    def _labels(self, column: str, among: Collection[str]) -> dict[str, str]:
        if labels := self.occasion.ledger.labels(column, self._empty(column, "texts", among)):
            self.from_ledger.add(column)
        return labels

    def _recorded(self, column: str, among: Collection[str]) -> Weights:
        ledger = self.occasion.ledger
        values = ledger.closes(among) if column == "price" else {}
        for source in self.rules.from_ledger:
            if source.column == column and among:
                values |= ledger.figures(source, among)
        if values:
            self.from_ledger.add(column)
        return values

    def _standing_in(self, stand_in: StandIn, among: list[str], *, some_known: bool) -> Weights:
        if stand_in.use is None:
            value = stand_in.value or ZERO
            self.warn_assumed(stand_in.column, shown(value), among)
            return dict.fromkeys(among, value)
        factor = "" if stand_in.times == 1 else f" × {stand_in.times}"
        whom = f" for {listed(among)}" if some_known else ""
        self.warn(
            f"The universe has no {stand_in.column}, so {stand_in.use}{factor} stands in{whom}."
        )
        return {s: value * stand_in.times for s, value in self.numbers(stand_in.use, among).items()}

    def _derived(self, column: str, among: Collection[str]) -> Weights:
        occasion = self.occasion
        if column == "equal":
            return dict.fromkeys(among, ONE)
        if column == "market_cap":
            prices, shares = self.numbers("price", among), self.numbers("shares", among)
            return {s: prices[s] * occasion.rates.get(s, ONE) * shares[s] for s in among}
        if column == "float_cap":
            caps, floats = self.numbers("market_cap", among), self.numbers("float", among)
            return {security: caps[security] * floats[security] for security in among}
        if column in ("months_listed", "months_listed_at_check"):
            checked = occasion.checked if column == "months_listed_at_check" else None
            months = partial(_full_months, end=checked or occasion.cutoff)
            return self.universe.read("listed", "dates", among, months)
        if column == "sector_slot":
            sectors = self.sectors(among)
            if not all(sector.weight and sector.count for sector in sectors.values()):
                raise Refused("sector_slot needs each sector's weight and count. Add them.")
            return {s: (each.weight or ZERO) / (each.count or 1) for s, each in sectors.items()}
        raise Refused(f"The rule book's review uses {column} as a column of numbers. It is none.")


def _sources(column: str) -> list[str]:
    """The columns that it may lack. A price is not one: every security has one by then."""
    return [each for each in DERIVED[column] if each != "price"] if column in DERIVED else [column]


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
