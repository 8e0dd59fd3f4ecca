"""A stock index carried from close to close: the day's events, then its members' closes."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import cache, partial

import msgspec

from handlers.day.context import DayContext
from handlers.day.start_of_day import StartOfDay
from handlers.dispatch import HANDLING
from handlers.membership.due_dates import next_due
from handlers.membership.exits import EXIT_TYPES, exit_prices
from handlers.positions.context import BaseDate
from handlers.positions.divisors import Divisors, base_market_value, base_rounding_warning
from handlers.positions.impossible import Impossible
from ledger.events.actions import SpinOff, Tender
from ledger.events.event import Event
from ledger.events.indexes import Index
from ledger.events.membership import Merger, Removal, ShareChange
from ledger.events.prices import Closes, FxRates
from ledger.events.rulebook import VARIANTS
from ledger.events.securities import Halt, Resume, TaxRate
from replay.market.index_context import IndexContext
from replay.market.market_data import DAY, MarketData
from replay.methods.equity.dividends import pay_plain_dividends
from replay.methods.equity.family import Families, Holding, sisters
from replay.methods.equity.intraday import Exits, stock_intraday
from replay.methods.equity.portfolio import PackedPortfolio, Portfolio
from replay.methods.equity.sessions import follow_roster, next_session, next_weekday
from replay.methods.equity.steps import DayRecorder, figures_of
from replay.methods.intraday import Intraday
from replay.methods.method import Method, Roll
from replay.methods.outcomes import Figures, Remark, Stake

_HALT_TYPES = frozenset((Halt, Resume))


class EquityState(msgspec.Struct, array_like=True):
    portfolio: PackedPortfolio
    divisors: Divisors | None
    leaving: list[str]
    due_on: date


_decode_state = msgspec.json.Decoder(EquityState).decode


class Equity(Method):
    name = "equity"
    variants, default_variant = VARIANTS, "price"
    step_types = tuple(HANDLING)
    other_inputs = (Index, TaxRate, Closes, FxRates)
    deferred_types = (ShareChange, SpinOff, Tender, Merger)
    look_back_types = (Removal, Merger)

    @classmethod
    def sources(cls, market: MarketData, index: str) -> tuple[str, ...]:
        return sisters(market, index)

    def start(self, state: bytes | None) -> None:
        market = self.market
        self._families = market.shared.setdefault(Families, Families(market, self._holding_of))
        self.facts = self._index_context()
        self.portfolio = portfolio = Portfolio(self.facts.home, market.closes.columns)
        self.divisors: Divisors | None = None
        # Spun-off companies that have had their first close, and leave at the next open.
        self._leaving: list[str] = []
        # No held share count or float falls due before this day.
        self._due_on = date.max
        if state:
            stored = _decode_state(state)
            portfolio.unpack(stored.portfolio, market.closes.on(self.date))
            self.divisors, self._leaving = stored.divisors, stored.leaving
            self._due_on = stored.due_on
        self._rules = market.rules(self.index, self.date)
        self._halted = {each for each in market.halts if market.halted(each, self.date, self.index)}
        self._look_ahead()

    def state(self) -> EquityState:
        return EquityState(self.portfolio.packed(), self.divisors, self._leaving, self._due_on)

    def open(self, session: date) -> None:
        self._apply(session, self._coming.events, pro_forma=False)

    def close(self, session: date) -> None:
        portfolio, closes = self.portfolio, self._coming.day
        assert closes is not None
        self.last_session = session
        if missing := portfolio.close(closes, self._halted, self.home_rate):
            self.outcomes.level_history.open.gaps.append((session, missing))
        self._leaving = sorted(portfolio.transient.difference(portfolio.carried))
        self._look_ahead()
        self._mark_exits(self._coming.events, self.next_session or next_weekday(session))
        if not portfolio.values.price:
            raise Impossible("its members have no market value.")
        if self.divisors is None:
            self.divisors = Divisors.first(self.definition, portfolio.values, self._rules)
            levels = self.divisors.levels(portfolio.values)
            if warning := base_rounding_warning(self.definition, levels):
                remark = Remark(session, self.definition.id, warning)
                self.outcomes.level_history.open.remarks.append(remark)
        self.divisors.reinvest(portfolio.values.price)

    def project(self, until: date, roll: Roll) -> None:
        outcomes = self.outcomes
        # Once an event awaits a price, only the membership can still be followed.
        members: set[str] | None = None if self.divisors else set()
        days = self._announced_days(roll)
        while not outcomes.stopped:
            if members is None and self._due_on <= until and self._due_on < date.max:
                days.setdefault(roll(self._due_on), [])
            if not days or (day := min(days)) > until:
                break
            events = days.pop(day)
            if members is None:
                before = set(self.portfolio.members)
                outcomes.attempt(day, partial(self._apply, day, events, pro_forma=True))
                if outcomes.awaited:
                    members, outcomes.stopped = before, False
                    outcomes.obstacles[:] = [each for each in outcomes.obstacles if each.date < day]
            if members is not None:
                for event, error in follow_roster(self.market, self.index, events, members):
                    if error:
                        outcomes.obstacles.append(outcomes.obstacle(day, event, error))
                    elif isinstance(event, Removal):
                        outcomes.removals.add(event.id)

    def figures(self) -> Figures:
        assert self.divisors is not None
        return figures_of(self.date, self.divisors, self.portfolio.values)

    def intraday(self, variant: str) -> Intraday:
        assert self.divisors is not None
        self.last_session = self.date
        self._look_ahead()
        by = self.next_session or next_weekday(self.date)
        context = self._exit_context(self._coming.events, by)
        exits = Exits(self.facts, context) if context else None
        return stock_intraday(self.portfolio, self.divisors, self._halted, variant, exits)

    def stakes(self, variant: str) -> list[Stake]:
        return [
            Stake(
                security=self.facts.ticker(each.member.company, self.date),
                shares=each.member.index_shares,
                price=each.prices.of(variant),
                currency=each.member.currency,
                rate=self.home_rate(each.member.currency),
            )
            for each in self.portfolio.positions()
        ]

    def home_rate(self, currency: str) -> Decimal:
        return self.facts.rate(currency, self.facts.home, self.last_session or self.date)

    @staticmethod
    def _holding_of(method: Method, company: str) -> Holding:
        if not isinstance(method, Equity):
            return Holding(None, None)
        return Holding(method._rules.family, method.portfolio.members.get(company))

    def _index_context(self) -> IndexContext:
        in_sister_index = partial(self._families.holder, self.index)
        return IndexContext(
            self.market, self.index, session_at=self._session_at, in_sister_index=in_sister_index
        )

    def _look_ahead(self) -> None:
        members = self.portfolio.members
        staying = members.keys() - self._leaving if self._leaving else members
        self._coming = next_session(self.market, self.index, self.date, staying)
        self.next_session = self._coming.day.date if self._coming.day else None

    def _announced_days(self, roll: Roll) -> dict[date, list[Event]]:
        days: dict[date, list[Event]] = defaultdict(list)
        session_of = cache(roll)
        for event in self._coming.events:
            days[session_of(event.effective)].append(event)
        if self.last_session:
            # A child that has traded leaves with no event of its own.
            days.setdefault(roll(self.date + DAY), [])
        return days

    def _apply(self, session: date, events: list[Event], pro_forma: bool) -> None:
        portfolio, divisors, base = self.portfolio, self.divisors, None
        if divisors is None:
            base = BaseDate(self.date, base_market_value(self.definition, self._rules))
        elif pro_forma:
            self._mark_exits(events, session)
        context = DayContext(
            facts=self.facts,
            session=session,
            previous=session if base else self.date,
            rates_day=self.last_session or session,
            rules=self._rules,
            events=events,
            holdings=portfolio,
            base=base,
            opening_value=portfolio.values.price,
        )
        recorder = DayRecorder(self.outcomes, context, portfolio, divisors, pro_forma)
        due = self._due_on <= session
        if portfolio.waiting:
            # Another rule book has other dates.
            due = due or self.market.rules(self.index, session) is not self._rules
        if self._rules.family and not (pro_forma or self.outcomes.obstacles):
            self._families.note_targets(self, events)
        self._start_day(context, recorder, due)
        self.date, self._rules, self._leaving = session, context.rules, []
        if due or portfolio.waiting_changed:
            waiting = (portfolio.members[each] for each in portfolio.waiting)
            last_close = self.last_session if pro_forma and self.last_session else session
            self._due_on = next_due(waiting, self._rules, session, last_close)
            portfolio.waiting_changed = False
        period = self.outcomes.level_history.open
        period.remarks += recorder.remarks
        if context.untaxed:
            period.untaxed.append((session, sorted(context.untaxed)))
        if self.market.halts:
            for company in {self.market.company_of(e) for e in events if type(e) in _HALT_TYPES}:
                halted = self.market.halted(company, session, self.index)
                (self._halted.add if halted else self._halted.discard)(company)

    def _start_day(self, context: DayContext, recorder: DayRecorder, counts_due: bool) -> None:
        portfolio, divisors, shortcut = self.portfolio, self.divisors, None
        if divisors and not recorder.keeps_steps and self.outcomes.parent_days is None:
            shortcut = partial(pay_plain_dividends, context, portfolio, divisors)
        StartOfDay(context, portfolio, divisors, recorder).run(self._leaving, counts_due, shortcut)

    def _mark_exits(self, events: list[Event], by: date) -> None:
        if context := self._exit_context(events, by):
            for move in exit_prices(context):
                self.portfolio.apply([move], self.home_rate)

    def _exit_context(self, events: list[Event], by: date) -> DayContext | None:
        if EXIT_TYPES.isdisjoint(map(type, events)):
            return None
        return DayContext(
            facts=self.facts,
            session=by,
            previous=self.date,
            rates_day=self.last_session or self.date,
            rules=self._rules,
            events=events,
            holdings=self.portfolio,
        )

    def _session_at(self, day: date) -> tuple[date, Decimal] | None:
        found = self.outcomes.level_history.on_or_before(day)
        return (found.date, found.values["price"]) if found else None


def members_in(state: bytes) -> set[str]:
    return set(_decode_state(state).portfolio.members)
