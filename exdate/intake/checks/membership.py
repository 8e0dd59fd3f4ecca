"""Who an index holds on each day of a span, worked out without prices."""

from bisect import bisect_right
from collections import defaultdict
from datetime import date
from itertools import groupby

from handlers.membership.roster import ROSTER_TYPES
from replay.cache.log_as_of import LogAsOf
from replay.cache.packing import unpack
from replay.market.market_data import DAY
from replay.methods.equity.method import members_in
from replay.methods.equity.sessions import follow_roster


class Membership:
    def __init__(self, as_of: LogAsOf, index: str, first: date, last: date) -> None:
        market = as_of.market
        after, members = market.index(index).effective - DAY, set[str]()
        if start := as_of.start(index, first):
            after = start.session
            members = members_in(unpack(start.state))
        # The days on which a company joins and leaves, by turns.
        self._turns: dict[str, list[date]] = defaultdict(list)
        self._turns.update((company, [date.min]) for company in members)
        events = [each for each in market.events(after, last, index) if type(each) in ROSTER_TYPES]
        events.sort(key=lambda each: each.effective)
        for day, group in groupby(events, lambda each: each.effective):
            before = members.copy()
            for _ in follow_roster(market, index, list(group), members):
                pass
            for company in before ^ members:
                self._turns[company].append(day)

    def holds(self, company: str, day: date) -> bool:
        return bisect_right(self._turns.get(company, ()), day) % 2 == 1

    def companies(self) -> list[str]:
        """Every member at any time in the span."""
        return list(self._turns)
