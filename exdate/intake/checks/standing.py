"""Facts that stay in force until the next one: those that contradict, and halts left open."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from itertools import takewhile

from exdate.intake.checks.findings import Finding, Particulars, about, figure, noun, terms_of
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import REACH, last_close_day, shifted
from ledger.events.calendars import CalendarDay, Closure, SpecialSession
from ledger.events.event import Event
from ledger.events.indexes import RulebookChange
from ledger.events.securities import Halt, Security, TaxRate

FACT_TYPES = tuple(
    each.type for each in (RulebookChange, Security, TaxRate, Closure, SpecialSession)
)


def contradictions(survey: Survey, among: Collection[str] | None = None) -> Iterator[Finding]:
    """Two values of one fact from one day. With `among`, only where one has such an id."""
    stated: dict[tuple[date, str, str], list[tuple[Event, object]]] = defaultdict(list)
    for event in survey.as_of.known.events(FACT_TYPES, survey.first, survey.last):
        for fact, subject, value in _facts(survey, event):
            stated[event.effective, fact, subject].append((event, value))
    for (day, fact, subject), group in stated.items():
        last, value = max(group, key=lambda each: each[0].id)
        for event, other in group:
            if other != value and (among is None or event.id in among or last.id in among):
                message = (
                    f"{event.id} and {last.id} differ on the {fact} of {subject} from {day}. "
                    f"{last.id} counts, as its id sorts last. Cancel the wrong one."
                )
                particulars = _reach(survey, event)
                particulars["facts"] = (terms_of(event), terms_of(last), fact)
                yield about(event, "conflict", message, **particulars)


def _reach(survey: Survey, event: Event) -> Particulars:
    market, day = survey.market, event.effective
    if isinstance(event, CalendarDay):
        followers = (e for e in survey.indexes if market.calendar(e, day) == event.calendar)
        return {"indexes": tuple(followers)}
    if isinstance(event, TaxRate):
        taxed = {market.company_of(e) for e in market.securities if e.country == event.country}
        return {"companies": tuple(sorted(taxed)), "last": date.max}
    return {"last": date.max}


def _facts(survey: Survey, event: Event) -> Iterator[tuple[str, str, object]]:
    if isinstance(event, TaxRate):
        yield noun(event), event.country, event.rate
    elif isinstance(event, RulebookChange) and event.index in survey.market.indexes:
        yield "rule book", event.index, event.rules
    elif isinstance(event, CalendarDay):
        yield "opening", event.calendar, event.type
    elif isinstance(event, Security):
        for fact in ("currency", "country", "sector", "value_share"):
            if (value := getattr(event, fact)) is not None:
                yield fact, event.security, value


def open_halts(survey: Survey, among: Collection[str] | None = None) -> Iterator[Finding]:
    """A member that trades again with no `resume`. A halt that names an index is a decision."""
    market = survey.market
    # A halt that is booked late is judged by the closes after it.
    last = survey.last if among is None else shifted(survey.last, REACH)
    for company, events in market.halts.items():
        halt = events[-1]
        if type(halt) is not Halt or halt.index or not (among is None or company in among):
            continue
        column, previous = market.closes.columns[company], None
        days = market.closes.since(max(halt.effective, shifted(survey.first, -REACH)))
        for day in takewhile(lambda each: each.date <= last, days):
            if not day.units(column):
                continue
            price = day.price(column)
            if previous not in (None, price) and day.date >= survey.first:
                if survey.holders(company, day.date):
                    ticker = market.tickers.ticker(company, day.date)
                    message = (
                        f"the close of {ticker} moves to {figure(price)} on {day.date}, but it is "
                        f"halted since {halt.effective}, so its closes are ignored. Record a "
                        "resume or, if an index is to keep it frozen, name that index in the halt."
                    )
                    yield Finding(
                        day.date,
                        "halted",
                        None,
                        ticker,
                        halt.id,
                        message,
                        facts=(terms_of(halt),),
                        last=last_close_day(market),
                    )
                break
            previous = price
