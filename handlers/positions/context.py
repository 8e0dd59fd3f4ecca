"""All that a handler may ask: one index, between a close and the next session's open."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Protocol

from handlers.positions.facts import IndexFacts
from handlers.positions.members import Member, Position
from handlers.positions.variants import ByVariant
from ledger.events.event import Event, PerShareEvent
from ledger.events.numbers import divide, plain
from ledger.events.rulebook import Rulebook


class BaseDate(NamedTuple):
    """An index's first day: the day before it, and the market value that weights share out."""

    eve: date
    market_value: Decimal | None


class Carried(NamedTuple):
    """Members taken from a reference close up to today."""

    members: dict[str, Member]
    # Those that have left on the way, each with the event that took it.
    gone: dict[str, Event]


class ActionContext(Protocol):
    """What a handler may ask about its index and day.

    The day's `events` apply at the prices of `previous` and the rates of `rates_day`.
    """

    facts: IndexFacts
    session: date
    previous: date
    rates_day: date
    rules: Rulebook
    events: list[Event]
    base: BaseDate | None
    # The price variant's market value before the day's first step, with every digit.
    opening_value: Decimal

    def company(self, ticker: str, day: date) -> str:
        """Who traded under that ticker on that day."""

    def members(self) -> Collection[str]: ...

    def position(self, company: str) -> Position | None:
        """A member, as adjusted by the day's steps so far."""

    def last_prices(self, company: str) -> ByVariant | None:
        """The last close of any security, adjusted for actions since."""

    def prices_at(
        self, company: str, day: date, currency: str, closed_by: date | None = None
    ) -> ByVariant | None:
        """A security's adjusted last close as of a day. Closes after `closed_by` are left out."""

    def currency(self, company: str) -> str: ...

    def rate(self, source: str, target: str) -> Decimal:
        """Units of `target` per unit of `source`, at the previous session."""

    def home_rate(self, currency: str) -> Decimal:
        """Index currency per unit of that currency, at the previous session."""

    def cross_rate(self, source: str, target: str) -> Decimal:
        """The rate that keeps a holding's value in the index's currency, whatever is quoted."""

    def tax(self, company: str) -> Decimal: ...

    def split_ratio(self, company: str) -> tuple[Decimal, Decimal]:
        """The shares after and before all of the day's splits and stock dividends."""

    def same_day(self, event: Event) -> list[Event]:
        """The day's events on the event's company with its ex-date, in order."""

    def acquirers(self, day: date) -> Collection[str]:
        """The companies that issue shares in the mergers of that date."""

    def was_open(self, day: date) -> bool:
        """Whether the index had a session on a day before this one."""

    def events_since(self, day: date) -> Mapping[str, list[Event]]:
        """The events after that close, up to the previous one, by company."""

    def event_days(self, events: list[Event], until: date) -> Iterator["ActionContext"]:
        """A context for each day of one company's earlier events."""

    def carry(self, members: Collection[Member], since: date, stated_by: Event) -> Carried:
        """Members that an event states as of the close of `since`, after the events since."""


def before_split(
    event: PerShareEvent,
    figure: Decimal,
    company: str,
    context: ActionContext,
    *,
    count: bool = False,
) -> tuple[Decimal, tuple[str, ...]]:
    """Convert a figure per share, or with `count` a number of shares, to before the day's split."""
    if event.basis != "after":
        return figure, ()
    after, before = context.split_ratio(company)
    if after == before:
        return figure, ("It is stated after a split, but none falls on this day.",)
    up, down = (before, after) if count else (after, before)
    note = f"Stated after the day's split: {plain(figure)} × {plain(up)} / {plain(down)}."
    return divide(figure * up, down), (note,)
