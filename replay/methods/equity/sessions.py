"""Finding an index's next session: the next day on which any of its members has a close."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import filterfalse
from typing import Any, NamedTuple

from handlers.actions.rulings import overruled
from handlers.day.order import by_dependence
from handlers.dispatch import day_order
from handlers.membership import roster
from handlers.positions.impossible import Impossible
from ledger.events.actions import Dividend, SpecialDividend, Split, StockDividend
from ledger.events.event import Event
from ledger.events.membership import Rebalance
from replay.market.closes import DayCloses
from replay.market.market_data import DAY, MarketData

_ROSTER_TYPES = frozenset(roster.ROSTER_TYPES)
_ON_ONE_COMPANY = frozenset((Dividend, SpecialDividend, Split, StockDividend))
# Fewer events cost less to pass over one by one than to sift.
_FEW_EVENTS = 40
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
                return Session(day, _of_concern(market, events, members))
    announced = market.events(after, date.max, index)
    events = sorted(events + announced, key=day_order) if events else announced
    return Session(None, _of_concern(market, events, members))


def _of_concern(market: MarketData, events: list[Event], members: Collection[str]) -> list[Event]:
    """Without the actions of companies that are no members, and that no other event brings in."""
    if len(events) < _FEW_EVENTS:
        return events
    others = [event for event in events if type(event) not in _ON_ONE_COMPANY]
    if Rebalance in map(type, others):
        return events
    named = {name for event in others for name in (event.named_security, event.named_other)}
    # A company goes by its ticker, unless that has changed hands.
    wanted = named.union(members, market.tickers.changed)
    sifted: list[Any] = events
    return [e for e in sifted if type(e) not in _ON_ONE_COMPANY or e.security in wanted]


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
