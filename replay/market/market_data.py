"""The log as known at one time, arranged for replay. Indexes share one and never change it."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from ledger.events.calendars import CalendarDay, Closure, SpecialSession
from ledger.events.event import Event
from ledger.events.indexes import Index, RulebookChange
from ledger.events.rulebook import Rulebook
from ledger.events.securities import Halt, Rename, Resume, Security, TaxRate
from ledger.faults import Fault, NotFound, quoted, suggest
from ledger.versions.in_force import EventSource
from replay.market.closes import CloseHistory
from replay.market.definitions import Definitions
from replay.market.events_by_day import EventsByDay
from replay.market.rates import Rates
from replay.market.tickers import Tickers

DEFAULT_CURRENCY = "USD"
DAY = timedelta(1)
# Facts that stay in force, and so are read whole.
IN_FORCE_TYPES = tuple(
    each.type
    for each in (
        RulebookChange,
        Security,
        Rename,
        TaxRate,
        Halt,
        Resume,
        Closure,
        SpecialSession,
    )
)


class Facts(NamedTuple):
    since: date = date.min
    currency: str | None = None
    country: str | None = None


_UNDECLARED = Facts()


def currency_of(index: Index) -> str:
    return index.currency or DEFAULT_CURRENCY


class MarketData:
    def __init__(self, known: EventSource) -> None:
        self.source = known
        lasting = known.events(IN_FORCE_TYPES, date.min, date.max)
        lasting.sort(key=lambda each: (each.effective, type(each) is Resume, each.id))
        self.renames = [each for each in lasting if isinstance(each, Rename)]
        self.tickers = Tickers(self.renames)
        self.closes = CloseHistory(known, self.tickers)
        self.rates = Rates(known)
        self.securities: list[Security] = []
        self.halts: dict[str, list[Halt | Resume]] = {}
        self.calendar_days: dict[str, dict[date, CalendarDay]] = {}
        self._rule_changes: dict[str, list[RulebookChange]] = defaultdict(list)
        self._facts: dict[str, list[Facts]] = {}
        self._taxes: dict[str | None, list[TaxRate]] = {}
        for event in lasting:
            self._take(event)
        self.indexes = Definitions(known)
        self.by_day = EventsByDay(known, self.closes.span)

    @property
    def definitions(self) -> list[Index]:
        return self.indexes.events

    def _take(self, event: Event) -> None:
        if isinstance(event, Security):
            self.securities.append(event)
            timeline = self._facts.setdefault(self.company_of(event), [])
            was = timeline[-1] if timeline else _UNDECLARED
            currency, country = event.currency or was.currency, event.country or was.country
            timeline.append(Facts(event.effective, currency, country))
        elif isinstance(event, RulebookChange):
            self._rule_changes[event.index].append(event)
        elif isinstance(event, CalendarDay):
            self.calendar_days.setdefault(event.calendar, {})[event.effective] = event
        elif isinstance(event, TaxRate):
            self._taxes.setdefault(event.country, []).append(event)
        elif isinstance(event, Halt | Resume):
            self.halts.setdefault(self.company_of(event), []).append(event)

    def company_of(self, event: Event) -> str:
        """The company that an event is about. A rename's own ticker is gone by its date."""
        ticker = event.other if type(event) is Rename else (event.named_security or "")
        return self.tickers.company(ticker, event.effective)

    def index(self, name: str) -> Index:
        if (found := self.indexes.get(name)) is None:
            listed = ", ".join(sorted(self.indexes)[:10]) or "none yet"
            hint = suggest(name, self.indexes) or f" The ledger has: {listed}."
            raise NotFound(Fault(f"there is no index {quoted(name)}.{hint}", value=name))
        return found

    def rules(self, index: str, day: date) -> Rulebook:
        changes = (each for each in reversed(self._rule_changes[index]) if each.effective <= day)
        return next((each.rules for each in changes), self.index(index).rules)

    def calendar(self, index: str, day: date) -> str:
        return self.index(index).calendar or self.rules(index, day).calendar

    def facts(self, company: str, day: date) -> Facts:
        for facts in reversed(self._facts.get(company, ())):
            if facts.since <= day:
                return facts
        return _UNDECLARED

    def tax_rate(self, company: str, day: date) -> Decimal | None:
        if self._taxes:
            for event in reversed(self._taxes.get(self.facts(company, day).country, ())):
                if event.effective <= day:
                    return event.rate
        return None

    def halted(self, company: str, day: date, index: str | None) -> bool:
        for event in reversed(self.halts.get(company, ())):
            if event.effective <= day and event.index in (None, index):
                return type(event) is Halt
        return False

    def last_close(self, company: str, day: date, index: str | None) -> tuple[date, Decimal] | None:
        column = self.closes.columns[company]
        for each in self.closes.back_from(day):
            if each.units(column) and not self.halted(company, each.date, index):
                return each.date, each.price(column)
        return None

    def events(self, after: date, through: date, index: str | None) -> list[Event]:
        """Those dated in the span that can reach the index, in the order of a single day."""
        return self.by_day.reaching(index, after, through)

    def every_event(self, after: date, through: date) -> list[Event]:
        """Those dated in the span, whichever index they name."""
        return self.by_day.every(after, through)
