"""The fold: one index carried through the log, session by session.

Every method must be called inside `ledger.numbers.exact()`.
"""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import groupby

from handlers.actions.adjustment import same_in_all_variants
from handlers.dispatch import day_order
from handlers.positions.change import Move
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.members import Position
from ledger.events.event import Event
from ledger.events.membership import Merger, Removal
from ledger.events.numbers import divide
from ledger.events.securities import Halt, Resume
from ledger.store.snapshots import Snapshot
from replay.cache.level_history import ENGINE, LevelHistory, State, pack, unpack_state
from replay.market.closes import DayCloses
from replay.market.market_data import DAY, MarketData, currency_of
from replay.market.quarters import quarter
from replay.methods.equity.context import DayContext, IndexContext
from replay.methods.equity.divisors import Divisors
from replay.methods.equity.portfolio import Portfolio
from replay.methods.equity.sessions import Session, follow_roster, next_session, next_weekday
from replay.methods.equity.start_of_day import StartOfDay
from replay.methods.outcomes import Figures, Obstacle, Step, figures_of

# The first calendar session on or after a day. Only days beyond the last close use it.
Roll = Callable[[date], date]
# An index that starts from weights gets this divisor, which survives rounding to whole numbers.
_WEIGHTS_DIVISOR = 1_000_000
_MARKED_TYPES = frozenset((Removal, Merger))
_HALT_TYPES = frozenset((Halt, Resume))


class _Stop(Exception):
    pass


class Fold:
    def __init__(
        self,
        market: MarketData,
        index: str,
        start: Sequence[Snapshot] = (),
        *,
        steps_from: date = date.max,
        tolerant: bool = False,
    ) -> None:
        """A `tolerant` fold passes over impossible events to find them all; it gives no answer."""
        self.market, self.index = market, index
        self.definition = market.index(index)
        self.level_history = LevelHistory(start)
        self.steps: list[Step] = []
        self.obstacles: list[Obstacle] = []
        self.awaited: list[Obstacle] = []
        self.removals: set[str] = set()
        self.portfolio = Portfolio(currency_of(self.definition), market.closes.columns)
        self.divisors: Divisors | None = None
        self.last_session: date | None = None
        # The last day whose events have been applied.
        self.date = self.definition.effective - DAY
        self._made: list[tuple[date, date | None, date, bytes, bytes]] = []
        self.steps_from, self._tolerant, self._stopped = steps_from, tolerant, False
        self._leaving: list[str] = []
        rules_on = partial(market.rules, index)
        self._index_context = IndexContext(
            market, index, self.portfolio.currency, rules_on, self._session_at
        )
        if start:
            self._restore(start[-1])
        self.rules = rules_on(self.date)
        self._halted = {each for each in market.halts if market.halted(each, self.date, index)}
        self.upcoming = self._next_session(self.date)

    def run(self, until: date = date.max) -> None:
        """Close every session up to that day."""
        while not self._stopped and (day := self.upcoming.day) and day.date <= until:
            self._guarded(day.date, self._session, day)

    def open(self) -> None:
        """Apply the next session's events, and stop before its close."""
        day = self.upcoming.day
        if day and not self._stopped:
            self._guarded(day.date, self._open, day.date, self.upcoming.events)

    def project(self, until: date, roll: Roll) -> None:
        """Past the last session: apply announced events to the last prices."""
        if self._stopped or self.upcoming.day:
            return
        dated = sorted((roll(e.effective), day_order(e), e) for e in self.upcoming.events)
        days = {day: [each[2] for each in group] for day, group in groupby(dated, lambda e: e[0])}
        if self.last_session:
            # A child that leaves, or a held share change, falls due with no event of its own.
            days.setdefault(roll(self.date + DAY), [])
            for day in (self.date, *days.copy()):
                days.setdefault(roll((day.replace(day=28) + 4 * DAY).replace(day=1)), [])
        members: set[str] | None = None if self.divisors else set()
        for day, events in sorted(days.items()):
            if day > until or self._stopped:
                break
            if members is None:
                before = set(self.portfolio.members)
                self._guarded(day, self._open, day, events, True)
                if self.awaited:
                    members, self._stopped = before, False
                    self.obstacles = [each for each in self.obstacles if each.date < day]
            if members is not None:
                self._follow_roster(day, events, members)

    def figures(self) -> Figures:
        assert self.divisors is not None
        return figures_of(self.date, self.divisors, self.portfolio.values, self.rules)

    def home_rate(self, currency: str) -> Decimal:
        return self._index_context.rate(
            currency, self.portfolio.currency, self.last_session or self.date
        )

    def snapshots(self, known: int) -> list[Snapshot]:
        return [
            Snapshot(self.index, session, previous, horizon, known, ENGINE, levels, state)
            for session, previous, horizon, levels, state in self._made
        ]

    def _guarded(self, day: date, work: Callable[..., None], *arguments: object) -> None:
        try:
            work(*arguments)
        except Impossible as error:
            self.obstacles.append(Obstacle(self.index, day, None, str(error), error.field))
            self._stopped = True
        except _Stop:
            self._stopped = True

    def _session(self, day: DayCloses) -> None:
        self._open(day.date, self.upcoming.events)
        portfolio, period = self.portfolio, self.level_history.open
        self.last_session = day.date
        if missing := portfolio.close(day, self._halted, self.home_rate):
            period.gaps.append((day.date, missing))
        self._leaving = sorted(portfolio.transient.difference(portfolio.carried))
        self.upcoming = self._next_session(day.date)
        following = self.upcoming.day
        # A stated exit price is the member's close on its last day, which needs a look ahead.
        self._mark_exits(
            self.upcoming.events, following.date if following else next_weekday(day.date)
        )
        if not portfolio.values[0]:
            raise Impossible("its members have no market value.")
        self.divisors = self.divisors or self._first_divisors()
        self.divisors.reinvest(portfolio.values[0])
        period.figures.append(self.figures())
        if following and quarter(following.date) != quarter(day.date):
            self._cut(day.date, following.date)

    def _next_session(self, after: date) -> Session:
        members = self.portfolio.members
        staying = members.keys() - self._leaving if self._leaving else members
        return next_session(self.market, self.index, after, staying)

    def _open(self, session: date, events: list[Event], pro_forma: bool = False) -> None:
        previous, base = self.date, None
        if self.divisors is None:
            value = self.definition.base_value
            previous, base = session, (self.date, value and value * _WEIGHTS_DIVISOR)
        elif pro_forma:
            self._mark_exits(events, session)
        context = DayContext(
            *(
                self._index_context,
                session,
                previous,
                self.last_session or session,
                self.rules,
                events,
            ),
            *(self.portfolio, base, pro_forma),
        )
        steps = self.steps if session >= self.steps_from else None
        opening = StartOfDay(
            context, self.portfolio, self.divisors, steps, partial(self._obstructed, context)
        )
        opening.run(
            self._leaving, session.month != self.date.month or session.year != self.date.year
        )
        self.date, self.rules, self._leaving = session, context.rules, []
        self.removals.update(opening.removals)
        period = self.level_history.open
        period.remarks += opening.remarks
        for company in sorted(self._index_context.untaxed):
            period.untaxed.setdefault(company, session)
        self._index_context.untaxed.clear()
        if self.market.halts:
            for company in {self.market.company_of(e) for e in events if type(e) in _HALT_TYPES}:
                halted = self.market.halted(company, session, self.index)
                (self._halted.add if halted else self._halted.discard)(company)

    def _obstructed(self, context: DayContext, event: Event, error: Impossible) -> None:
        obstacle = Obstacle(self.index, context.session, event.id, str(error), error.field)
        distant = event.effective > next_weekday(context.rates_day)
        if self._tolerant and context.pro_forma and distant and isinstance(error, Unpriced):
            self.awaited.append(obstacle)
            raise _Stop
        self.obstacles.append(obstacle)
        if not self._tolerant:
            raise _Stop

    def _follow_roster(self, day: date, events: list[Event], members: set[str]) -> None:
        for event, error in follow_roster(self.market, self.index, events, members):
            if error:
                self.obstacles.append(Obstacle(self.index, day, event.id, str(error), error.field))
            elif isinstance(event, Removal):
                self.removals.add(event.id)

    def _mark_exits(self, events: list[Event], by: date) -> None:
        if _MARKED_TYPES.isdisjoint(map(type, events)):
            return
        for event in events:
            if isinstance(event, Removal | Merger) and event.price is not None:
                company = self.market.company_of(event)
                if event.effective <= by and (position := self.portfolio.position(company)):
                    marked = Position(position.member, same_in_all_variants(event.price))
                    self.portfolio.apply([Move(company, position, marked)], self.home_rate)

    def _first_divisors(self) -> Divisors:
        stated, values = self.definition.divisor, self.portfolio.values
        level = self.definition.base_value or divide(values[0], stated or 1)
        price = stated or divide(values[0], level)
        # A member with no close on the base date may carry another price in a return variant.
        gross, net = (price if values[v] == values[0] else divide(values[v], level) for v in (1, 2))
        divisors = Divisors((price, gross, net), self.rules.total_return == "points")
        if not stated and self.rules.divisor_places is not None:
            divisors.round(self.rules.divisor_places)
        return divisors

    def _session_at(self, day: date) -> tuple[date, Decimal] | None:
        found = self.level_history.on_or_before(day)
        return (found.date, found.values[0]) if found else None

    def _cut(self, session: date, horizon: date) -> None:
        previous, period = self.level_history.last_cut, self.level_history.cut()
        if self.divisors and not self.obstacles:
            held = self.portfolio
            members = list(held.members.values())
            state = State(members, held.carried, held.values, self.divisors, self._leaving)
            self._made.append((session, previous, horizon, pack(period), pack(state)))

    def _restore(self, snapshot: Snapshot) -> None:
        state = unpack_state(snapshot.state)
        portfolio = self.portfolio
        for member in state.members:
            portfolio.hold(member)
        portfolio.day = self.market.closes.on(snapshot.session)
        portfolio.carried, portfolio.values, self.divisors = (
            state.carried,
            state.values,
            state.divisors,
        )
        self.date = self.last_session = snapshot.session
        self._leaving = state.leaving
