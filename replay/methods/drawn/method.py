"""A stock index drawn from others: it follows its parents' steps, with a divisor of its own."""

from collections import defaultdict
from collections.abc import Collection, Iterator, MutableMapping
from datetime import date
from functools import cache, partial
from typing import Any

import msgspec

from handlers.day.context import DayContext
from handlers.dispatch import day_order
from handlers.drawn.drawing import Choices, Drawing
from handlers.drawn.filters import Filter
from handlers.drawn.following import Following
from handlers.drawn.parent_days import ParentDay, ParentStep, in_order, whole_membership
from handlers.drawn.roster import members_after
from handlers.positions.change import Change
from handlers.positions.impossible import Impossible
from handlers.positions.members import Member
from ledger.events.event import Event
from ledger.events.membership import Merger, Removal
from ledger.events.securities import Halt, Resume
from ledger.phrases import listed
from replay.market.market_data import DAY, MarketData
from replay.methods.drawn.context import DrawnContext
from replay.methods.drawn.definition import check_parents
from replay.methods.drawn.parents import ParentReplay, Parents
from replay.methods.equity.members import Members
from replay.methods.equity.method import Equity, EquityState
from replay.methods.equity.sessions import Session
from replay.methods.equity.steps import DayRecorder
from replay.methods.method import Roll, Stopped
from replay.methods.outcomes import Obstacle

# A parent's own events that say which closes count. Its steps bring all the others.
_PRICING_TYPES = (Removal, Merger, Halt, Resume)


class _State(EquityState, array_like=True):
    held: dict[str, dict[str, msgspec.Raw]]
    choices: Choices


_decode_state = msgspec.json.Decoder(_State).decode


class Drawn(Equity):
    @classmethod
    def sources(cls, market: MarketData, index: str) -> tuple[str, ...]:
        return market.index(index).parent_names

    def start(self, state: bytes | None) -> None:
        market, definition = self.market, self.definition
        stored = _decode_state(state) if state else None
        self._held = {
            parent: Members(stored.held[parent] if stored else {})
            for parent in definition.parent_names
        }
        held: dict[str, MutableMapping[str, Member]] = {**self._held}
        choices = stored.choices if stored else Choices()
        self.drawing = Drawing(Filter(definition, market.facts), held, choices)
        self._parents: Parents = market.shared.setdefault(Parents, Parents(market))
        # The parents' steps that the next session follows.
        self._steps: list[ParentStep] = []
        self._inherited: set[str] = set()
        try:
            check_parents(market, definition)
        except Impossible as error:
            self.outcomes.obstacles.append(
                self.outcomes.obstacle(definition.effective, definition, error)
            )
            self.outcomes.stopped = True
        super().start(state)

    def state(self) -> _State:
        held: dict[str, Any] = {parent: each.stored for parent, each in self._held.items()}
        own = msgspec.structs.asdict(super().state())
        return _State(**own, held=held, choices=self.drawing.choices)

    def open(self, session: date) -> None:
        for replay in self._parent_replays():
            self._inherit(replay.obstacle_by(session))
        super().open(session)

    def project(self, until: date, roll: Roll) -> None:
        outcomes, session_of = self.outcomes, cache(roll)
        announced = [each.announced for each in self._parent_replays()]
        parent_days = [*self._parent_days(date.max), *(d for each in announced for d in each.days)]
        obstacles = [obstacle for each in announced for obstacle in each.obstacles[:1]]
        awaited = [obstacle for each in announced for obstacle in each.awaited[:1]]
        if not outcomes.tolerant:
            obstacles += awaited
        end = min((each.date - DAY for each in obstacles + awaited), default=date.max)
        if self.divisors:
            events = self._announced_days(roll)
            days: dict[date, list[ParentDay]] = defaultdict(list)
            for each in parent_days:
                days[session_of(max(each.date, self.date + DAY))].append(each)
            for day in sorted(each for each in {*events, *days} if each <= min(until, end)):
                self._steps = in_order(days[day])
                outcomes.attempt(day, partial(self._apply, day, events.get(day, []), True))
                if outcomes.stopped:
                    outcomes.stopped = not outcomes.awaited
                    return
        elif end == date.max:
            outcomes.attempt(self.definition.effective, partial(self._check_start, parent_days))
        for obstacle in sorted(obstacles, key=lambda each: each.date):
            if obstacle.date <= until and not outcomes.stopped:
                outcomes.attempt(obstacle.date, partial(self._inherit, obstacle))

    def _check_start(self, parent_days: list[ParentDay]) -> None:
        """With no session in sight, the cause may be a filter that nothing passes."""
        steps, definition = in_order(parent_days), self.definition
        if any(step.change.moves for step in steps) and not self._members_after([], steps):
            named = ("sector", "country", "style")
            field = next((each for each in named if getattr(definition, each)), "parents")
            message = (
                f"no member of {listed(definition.parent_names)} passes its {field}. Check the "
                "spelling, and give the members theirs in security events first."
            )
            self.outcomes.obstruct(definition.effective, definition, Impossible(message, field))

    def _inherit(self, obstacle: Obstacle | None) -> None:
        if obstacle is None or obstacle.index in self._inherited:
            return
        self._inherited.add(obstacle.index)
        self.outcomes.obstacles.append(obstacle.passed_to(self.index, self.definition.effective))
        if not self.outcomes.tolerant:
            raise Stopped

    def _index_context(self) -> DrawnContext:
        return DrawnContext(self.market, self.index, self._session_at, self.drawing)

    def _start_day(self, context: DayContext, recorder: DayRecorder, counts_due: bool) -> None:
        day = Following(
            context, self.portfolio, self.divisors, recorder, self.definition, self.drawing
        )
        day.follow(self._steps)

    def _exit_context(self, events: list[Event], by: date) -> DayContext | None:
        return super()._exit_context([each for each in events if self._takes_out(each)], by)

    def _takes_out(self, event: Event) -> bool:
        """One parent's exit price does not count for a company that another goes on holding."""
        if event.named_index in (None, self.index):
            return True
        company, lineage = self.market.company_of(event), self.market.lineage
        holders = (parent for parent, members in self._held.items() if company in members)
        return all(event.named_index in lineage(parent) for parent in holders)

    def _parent_replays(self) -> list[ParentReplay]:
        return [self._parents.replay(parent, self.date) for parent in self._held]

    def _parent_days(self, through: date) -> list[ParentDay]:
        market, days = self.market, []
        for parent in self._held:
            if self.last_session is None:
                days.append(self._parents.start(parent, self.definition.effective))
            days += self._parents.replay(parent, self.date).days(self.date, through)
            cessation = market.cessation(parent)
            if cessation and self.date < cessation.effective <= through:
                change, day = Change("It has ceased."), cessation.effective
                days.append(whole_membership(parent, day, cessation, change, self._rules))
        return days

    def _events(self, through: date) -> list[Event]:
        market = self.market
        inherited = [
            event
            for ancestor in market.lineage(self.index)[1:]
            for event in market.events(self.date, through, ancestor)
            if event.named_index and isinstance(event, _PRICING_TYPES)
        ]
        own = market.events(self.date, through, self.index)
        return sorted([*own, *inherited], key=day_order) if inherited else own

    def _look_ahead(self) -> None:
        self._coming = Session(None, []) if self.outcomes.stopped else self._next_session()
        self.next_session = self._coming.day.date if self._coming.day else None

    def _next_session(self) -> Session:
        market, end = self.market, self.market.end_of(self.index)
        for day in market.closes.since(self.date + DAY):
            events, self._steps = self._events(day.date), in_order(self._parent_days(day.date))
            if day.date >= end:
                return Session(day, events)
            for company in self._likely_members_first(events, self._steps):
                traded = day.units(market.closes.columns[company])
                if traded and not market.halted(company, day.date, self.index):
                    return Session(day, events)
            if self.last_session and not self._members_after(events, self._steps):
                # Its last member leaves, which only a cessation allows.
                break
        return Session(None, self._events(date.max))

    def _likely_members_first(self, events: list[Event], steps: list[ParentStep]) -> Iterator[str]:
        """One that nothing moves nearly always settles whether the index has a session."""
        if not self._has_own(events) and all(step.change.moves or step.security for step in steps):
            moved = {move.company for step in steps for move in step.change.moves}
            yield from (each for each in self.portfolio.members if each not in moved)
        yield from self._members_after(events, steps)

    def _has_own(self, events: list[Event]) -> bool:
        return any(each.named_index == self.index for each in events)

    def _members_after(self, events: list[Event], steps: list[ParentStep]) -> Collection[str]:
        own = [each for each in events if each.named_index == self.index]
        if not own and all(step.is_action and len(step.change.moves) < 2 for step in steps):
            return self.portfolio.members
        starting = self.last_session is None
        members, company_of = set(self.portfolio.members), self.market.tickers.company
        return members_after(members, self.drawing, steps, own, company_of, starting=starting)
