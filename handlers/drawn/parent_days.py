"""What a parent did at the start of a day, kept for the indexes that are drawn from it."""

from collections.abc import Iterable
from datetime import date
from heapq import merge
from itertools import groupby
from typing import NamedTuple

from handlers.dispatch import ACTIONS
from handlers.positions.change import Change, Move
from handlers.positions.context import ActionContext
from ledger.events.event import Event
from ledger.events.rulebook import Rulebook
from ledger.events.securities import Security


class ParentStep(NamedTuple):
    parent: str
    date: date
    # The event's id, and the event itself if it is one of that day's.
    event_id: str | None
    event: Event | None
    kind: str
    security: str | None
    company: str | None
    change: Change
    # As any ruling left them.
    rules: Rulebook
    day_events: list[Event]
    # Whether it adjusts a share, and does not change who is a member or a stated count.
    is_action: bool = False


class ParentDay:
    """One parent's steps of one day, in the order in which it applied them."""

    def __init__(self, parent: str, day: date) -> None:
        self.parent, self.date = parent, day
        self.steps: list[ParentStep] = []
        self._events: list[Event] = []
        self._by_id: dict[str, Event] = {}

    def note_new_facts(self, context: ActionContext) -> None:
        """A member's new sector is no step of the parent's, but may be one of a child's."""
        for event in context.events:
            if type(event) is Security:
                company = context.facts.company_of(event)
                if position := context.position(company):
                    change = Change("", (Move(company, position, position),))
                    self.note(event.id, event.type, event.security, change, context)

    def note(
        self,
        event_id: str | None,
        kind: str,
        security: str | None,
        change: Change,
        context: ActionContext,
    ) -> None:
        if context.events is not self._events:
            self._events, self._by_id = context.events, {each.id: each for each in context.events}
        event = self._by_id.get(event_id or "")
        step = ParentStep(
            parent=self.parent,
            date=self.date,
            event_id=event_id,
            event=event,
            kind=kind,
            security=security,
            company=context.facts.company_of(event) if event and security else None,
            change=change,
            rules=context.rules,
            day_events=context.events,
            is_action=event is not None and type(event) in ACTIONS and event.type == kind,
        )
        self.steps.append(step)


def whole_membership(
    parent: str, day: date, event: Event, change: Change, rules: Rulebook
) -> ParentDay:
    """A day of one step, in which all of a parent's members join or leave."""
    found = ParentDay(parent, day)
    step = ParentStep(parent, day, event.id, event, event.type, None, None, change, rules, [event])
    found.steps.append(step)
    return found


def in_order(days: Iterable[ParentDay]) -> list[ParentStep]:
    """Each parent's steps keep their order. On one date, every parent's actions come last."""
    steps: list[ParentStep] = []
    for _, same_date in groupby(sorted(days, key=lambda day: day.date), lambda day: day.date):
        steps += merge(*(day.steps for day in same_date), key=lambda step: step.is_action)
    return steps
