"""Who an index holds on each day of a span, worked out without prices."""

from bisect import bisect_right
from collections import Counter, defaultdict
from datetime import date
from functools import partial
from itertools import accumulate, groupby

from exdate.intake.checks.strategy_members import strategy_turns
from handlers.dispatch import day_order
from handlers.membership.roster import ROSTER_TYPES
from ledger.events.event import Event
from ledger.events.membership import ShareChange
from replay.cache.log_as_of import LogAsOf
from replay.cache.packing import unpack
from replay.market.market_data import DAY
from replay.methods.drawn.parents import ParentReplay
from replay.methods.equity.method import members_in
from replay.methods.equity.sessions import follow_roster

_JOINS_AND_LEAVES = [each.type for each in ROSTER_TYPES if each is not ShareChange]


class RosterEvents:
    """The events that change memberships, through a day. Those for every index are read once."""

    def __init__(self, as_of: LogAsOf, last: date) -> None:
        self._known, self.last = as_of.known, last
        self._shared: list[Event] = []
        self._read_after = last

    def reaching(self, index: str, after: date) -> list[Event]:
        """In the order in which they apply."""
        if after >= self.last:
            return []
        read = partial(self._known.events, _JOINS_AND_LEAVES, after + DAY)
        if after < self._read_after:
            self._shared += read(self._read_after, "shared")
            self._read_after = after
        shared = [e for e in self._shared if e.effective > after and e.named_index in (None, index)]
        events = [*read(self.last, [index]), *shared]
        return sorted(events, key=lambda each: (each.effective, day_order(each)))


class Membership:
    """An index's members from `first` on, as far as `events` reach."""

    def __init__(self, as_of: LogAsOf, index: str, first: date, events: RosterEvents) -> None:
        # The days on which a company joins and leaves, by turns.
        self._turns: dict[str, list[date]] = defaultdict(list)
        definition = as_of.market.index(index)
        if definition.parents:
            self._follow_parents(as_of, index, first, events.last)
        elif definition.rules.method == "equity":
            self._follow(as_of, index, first, events)
        else:
            self._turns |= strategy_turns(as_of.market, index, first, events.last)
        if cessation := as_of.market.cessation(index):
            self._end(cessation.effective, first)

    def _end(self, end: date, first: date) -> None:
        turns, self._turns = self._turns, {}
        for company, days in turns.items() if first < end else ():
            if earlier := [day for day in days if day < end]:
                self._turns[company] = earlier + [end] * (len(earlier) % 2)

    def _follow_parents(self, as_of: LogAsOf, index: str, first: date, last: date) -> None:
        """Only a replay tells what a drawn index holds, as a spin-off's price can decide it."""
        replay = ParentReplay(as_of.market, index, max(first, date.min + DAY) - DAY)
        self._turns.update((move.company, [date.min]) for move in replay.members().moves)
        days = replay.days(replay.after, last)
        if as_of.market.next_close_day(last) == date.max:
            days += replay.announced.days
        for day in days:
            for move in (move for step in day.steps for move in step.change.moves):
                if not (move.before and move.after):
                    self._turns[move.company].append(day.date)

    def _follow(self, as_of: LogAsOf, index: str, first: date, events: RosterEvents) -> None:
        market = as_of.market
        after, members = market.index(index).effective - DAY, set[str]()
        if start := as_of.start(index, first):
            after = start.session
            members = members_in(unpack(start.state))
        self._turns.update((company, [date.min]) for company in members)
        for day, group in groupby(events.reaching(index, after), lambda each: each.effective):
            before = members.copy()
            for _ in follow_roster(market, index, list(group), members):
                pass
            for company in before ^ members:
                self._turns[company].append(day)

    def __contains__(self, company: str) -> bool:
        return company in self._turns

    def holds(self, company: str, day: date) -> bool:
        return bisect_right(self._turns.get(company, ()), day) % 2 == 1

    def members_on(self, day: date) -> list[str]:
        return [company for company in self._turns if self.holds(company, day)]

    def counts(self) -> list[tuple[date, int]]:
        """The number of members from each day on which any joins or leaves."""
        changes = Counter[date]()
        for days in self._turns.values():
            changes.update(days[::2])
            changes.subtract(days[1::2])
        days = sorted(changes)
        return list(zip(days, accumulate(changes[day] for day in days), strict=True))

    def companies(self) -> list[str]:
        """Every member at any time in the span."""
        return list(self._turns)
