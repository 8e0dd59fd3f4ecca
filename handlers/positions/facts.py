"""What replay gives the handlers: facts from the log, and an index's members. No rule is here."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Protocol

from handlers.positions.change import Move
from handlers.positions.members import Member, Position
from handlers.positions.variants import ByVariant
from ledger.events.event import Event
from ledger.events.indexes import Ruling
from ledger.events.membership import Merger
from ledger.events.rulebook import Rulebook

# Index currency per unit of a currency.
RateOf = Callable[[str], Decimal]


class IndexFacts(Protocol):
    """The log as one index sees it. `home` is that index's currency."""

    home: str
    # By company and ex-date.
    rulings: Mapping[tuple[str, date], list[Ruling]]

    def company(self, ticker: str, day: date) -> str:
        """Who traded under that ticker on that day."""

    def ticker(self, company: str, day: date) -> str: ...

    def company_of(self, event: Event) -> str: ...

    def rules_on(self, day: date) -> Rulebook: ...

    def declared_currency(self, company: str, day: date) -> str | None: ...

    def currency(self, company: str, day: date) -> str: ...

    def rate(self, source: str, target: str, day: date) -> Decimal:
        """Units of `target` per unit of `source`."""

    def tax_rate(self, company: str, day: date) -> Decimal | None: ...

    def events_by_company(self, after: date, through: date) -> dict[str, list[Event]]:
        """The events in the span, with an empty list for a company that has none."""

    def last_close(self, company: str, day: date) -> tuple[date, Decimal] | None: ...

    def trading_day_from(self, day: date, company: str, until: date) -> date | None:
        """The first day from `day` on which the index or the company trades, at most `until`."""

    def trading_day_by(self, day: date, company: str, until: date) -> date | None:
        """The last such day up to `day`."""

    def session_by(self, day: date) -> date:
        """The index's session on or before the day. Before its first, any day with closes."""

    def market_value_by(self, day: date) -> Decimal | None:
        """The price variant's market value at that session, if the index had begun."""

    def in_sister_index(self, merger: Merger, family: str) -> tuple[str, Member] | None:
        """Another index of the family that held the target at its last close, and how."""


class Holdings(Protocol):
    """An index's members, and their market value at the latest prices."""

    values: ByVariant
    # The members with a share count or float that is held.
    waiting: set[str]

    @property
    def members(self) -> Mapping[str, Member]: ...

    def position(self, company: str) -> Position | None: ...

    def positions(self) -> list[Position]: ...

    def apply(self, moves: Iterable[Move], rate_of: RateOf) -> None: ...
