"""The order of one day's events where some depend on others.

An event that gives the index shares in a company comes before that company's own merger or
spin-off. It moves up to just before them, so no ticker's spelling decides a level.
"""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from handlers.dispatch import HANDLING, Phase, day_order
from handlers.membership.roster import CompanyOf
from ledger.events.actions import Distribution, SpinOff
from ledger.events.event import Event
from ledger.events.membership import Addition, Merger, ShareChange

_LINKING_TYPES = frozenset((Addition, Merger, SpinOff, Distribution))


class OrderedEvents(NamedTuple):
    """A day's events in the order in which they apply."""

    events: list[Event]
    # Sets of events that each wait for another of the set, and so have no order.
    cycles: list[list[Event]]


def by_dependence(events: list[Event], company_of: CompanyOf) -> OrderedEvents:
    """Reorder one session's events, already sorted by `day_order`, where some need others first."""
    if len(events) < 2 or _LINKING_TYPES.isdisjoint(map(type, events)):
        return OrderedEvents(events, [])
    later: dict[int, list[int]] = defaultdict(list)
    for first, then in _dependences(events, company_of):
        # Events that rolled forward to one session keep the order of their own dates.
        if events[first].effective <= events[then].effective:
            later[first].append(then)
    if not later:
        return OrderedEvents(events, [])
    last_first, cycles = _last_first(later)
    # A place is the usual one, and how many events' worth it has moved up from there.
    places = [(*day_order(event)[:3], 0) for event in events]
    for position in last_first:
        for then in later.get(position, ()):
            phase, day, rank, moved = places[then]
            places[position] = min(places[position], (phase, day, rank, moved - 1))
    ordered = [events[each] for each in sorted(range(len(events)), key=places.__getitem__)]
    return OrderedEvents(ordered, [[events[each] for each in cycle] for cycle in cycles])


def _last_first(later: dict[int, list[int]]) -> tuple[list[int], list[list[int]]]:
    """The events' positions, each after those that depend on it, and any cycles.

    Cycles are taken out of `later`.
    """
    cycles: list[list[int]] = []
    while True:
        try:
            return list(TopologicalSorter(later).static_order()), cycles
        except CycleError as error:
            _, path = error.args
            cycles.append(sorted(set(path)))
            for position in cycles[-1]:
                del later[position]


def _dependences(events: list[Event], company_of: CompanyOf) -> Iterator[tuple[int, int]]:
    """Pairs of positions, of which the first must be applied before the second."""
    own: dict[str, list[int]] = defaultdict(list)
    for position, event in enumerate(events):
        if event.named_security:
            own[company_of(event.named_security, event.effective)].append(position)
    for position, event in enumerate(events):
        if type(event) not in _LINKING_TYPES or not (event.named_security and event.named_other):
            continue
        of_other = own.get(company_of(event.named_other, event.effective), [])
        if isinstance(event, Addition):
            yield from ((each, position) for each in of_other if type(events[each]) is Addition)
            continue
        yield from ((position, each) for each in of_other if _receives_first(event, events[each]))
        if isinstance(event, SpinOff):
            of_parent = own[company_of(event.security, event.effective)]
            yield from ((each, position) for each in of_parent if _is_count_or_cash(events[each]))


def _receives_first(giver: Event, event: Event) -> bool:
    """Whether an event of the company whose shares are given must wait for them."""
    if isinstance(giver, Merger):
        waits = isinstance(event, Merger | Distribution) or _is_count_or_cash(event)
        return waits and giver.new is not None
    return isinstance(event, Distribution) or (type(giver) is SpinOff and type(event) is Merger)


def _is_count_or_cash(event: Event) -> bool:
    """Whether it is a share change or a payout, which stay between takeovers and spin-offs."""
    return isinstance(event, ShareChange) or HANDLING[type(event)].phase is Phase.CASH
