"""All that a handler may ask: one index, between a close and the next session's open."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Protocol

from handlers.positions.members import ByVariant, Member, Position
from ledger.events.event import Event, PerShareEvent
from ledger.events.membership import Merger
from ledger.events.numbers import divide, plain
from ledger.events.rulebook import Rulebook


class Reference(Protocol):
    """The close at which share counts or weights were stated."""

    day: date
    # Whether it is the close just before this evening.
    latest: bool

    def market_value(self) -> Decimal: ...

    def price(self, company: str) -> Decimal | None: ...

    def rate(self, currency: str) -> Decimal:
        """Index currency per unit of that currency."""

    def carry(self, member: Member) -> Member:
        """The member after every action since, up to this evening."""

    def actions(self, company: str) -> list[Event]:
        """The events on the company since, up to this evening."""


class ActionContext(Protocol):
    session: date
    rules: Rulebook

    def company(self, ticker: str, day: date) -> str:
        """Who traded under that ticker on that day."""

    def members(self) -> Collection[str]: ...

    def position(self, company: str) -> Position | None:
        """A member, as adjusted so far this evening."""

    def last_prices(self, company: str) -> ByVariant | None:
        """The last close of any security, adjusted for actions since."""

    def currency(self, company: str) -> str: ...

    def declared_currency(self, company: str) -> str | None: ...

    def rate(self, source: str, target: str) -> Decimal:
        """Units of `target` per unit of `source`, at the previous session."""

    def tax(self, company: str) -> Decimal: ...

    def split_ratio(self, company: str) -> tuple[Decimal, Decimal]:
        """Shares after, and before, all of this evening's splits and stock dividends."""

    def reference(self, day: date | None, *, weights: bool = False) -> Reference: ...

    def since_merger(self, merger: Merger, issued: Member) -> Member:
        """The shares that an earlier merger issued, after the acquirer's actions since."""

    def unused_dividend(self, company: str, event: Event) -> Decimal:
        """Per share: last calendar year's payouts, less this year's before the event."""


def before_split(
    event: PerShareEvent,
    figure: Decimal,
    company: str,
    context: ActionContext,
    *,
    count: bool = False,
) -> tuple[Decimal, tuple[str, ...]]:
    """A figure per share, or with `count` a number of shares, as before that day's split."""
    if event.basis != "after":
        return figure, ()
    after, before = context.split_ratio(company)
    if after == before:
        return figure, ("It is stated after a split, but none falls on this day.",)
    up, down = (before, after) if count else (after, before)
    note = f"Stated after the day's split: {plain(figure)} × {plain(up)} / {plain(down)}."
    return divide(figure * up, down), (note,)
