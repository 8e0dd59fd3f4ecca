"""The part of the ledger that one run of the checks looks at. Each piece is read on first use."""

from collections import defaultdict
from datetime import date
from functools import cached_property

from exdate.intake.checks.membership import Membership
from exdate.intake.checks.window import REACH, Window, shifted
from handlers.dispatch import ACTIONS
from ledger.events.event import Event
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY, currency_of


class Survey:
    def __init__(self, as_of: LogAsOf, first: date, last: date, index: str | None = None) -> None:
        """With `index`, only that index and its members are of concern."""
        self.as_of, self.market = as_of, as_of.market
        self.first, self.last, self.index = first, last, index
        self.indexes = [index] if index else sorted(self.market.indexes)
        self._around = shifted(first, -REACH - DAY), shifted(last, REACH)
        self._memberships: dict[str, Membership] = {}

    @cached_property
    def window(self) -> Window:
        return Window(self.market, self.first, self.last)

    @cached_property
    def nearby(self) -> list[Event]:
        """The events in the span, and within reach of it, by date."""
        return self.market.every_event(*self._around)

    @cached_property
    def events(self) -> list[Event]:
        return [each for each in self.nearby if self.first <= each.effective <= self.last]

    @cached_property
    def actions(self) -> dict[str, list[Event]]:
        """The nearby events that adjust a price, by company."""
        found: dict[str, list[Event]] = defaultdict(list)
        for event in self.nearby:
            if type(event) in ACTIONS:
                found[self.market.company_of(event)].append(event)
        return dict(found)

    @cached_property
    def home(self) -> str | None:
        """The currency of undeclared securities, if the indexes agree on one."""
        currencies = {currency_of(self.market.index(each)) for each in self.indexes}
        return currencies.pop() if len(currencies) == 1 else None

    def membership(self, index: str) -> Membership:
        if index not in self._memberships:
            self._memberships[index] = Membership(self.as_of, index, *self._around)
        return self._memberships[index]

    def holders(self, company: str, day: date) -> list[str]:
        return [each for each in self.indexes if self.membership(each).holds(company, day)]

    def concerns(self, company: str, day: date) -> bool:
        if self.index is None:
            return True
        holds = self.membership(self.index).holds
        return holds(company, day) or holds(company, day - DAY)
