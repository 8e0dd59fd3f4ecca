"""The log as known at one time, arranged for replay. Indexes share one and never change it."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from ledger.events.calendars import CalendarDay, Closure, SpecialSession
from ledger.events.event import Event
from ledger.events.indexes import Cessation, Index, RulebookChange, Ruling
from ledger.events.membership import Merger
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
        Cessation,
        Ruling,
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
    sector: str | None = None
    value_share: Decimal | None = None


_UNDECLARED = Facts()


def currency_of(index: Index) -> str:
    return index.currency or index.rules.currency or DEFAULT_CURRENCY


class MarketData:
    """Closes, rates, tickers, rule books and events, as a replay looks them up."""

    def __init__(
        self, known: EventSource, resume: Callable[[str, date], Any] | None = None
    ) -> None:
        """`resume` gives an index's replay from its last snapshot by a day, if there is a cache."""
        self.resume = resume
        # What this market's replays have worked out for each other, by the class that keeps it.
        self.shared: dict[type, Any] = {}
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
        # By index, then by company and ex-date.
        self.rulings: dict[str, dict[tuple[str, date], list[Ruling]]] = {}
        self._rule_changes: dict[str, list[RulebookChange]] = defaultdict(list)
        self._cessations: dict[str, list[Cessation]] = {}
        self._lineages: dict[str, tuple[str, ...]] = {}
        self._families: dict[str, list[str]] = {}
        self._facts: dict[str, list[Facts]] = {}
        self._taxes: dict[str | None, list[TaxRate]] = {}
        for event in lasting:
            self._take(event)
        self.indexes = Definitions(known)
        self.by_day = EventsByDay(known, self.closes.span, self.tickers)

    @property
    def definitions(self) -> list[Index]:
        return self.indexes.events

    def _take(self, event: Event) -> None:
        if isinstance(event, Security):
            self.securities.append(event)
            timeline = self._facts.setdefault(self.company_of(event), [])
            was = timeline[-1] if timeline else _UNDECLARED
            facts = Facts(
                since=event.effective,
                currency=event.currency or was.currency,
                country=event.country or was.country,
                sector=event.sector or was.sector,
                value_share=was.value_share if event.value_share is None else event.value_share,
            )
            timeline.append(facts)
        elif isinstance(event, Cessation):
            self._cessations.setdefault(event.index, []).append(event)
        elif isinstance(event, RulebookChange):
            self._rule_changes[event.index].append(event)
        elif isinstance(event, Ruling):
            own = self.rulings.setdefault(event.index, {})
            own.setdefault((self.company_of(event), event.effective), []).append(event)
        elif isinstance(event, CalendarDay):
            self.calendar_days.setdefault(event.calendar, {})[event.effective] = event
        elif isinstance(event, TaxRate):
            self._taxes.setdefault(event.country, []).append(event)
        elif isinstance(event, Halt | Resume):
            self.halts.setdefault(self.company_of(event), []).append(event)

    def company_of(self, event: Event) -> str:
        """The company that an event is about. A rename's own ticker is gone by its date."""
        if type(event) is Merger:
            event = self.tickers.told_apart(event)
        ticker = event.other if type(event) is Rename else (event.named_security or "")
        return self.tickers.company(ticker, event.effective)

    def index(self, name: str) -> Index:
        if (found := self.indexes.get(name)) is None:
            listed = ", ".join(sorted(self.indexes)[:10]) or "none yet"
            hint = suggest(name, self.indexes) or f" The ledger has: {listed}."
            raise NotFound(Fault(f"there is no index {quoted(name)}.{hint}", value=name))
        return found

    def rules(self, index: str, day: date) -> Rulebook:
        return (self.last_rule_change(index, day) or self.index(index)).rules

    def last_rule_change(self, index: str, day: date = date.max) -> RulebookChange | None:
        for change in reversed(self._rule_changes[index]):
            if change.effective <= day:
                return change if self._is_own(change, index) else None
        return None

    def _is_own(self, event: Event, index: str) -> bool:
        """Whether the event is this index's, and not that of a cancelled one of the same name."""
        return event.effective >= self.index(index).effective

    def cessations(self, index: str) -> list[Cessation]:
        """There are two only in the middle of a write, which is then refused."""
        return [each for each in self._cessations.get(index, ()) if self._is_own(each, index)]

    def cessation(self, index: str) -> Cessation | None:
        return next(iter(self.cessations(index)), None)

    def end_of(self, index: str) -> date:
        """The first day on which the index no longer exists; `date.max` if it has not ceased."""
        cessation = self.cessation(index)
        return cessation.effective if cessation else date.max

    def lineage(self, index: str) -> tuple[str, ...]:
        """The index, and then all that it is drawn from, directly or through others."""
        if index not in self._lineages:
            found = [index]
            for name in found:
                parents = self.indexes[name].parent_names if name in self.indexes else ()
                found += (each for each in parents if each not in found and each in self.indexes)
            self._lineages[index] = tuple(found)
        return self._lineages[index]

    def families_of(self, index: str) -> set[str]:
        """A drawn index has none: its parents' shares already allow for their sisters."""
        if self.index(index).parents:
            return set()
        books: list[Index | RulebookChange] = [self.index(index), *self._rule_changes[index]]
        return {each.rules.family for each in books if each.rules.family}

    def family(self, name: str) -> list[str]:
        """The indexes that have, or once had, a rule book of that family."""
        if name not in self._families:
            self._families[name] = sorted(i for i in self.indexes if name in self.families_of(i))
        return self._families[name]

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
            if event.effective <= day and (not event.index or self._reaches(event, index)):
                return type(event) is Halt
        return False

    def _reaches(self, event: Event, index: str | None) -> bool:
        named = event.named_index or ""
        return index is not None and named in self.lineage(index) and self._is_own(event, named)

    def next_close_day(self, after: date) -> date:
        """The next day on which anything has a close; `date.max` if there is none."""
        return next((e.date for e in self.closes.since(after) if e.date > after), date.max)

    def last_close(self, company: str, day: date, index: str | None) -> tuple[date, Decimal] | None:
        column = self.closes.columns[company]
        for each in self.closes.back_from(day):
            if each.units(column) and not self.halted(company, each.date, index):
                return each.date, each.price(column)
        return None

    def events(self, after: date, through: date, index: str | None) -> list[Event]:
        """The events in the span that can reach the index, in the order of a single day."""
        return self.by_day.reaching(index, after, through)

    def events_with_parents(self, after: date, through: date, index: str) -> list[Event]:
        """The same, and then those that name an index which it is drawn from."""
        parents = (self.events(after, through, each) for each in self.lineage(index)[1:])
        inherited = (event for events in parents for event in events if event.named_index)
        return [*self.events(after, through, index), *inherited]

    def every_event(self, after: date, through: date) -> list[Event]:
        """The events in the span, whichever index they name."""
        return self.by_day.every(after, through)
