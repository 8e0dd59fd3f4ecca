"""Finding an index's next session: the next day on which any of its members has a close."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import filterfalse
from typing import NamedTuple

from handlers.actions.rulings import overruled
from handlers.day.order import by_dependence
from handlers.dispatch import day_order
from handlers.membership import roster
from handlers.positions.impossible import Impossible
from ledger.events.event import Event
from ledger.events.membership import Rebalance
from replay.market.closes import DayCloses
from replay.market.market_data import DAY, MarketData

_ROSTER_TYPES = frozenset(roster.ROSTER_TYPES)
_SATURDAY = 5


class Session(NamedTuple):
    """Without a `day`, no session follows, and `events` are all that have been announced."""

    day: DayCloses | None
    events: list[Event]


def next_weekday(day: date) -> date:
    """Plain arithmetic and no calendar, so it can never change history."""
    day += DAY
    while day.weekday() >= _SATURDAY:
        day += DAY
    return day


def next_session(market: MarketData, index: str, after: date, members: Collection[str]) -> Session:
    events: list[Event] = []
    columns = market.closes.columns
    for day in market.closes.since(after + DAY):
        fresh = market.events(after, day.date, index)
        events, after = sorted(events + fresh, key=day_order) if events else fresh, day.date
        for company in _members_after(market, index, events, members):
            if day.units(columns[company]) and not market.halted(company, after, index):
                return Session(day, events)
    return Session(None, sorted(events + market.events(after, date.max, index), key=day_order))


def _members_after(
    market: MarketData, index: str, events: list[Event], members: Collection[str]
) -> Iterator[str]:
    """Those that no event names come first, as one of them nearly always settles the question."""
    changes = [event for event in events if type(event) in _ROSTER_TYPES]
    if Rebalance not in map(type, changes):
        named = {
            market.tickers.company(ticker, event.effective)
            for event in changes
            for ticker in (event.named_security, event.named_other)
            if ticker
        }
        yield from filterfalse(named.__contains__, members)
    if changes:
        then = set(members)
        for _ in follow_roster(market, index, changes, then):
            pass
        yield from then


def follow_roster(
    market: MarketData, index: str, events: list[Event], members: set[str]
) -> Iterator[tuple[Event, Impossible | None]]:
    """Change `members` by one day's events, without prices.

    Yields each event that concerned the membership, and why it cannot be applied, if so.
    """
    departed: set[str] = set()
    company_of = market.tickers.company
    for event in by_dependence(events, company_of).events:
        if type(event) not in _ROSTER_TYPES:
            continue
        company = market.company_of(event)
        if event.named_index or company in members or company in departed:
            try:
                roster.check(event, members, departed, company_of)
                rulings = market.rulings.get(index, {}).get((company, event.effective), ())
                rules = overruled(market.rules(index, event.effective), rulings)
                roster.advance(event, members, departed, company_of, rules)
            except Impossible as error:
                yield event, error
            else:
                yield event, None
