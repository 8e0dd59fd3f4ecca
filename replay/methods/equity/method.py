"""A stock index carried from close to close: the day's events, then its members' closes."""

from datetime import date
from decimal import Decimal
from functools import partial
from itertools import groupby

import msgspec

from handlers.day.context import DayContext
from handlers.day.start_of_day import StartOfDay
from handlers.dispatch import HANDLING, day_order
from handlers.membership.exits import exit_prices
from handlers.positions.context import BaseDate
from handlers.positions.divisors import WEIGHTS_DIVISOR, Divisors
from handlers.positions.impossible import Impossible
from ledger.events.event import Event
from ledger.events.indexes import Index
from ledger.events.membership import Merger, Removal
from ledger.events.prices import Closes, FxRates
from ledger.events.rulebook import VARIANTS
from ledger.events.securities import Halt, Resume, TaxRate
from replay.market.index_context import IndexContext
from replay.market.market_data import DAY
from replay.methods.equity.dividends import pay_plain_dividends
from replay.methods.equity.portfolio import PackedPortfolio, Portfolio
from replay.methods.equity.sessions import follow_roster, next_session, next_weekday
from replay.methods.equity.steps import DayRecorder, figures_of
from replay.methods.method import Method, Roll
from replay.methods.outcomes import Figures, Stake

_HALT_TYPES = frozenset((Halt, Resume))


class _State(msgspec.Struct, array_like=True):
    portfolio: PackedPortfolio
    divisors: Divisors | None
    leaving: list[str]


_decode_state = msgspec.json.Decoder(_State).decode


class Equity(Method):
    name = "equity"
    variants, default_variant = VARIANTS, "price"
    step_types = tuple(HANDLING)
    other_inputs = (Index, TaxRate, Closes, FxRates)
    look_back_types = (Removal, Merger)

    def start(self, state: bytes | None) -> None:
        market = self.market
        self.facts = IndexContext(market, self.index, session_at=self._session_at)
        self.portfolio = portfolio = Portfolio(self.facts.home, market.closes.columns)
        self.divisors: Divisors | None = None
        # Spun-off companies that have had their first close, and leave at the next open.
        self._leaving: list[str] = []
        if state:
            stored = _decode_state(state)
            portfolio.unpack(stored.portfolio, market.closes.on(self.date))
            self.divisors, self._leaving = stored.divisors, stored.leaving
        self._rules = market.rules(self.index, self.date)
        self._halted = {each for each in market.halts if market.halted(each, self.date, self.index)}
        self._look_ahead()

    def state(self) -> _State:
        return _State(self.portfolio.packed(), self.divisors, self._leaving)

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
        self.divisors.reinvest(portfolio.values.price)

    def project(self, until: date, roll: Roll) -> None:
        outcomes = self.outcomes
        # Once an event awaits a price, only the membership can still be followed.
        members: set[str] | None = None if self.divisors else set()
        for day, events in sorted(self._announced_days(roll).items()):
            if day > until or outcomes.stopped:
                break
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

    def _look_ahead(self) -> None:
        members = self.portfolio.members
        staying = members.keys() - self._leaving if self._leaving else members
        self._coming = next_session(self.market, self.index, self.date, staying)
        self.next_session = self._coming.day.date if self._coming.day else None

    def _announced_days(self, roll: Roll) -> dict[date, list[Event]]:
        dated = sorted((roll(e.effective), day_order(e), e) for e in self._coming.events)
        days = {day: [each[2] for each in group] for day, group in groupby(dated, lambda e: e[0])}
        if self.last_session:
            # A child that leaves, or a held share change, falls due with no event of its own.
            days.setdefault(roll(self.date + DAY), [])
            for day in (self.date, *days.copy()):
                days.setdefault(roll(_first_of_next_month(day)), [])
        return days

    def _apply(self, session: date, events: list[Event], pro_forma: bool) -> None:
        portfolio, divisors, base = self.portfolio, self.divisors, None
        if divisors is None:
            value = self.definition.base_value
            base = BaseDate(self.date, value and value * WEIGHTS_DIVISOR)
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
        shortcut = None
        if divisors and not recorder.keeps_steps:
            shortcut = partial(pay_plain_dividends, context, portfolio, divisors)
        new_month = session.month != self.date.month or session.year != self.date.year
        StartOfDay(context, portfolio, divisors, recorder).run(self._leaving, new_month, shortcut)
        self.date, self._rules, self._leaving = session, context.rules, []
        period = self.outcomes.level_history.open
        period.remarks += recorder.remarks
        if context.untaxed:
            period.untaxed.append((session, sorted(context.untaxed)))
        if self.market.halts:
            for company in {self.market.company_of(e) for e in events if type(e) in _HALT_TYPES}:
                halted = self.market.halted(company, session, self.index)
                (self._halted.add if halted else self._halted.discard)(company)

    def _mark_exits(self, events: list[Event], by: date) -> None:
        for move in exit_prices(events, by, self.portfolio, self.facts):
            self.portfolio.apply([move], self.home_rate)

    def _session_at(self, day: date) -> tuple[date, Decimal] | None:
        found = self.outcomes.level_history.on_or_before(day)
        return (found.date, found.values["price"]) if found else None


def members_in(state: bytes) -> set[str]:
    return set(_decode_state(state).portfolio.members)


def _first_of_next_month(day: date) -> date:
    return date(day.year + day.month // 12, day.month % 12 + 1, 1)
