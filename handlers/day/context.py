"""The context that handlers are given, and the prices of companies that are not members."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby

from attrs import define, evolve, field

from handlers.actions.ratios import share_ratio
from handlers.actions.rulings import overruled, rulings_on
from handlers.day import carrying
from handlers.dispatch import ACTIONS, day_order
from handlers.membership.exits import ends_listing
from handlers.positions.context import BaseDate, Carried
from handlers.positions.facts import Holdings, IndexFacts
from handlers.positions.impossible import Impossible
from handlers.positions.members import Member, Position, one_share
from handlers.positions.variants import ByVariant, same_in_all_variants
from ledger.events.actions import Distribution, ShareMultiple
from ledger.events.currencies import whole_unit
from ledger.events.event import Event
from ledger.events.membership import Merger
from ledger.events.numbers import ONE, ZERO, divide
from ledger.events.rulebook import Rulebook


@define
class DayContext:
    """The `ActionContext` of one day. With no `holdings`, it is for a company in no index."""

    facts: IndexFacts
    session: date
    previous: date
    rates_day: date
    rules: Rulebook
    events: list[Event]
    holdings: Holdings | None = None
    base: BaseDate | None = None
    opening_value: Decimal = ZERO
    # The companies whose dividends found no tax rate.
    untaxed: set[str] = field(factory=set)
    _since: dict[date, dict[str, list[Event]]] = field(factory=dict, init=False)
    _acquirers: dict[date, set[str]] = field(factory=dict, init=False)

    def company(self, ticker: str, day: date) -> str:
        return self.facts.company(ticker, day)

    def members(self) -> Collection[str]:
        return self.holdings.members if self.holdings else ()

    def position(self, company: str) -> Position | None:
        return self.holdings.position(company) if self.holdings else None

    def last_prices(self, company: str) -> ByVariant | None:
        if position := self.position(company):
            return position.prices
        return self.prices_at(company, self.previous, self.currency(company))

    def prices_at(
        self, company: str, day: date, currency: str, closed_by: date | None = None
    ) -> ByVariant | None:
        return prices_at(self.facts, company, day, currency, closed_by)

    def currency(self, company: str) -> str:
        return self.facts.currency(company, self.session)

    def rate(self, source: str, target: str) -> Decimal:
        return self.facts.rate(source, target, self.rates_day)

    def home_rate(self, currency: str) -> Decimal:
        return self.facts.rate(currency, self.facts.home, self.rates_day)

    def cross_rate(self, source: str, target: str) -> Decimal:
        if whole_unit(source)[0] == whole_unit(target)[0]:
            return self.rate(source, target)
        return divide(self.home_rate(source), self.home_rate(target))

    def tax(self, company: str) -> Decimal:
        rate = self.rules.flat_tax
        if rate is None:
            rate = self.facts.tax_rate(company, self.session)
        if rate is None:
            self.untaxed.add(company)
            return ZERO
        return rate

    def split_ratio(self, company: str) -> tuple[Decimal, Decimal]:
        after = before = ONE
        for event in self.events:
            if isinstance(event, ShareMultiple) and self.facts.company_of(event) == company:
                new, old = share_ratio(event, self)
                after, before = after * new, before * old
        return after, before

    def same_day(self, event: Event) -> list[Event]:
        # On one date a ticker stands for one company.
        day, ticker = event.effective, event.named_security
        return [e for e in self.events if e.effective == day and e.named_security == ticker]

    def acquirers(self, day: date) -> Collection[str]:
        # Not from `events`: while counts are carried, those lack the mergers of outsiders.
        if day not in self._acquirers:
            self._acquirers[day] = {
                self.company(each.other, day)
                for events in self.facts.events_by_company(day - timedelta(1), day).values()
                for each in events
                if isinstance(each, Merger) and each.other and each.new
            }
        return self._acquirers[day]

    def was_open(self, day: date) -> bool:
        if day > self.rates_day:
            # Beyond the next session, nothing in the log tells of holidays.
            return self.previous > self.rates_day
        return self.facts.session_by(day) == day

    def events_since(self, day: date) -> Mapping[str, list[Event]]:
        if day not in self._since:
            self._since[day] = self.facts.events_by_company(day, self.previous)
        return self._since[day]

    def event_days(self, events: list[Event], until: date) -> Iterator["DayContext"]:
        return _event_days(self.facts, events, until)

    def carry(self, members: Collection[Member], since: date, stated_by: Event) -> Carried:
        return carrying.carry(members, since, stated_by, self)

    def run(self, position: Position) -> Position:
        """The position after all of the day's events, which are actions on its company."""
        rules = self.rules
        for event in self.events:
            self.rules = overruled(rules, rulings_on(event, self.facts))
            try:
                change = ACTIONS[type(event)](event, position, self)
            except Impossible as error:
                raise type(error)(f"it depends on {event.id}: {error}") from None
            if change.moves and change.moves[0].after:
                position = change.moves[0].after
        self.rules = rules
        return position


def action_days(
    facts: IndexFacts, events: list[Event], until: date = date.max
) -> Iterator[DayContext]:
    """A context for each day of one company's actions up to `until`, outside any index."""
    return _event_days(facts, [event for event in events if type(event) in ACTIONS], until)


def _event_days(facts: IndexFacts, events: list[Event], until: date) -> Iterator[DayContext]:
    company = facts.company_of(events[0]) if events else ""

    def session_of(event: Event) -> date:
        return facts.trading_day_from(event.effective, company, until) or event.effective

    dated = sorted((session_of(e), day_order(e), e) for e in events)
    for session, group in groupby(dated, key=lambda each: each[0]):
        actions = [event for _, _, event in group]
        previous = min(event.effective for event in actions) - timedelta(1)
        closed = facts.trading_day_by(previous, company, until) or previous
        hands_out = any(isinstance(event, Distribution) for event in actions)
        if hands_out and facts.trading_day_from(session, company, until):
            # As for a member: the other company's actions since that close roll to this day.
            previous = closed
        yield DayContext(facts, session, previous, closed, facts.rules_on(session), actions)


def prices_at(
    facts: IndexFacts, company: str, day: date, currency: str, closed_by: date | None = None
) -> ByVariant | None:
    """The last close on or before the day, adjusted for the actions up to that day.

    Shares that a merger or a delisting has taken away since have no price.
    """
    found = facts.last_close(company, closed_by or day)
    if found is None:
        return None
    closed, close = found
    rate = facts.rate(facts.currency(company, closed), currency, closed)
    prices = same_in_all_variants(close * rate)
    if closed < day:
        since = facts.events_by_company(closed, day)[company]
        if any(map(ends_listing, since)):
            return None
        for context in action_days(facts, since, day):
            # Only the price is wanted, and the one share must not be rounded away.
            context.rules = evolve(context.rules, shares_places=None)
            prices = context.run(one_share(company, currency, prices)).prices
    return prices
