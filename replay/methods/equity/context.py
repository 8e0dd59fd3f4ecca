"""What handlers may ask of an index between two sessions, answered from the log."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby

from attrs import define, evolve, field

from handlers.actions.adjustment import same_in_all_variants
from handlers.actions.splits import shares_after
from handlers.dispatch import ACTIONS, day_order
from handlers.positions.context import before_split
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.members import ByVariant, Member, Position, multiplied
from ledger.events.actions import (
    CapitalReturn,
    Distribution,
    Dividend,
    Split,
    StockAndRights,
    StockDividend,
)
from ledger.events.event import Event
from ledger.events.membership import Merger
from ledger.events.numbers import ONE, ZERO, divide
from ledger.events.rulebook import Rulebook
from replay.market.closes import DayCloses
from replay.market.market_data import DAY, MarketData
from replay.methods.equity.portfolio import Portfolio


@define
class IndexContext:
    """Whose evenings these are. `adjusted` has no index, and gives its own rules."""

    market: MarketData
    index: str | None
    home: str
    rules_on: Callable[[date], Rulebook]
    # The index's session on or before a day, and its market value then.
    session_at: Callable[[date], tuple[date, Decimal] | None] = lambda day: None
    untaxed: set[str] = field(factory=set)

    def currency(self, company: str, day: date) -> str:
        return self.market.facts(company, day).currency or self.home

    def rate(self, source: str, target: str, day: date) -> Decimal:
        return self.market.rates.rate(source, target, day, self.home)

    def events_by_company(self, after: date, through: date) -> dict[str, list[Event]]:
        found: dict[str, list[Event]] = defaultdict(list)
        for event in self.market.events(after, through, self.index):
            found[self.market.company_of(event)].append(event)
        return found

    def contexts(self, events: list[Event], until: date = date.max) -> Iterator["DayContext"]:
        """One company's actions outside any index, as a run of evenings, the last by `until`."""
        closes, company = self.market.closes, self.market.company_of(events[0]) if events else ""
        dated = sorted(
            (
                self.nearest(closes.since(e.effective), company, until) or e.effective,
                day_order(e),
                e,
            )
            for e in events
            if type(e) in ACTIONS
        )
        for session, group in groupby(dated, key=lambda each: each[0]):
            actions = [event for _, _, event in group]
            previous = min(event.effective for event in actions) - DAY
            closed = self.nearest(closes.back_from(previous), company, until) or previous
            hands_out = any(isinstance(event, Distribution) for event in actions)
            if hands_out and self.nearest(closes.since(session), company, until):
                # As for a member: the other company's actions since that close roll to this day.
                previous = closed
            quiet = IndexContext(self.market, self.index, self.home, self.rules_on, self.session_at)
            yield DayContext(quiet, session, previous, closed, self.rules_on(session), actions)

    def nearest(self, days: Iterator[DayCloses], company: str, until: date) -> date | None:
        """The first of the days on which the index or the company trades, whatever others do."""
        for day in days:
            if day.date >= until:
                return until
            session = self.session_at(day.date)
            if session is None or session[0] == day.date:
                return day.date
            traded = day.units(self.market.closes.columns[company])
            if traded and not self.market.halted(company, day.date, self.index):
                return day.date
        return None

    def prices_at(self, company: str, day: date, currency: str) -> ByVariant | None:
        """The last close on or before the day, adjusted for the actions up to that day."""
        found = self.market.last_close(company, day, self.index)
        if found is None:
            return None
        closed, close = found
        prices = same_in_all_variants(
            close * self.rate(self.currency(company, closed), currency, closed)
        )
        if closed < day:
            one_share = Member(company, currency, ONE, ONE, ONE, ONE)
            for context in self.contexts(self.events_by_company(closed, day)[company], day):
                # Only the price is wanted, and the one share must not be rounded away.
                context.rules = evolve(context.rules, shares_places=None)
                prices = context.run(Position(one_share, prices)).prices
        return prices


@define
class DayContext:
    """Prices are as of `previous`. Rates are those of `rates_day`, the last real session."""

    index_context: IndexContext
    session: date
    previous: date
    rates_day: date
    rules: Rulebook
    events: list[Event]
    portfolio: Portfolio | None = None
    # On the base date: the day before it, and the market value that weights divide.
    base: tuple[date, Decimal | None] | None = None
    pro_forma: bool = False
    _references: dict[date, "ReferenceClose"] = field(factory=dict, init=False)
    # Exact, where the journal has only the digits that were given out.
    opening_value: Decimal = field(init=False)

    @opening_value.default
    def _value_before_any_step(self) -> Decimal:
        return self.portfolio.values[0] if self.portfolio else ZERO

    def company(self, ticker: str, day: date) -> str:
        tickers = self.index_context.market.tickers
        return tickers.company(ticker, day) if ticker in tickers.changed else ticker

    def members(self) -> Collection[str]:
        return self.portfolio.members if self.portfolio else ()

    def position(self, company: str) -> Position | None:
        return self.portfolio.position(company) if self.portfolio else None

    def last_prices(self, company: str) -> ByVariant | None:
        if position := self.position(company):
            return position.prices
        return self.index_context.prices_at(company, self.previous, self.currency(company))

    def currency(self, company: str) -> str:
        return self.index_context.currency(company, self.session)

    def declared_currency(self, company: str) -> str | None:
        return self.index_context.market.facts(company, self.session).currency

    def rate(self, source: str, target: str) -> Decimal:
        return self.index_context.rate(source, target, self.rates_day)

    def home_rate(self, currency: str) -> Decimal:
        return self.index_context.rate(currency, self.index_context.home, self.rates_day)

    def tax(self, company: str) -> Decimal:
        rate = self.rules.flat_tax
        if rate is None:
            rate = self.index_context.market.tax_rate(company, self.session)
        if rate is None:
            self.index_context.untaxed.add(company)
            return ZERO
        return rate

    def split_ratio(self, company: str) -> tuple[Decimal, Decimal]:
        after = before = ONE
        company_of = self.index_context.market.company_of
        for event in self.events:
            if isinstance(event, Split | StockDividend) and company_of(event) == company:
                after, before = after * shares_after(event), before * event.old
        return after, before

    def reference(self, day: date | None, *, weights: bool = False) -> "ReferenceClose":
        if day is None:
            day = self.base[0] if self.base and not weights else self.previous
        elif day >= self.session and not self.base:
            raise Impossible(
                f"the close of {day} comes after the event applies. Give an earlier reference, or "
                "none for the session before.",
                "reference",
            )
        day = min(day, self.previous)
        if day not in self._references:
            self._references[day] = ReferenceClose(self, self._session_by(day))
        return self._references[day]

    def _session_by(self, day: date) -> date:
        if day > self.rates_day:
            return day
        if found := self.index_context.session_at(day):
            return found[0]
        return next((each.date for each in self.index_context.market.closes.back_from(day)), day)

    def since_merger(self, merger: Merger, issued: Member) -> Member:
        before = self.reference(merger.effective - DAY)
        if merger.basis == "after":
            closes = self.index_context.market.closes.since(merger.effective)
            session = self.index_context.nearest(closes, issued.company, self.previous)
            for context in self.index_context.contexts(
                before.actions(issued.company), self.previous
            ):
                if context.session == (session or merger.effective):
                    new, old = context.split_ratio(issued.company)
                    issued = multiplied(issued, old, new, self.rules)
        return before.carry(issued)

    def unused_dividend(self, company: str, event: Event) -> Decimal:
        year = event.effective.year
        earlier = self.index_context.events_by_company(date(year - 2, 12, 31), event.effective)[
            company
        ]
        unused, currency = ZERO, None
        for context in self.index_context.contexts(earlier, self.session):
            was, currency = currency, context.currency(company)
            unused *= context.rate(was or currency, currency)
            for each in context.events:
                if each is event:
                    return max(unused, ZERO)
                if isinstance(each, Dividend | CapitalReturn):
                    paid, _ = before_split(each, each.amount, company, context)
                    paid *= context.rate(each.currency or currency, currency)
                    unused += paid if each.effective.year < year else -paid
                if isinstance(each, Split | StockDividend):
                    unused = divide(unused * each.old, shares_after(each))
                elif isinstance(each, StockAndRights):
                    unused = divide(unused * each.old, each.old + each.new)
                elif isinstance(each, CapitalReturn) and each.new and each.old:
                    unused = divide(unused * each.old, each.new)
        return max(unused, ZERO)

    def run(self, position: Position) -> Position:
        """The position after all of this evening's actions, which are on its company."""
        for event in self.events:
            try:
                change = ACTIONS[type(event)](event, position, self)
            except Impossible as error:
                raise type(error)(f"it depends on {event.id}: {error}") from None
            if change.moves and change.moves[0].after:
                position = change.moves[0].after
        return position


class ReferenceClose:
    def __init__(self, context: DayContext, day: date) -> None:
        self.day, self.latest = day, day == context.previous
        self._context, self._index_context = context, context.index_context
        self._since = self._index_context.events_by_company(day, context.previous)
        self._value = context.opening_value if self.latest and not context.base else None

    def market_value(self) -> Decimal:
        if self._value is None:
            found = self._context.base or self._index_context.session_at(self.day)
            if found is None:
                message = f"{self.day} is before the index's first session. Give a later reference."
                raise Impossible(message, "reference")
            if found[1] is None:
                message = "an index that starts from weights needs base_value, not divisor."
                raise Impossible(message, "weight")
            self._value = found[1]
        return self._value

    def price(self, company: str) -> Decimal | None:
        context = self._context
        if self.latest:
            prices = context.last_prices(company)
        else:
            prices = self._index_context.prices_at(company, self.day, context.currency(company))
        return prices[0] if prices else None

    def rate(self, currency: str) -> Decimal:
        home = self._index_context.home
        if currency == home:
            return ONE
        return self._index_context.rate(currency, home, min(self.day, self._context.rates_day))

    def actions(self, company: str) -> list[Event]:
        return self._since.get(company, [])

    def carry(self, member: Member) -> Member:
        actions = self.actions(member.company)
        if not any(_may_change_shares(event, self._context.rules) for event in actions):
            return member
        for context in self._index_context.contexts(actions, self._context.previous):
            # The counts are for the index as it is now, though its rule book may have changed.
            rules = context.rules = self._context.rules
            changing = [event for event in context.events if _may_change_shares(event, rules)]
            ratios = [event for event in changing if isinstance(event, Split | StockDividend)]
            if len(ratios) == len(changing):
                for event in ratios:
                    member = multiplied(member, shares_after(event), event.old, rules)
                continue
            prices = self._index_context.prices_at(
                member.company, context.previous, member.currency
            )
            if prices is None:
                raise Unpriced(
                    f"its shares must be carried through {changing[0].id}, which needs a close "
                    "before it. Load one, or give the shares as of a later reference.",
                    "reference",
                )
            member = context.run(Position(member, prices)).member
        return member


def _may_change_shares(event: Event, rules: Rulebook) -> bool:
    if rules.weighting == "price" or type(event) not in ACTIONS:
        return False
    if isinstance(event, Distribution):
        return rules.spin_off == "keep_weight"
    if isinstance(event, Dividend | CapitalReturn):
        may_be_special = type(event) is not Dividend or rules.special_above is not None
        keeps_weight = may_be_special and rules.special_dividend == "keep_weight"
        return keeps_weight or getattr(event, "new", None) is not None
    return True
