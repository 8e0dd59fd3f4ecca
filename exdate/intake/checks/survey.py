"""The part of the ledger that one run of the checks looks at. Each piece is read on first use."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from functools import cached_property
from operator import attrgetter

from exdate.intake.checks.copied_markets import CopiedMarkets
from exdate.intake.checks.membership import Membership, RosterEvents
from exdate.intake.checks.spelling import Spellings
from exdate.intake.checks.window import REACH, Window, last_close_day, shifted
from handlers.dispatch import ACTIONS
from ledger.events.contracts import is_call
from ledger.events.event import Event
from ledger.events.securities import TaxRate
from ledger.events.strategies import OptionRoll
from ledger.store.dependants import Dependants, is_complete
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY, currency_of
from replay.methods.equity.method import Equity

_FEW_COMPANIES = 20
_effective = attrgetter("effective")


class Survey:
    """The days from `first` to `last`, and those within reach of them."""

    def __init__(self, as_of: LogAsOf, first: date, last: date) -> None:
        self.as_of, self.market = as_of, as_of.market
        self.first, self.last = first, last
        self._after, self._through = shifted(first, -REACH - DAY), shifted(last, REACH)
        self._roster_events = RosterEvents(as_of, self._through)
        self._memberships: dict[str, Membership] = {}
        self._seen_members: set[str] = set()
        self._listed_by: dict[str, list[str]] = {}
        self._spellings: dict[int, Spellings] = {}

    @cached_property
    def indexes(self) -> list[str]:
        return sorted(self.market.indexes)

    @cached_property
    def running(self) -> list[str]:
        """The indexes that have not ceased by the ledger's last close."""
        latest = last_close_day(self.market) or date.min
        return [each for each in self.indexes if latest < self.market.end_of(each)]

    @cached_property
    def window(self) -> Window:
        return Window(self.market, self.first, self.last)

    @cached_property
    def copied_markets(self) -> CopiedMarkets:
        return CopiedMarkets(self.market)

    @cached_property
    def nearby(self) -> list[Event]:
        """The events in the span, and within reach of it, by date."""
        return self.market.every_event(self._after, self._through)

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

    def actions_between(self, company: str, after: date, through: date) -> list[Event]:
        actions = self.actions.get(company, [])
        start, end = (bisect_right(actions, day, key=_effective) for day in (after, through))
        return actions[start:end]

    @cached_property
    def declared(self) -> set[str]:
        """The companies that have a `security` event."""
        return set(map(self.market.company_of, self.market.securities))

    @cached_property
    def _calls_sold(self) -> set[str | None]:
        rolls = self.as_of.known.events([OptionRoll.type], date.min, date.max)
        return {each.named_security for each in rolls}

    def is_call(self, name: str) -> bool:
        """A call's price may halve in a day or stay at its least tick, and neither is news."""
        return is_call(name) or name in self._calls_sold

    @cached_property
    def is_taxed(self) -> bool:
        """Many ledgers give out no net variant. One with a tax rate means to."""
        return bool(self.as_of.known.events([TaxRate.type], date.min, date.max))

    def membership(self, index: str) -> Membership:
        if index not in self._memberships:
            self._memberships[index] = Membership(
                self.as_of, index, self._after, self._roster_events
            )
            self._seen_members.update(self._memberships[index].companies())
        return self._memberships[index]

    @cached_property
    def _indexes_by_member(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = defaultdict(list)
        for index in self.as_of.by_pages(self.indexes):
            for company in self.membership(index).companies():
                found[company].append(index)
        return dict(found)

    @property
    def members(self) -> Collection[str]:
        """The companies that any index holds in or near the span. This reads every index."""
        return self._indexes_by_member.keys()

    def note_members(self, replays: Iterable[Replay]) -> None:
        """Spare `is_member` its reading, for the members of replays that end in the span."""
        for replay in replays:
            in_span = self.first <= (replay.last_session or date.min) <= self.last
            if in_span and isinstance(replay.method, Equity):
                self._seen_members.update(replay.method.portfolio.members)

    def is_member(self, company: str) -> bool:
        """Whether it is among `members`, reading no more indexes than it takes to tell."""
        if company in self._seen_members:
            return True
        return any(company in self.membership(each) for each in self.possible_holders(company))

    @cached_property
    def _dependants(self) -> Dependants | None:
        log = self.as_of.log
        return Dependants(log) if is_complete(log, self.as_of.sequence) else None

    def possible_holders(self, company: str) -> list[str]:
        """Every index that holds it, and perhaps others."""
        if company in self._listed_by:
            return self._listed_by[company]
        # A query for each company is cheaper than reading every index, until they are many.
        if self._dependants is None or self._has_asked_enough():
            return self._indexes_by_member.get(company, [])
        tickers = self.market.tickers.every_ticker(company)
        names = set[str]().union(*map(self._dependants.of, tickers))
        self._listed_by[company] = self.market.indexes.among(sorted(names))
        return self._listed_by[company]

    def _has_asked_enough(self) -> bool:
        asked = len(self._listed_by)
        return asked >= _FEW_COMPANIES and asked >= len(self.indexes)

    def each_holder(self, company: str, day: date) -> Iterator[str]:
        indexes = self.possible_holders(company)
        return (each for each in indexes if self.membership(each).holds(company, day))

    def holders(self, company: str, day: date) -> list[str]:
        return list(self.each_holder(company, day))

    def is_held(self, company: str, day: date) -> bool:
        """By any index on that day, or up to the close before."""
        return any(self.each_holder(company, day)) or any(self.each_holder(company, day - DAY))

    def member_spellings(self, day: date) -> Spellings:
        """The members' tickers of that day."""
        tickers = self.market.tickers
        if (era := tickers.era(day)) not in self._spellings:
            self._spellings[era] = Spellings(tickers.ticker(each, day) for each in self.members)
        return self._spellings[era]

    @cached_property
    def _currencies(self) -> set[str]:
        return {currency_of(each) for each in self.market.definitions}

    def home(self, company: str, day: date) -> str | None:
        """The currency of the indexes that hold it, or with none of all indexes, if they agree."""
        currencies = self._currencies
        if len(currencies) > 1 and (holders := self.holders(company, day)):
            currencies = {currency_of(self.market.index(each)) for each in holders}
        return min(currencies) if len(currencies) == 1 else None
