"""What a write did, in a user's terms: how many securities and members, which names, which days."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain, islice, takewhile

from exdate.intake.checks.spelling import did_you_mean
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import REACH
from exdate.intake.writing.draft import Summary
from ledger.events.event import Event, SecurityEvent
from ledger.events.membership import Rebalance
from ledger.events.prices import Packed
from ledger.faults import Fault
from ledger.phrases import counted, listed, period
from replay.cache.log_as_of import LogAsOf
from replay.market.closes import CloseHistory, DayCloses

# By day, lists of tickers.
Quoted = Mapping[date, Sequence[Sequence[str]]]
_MOST_SEARCHED = 20


def summarise(
    before: LogAsOf, survey: Survey, written: Sequence[Event], quoted: Quoted, rates: Quoted
) -> Summary:
    """What the write is about, in numbers and in words.

    `survey` is of the ledger with the write. `quoted` and `rates` have what it changes.
    """
    events = [each for each in written if not isinstance(each, Packed)]
    tickers = _quoted_companies(survey, quoted) | dict(_named_companies(survey, events))
    members = sum(map(survey.is_member, tickers))
    new = _new_companies(before, survey, tickers, events)
    new_names = tuple(sorted(tickers[company] for company in new))
    days = {*quoted, *rates, *(each.effective for each in events)}

    sentences = []
    # One event on one security says it all itself.
    if tickers and (quoted or len(events) > 1 or len(tickers) > 1):
        whom = _whom(members, len(tickers) - members)
        dated = quoted or {each.effective for each in events}
        sentences.append(f"{'Closes' if quoted else 'Events'} for {whom}, {_days(dated)}.")
    if pairs := sorted({name for lists in rates.values() for each in lists for name in each}):
        sentences.append(f"Rates for {listed(pairs)}, {_days(rates)}.")
    if new_names:
        sentences.append(f"New to the ledger: {listed(new_names)}.")

    return Summary(" ".join(sentences), len(days), len(tickers), members, new_names)


def touches_no_member(
    survey: Survey, written: Sequence[Event], summary: Summary
) -> Iterator[Fault]:
    # Declaring a security before it joins is the usual order.
    for_members = all(isinstance(each, Packed | SecurityEvent) for each in written)
    if for_members and summary.securities and not summary.members and survey.members:
        spellings = survey.member_spellings(survey.last)
        new_names = summary.new_names[:_MOST_SEARCHED]
        near = dict.fromkeys(each for name in new_names for each in spellings.near(name))
        yield Fault(f"this touches no member of any index.{did_you_mean(near)}")


def _quoted_companies(survey: Survey, quoted: Quoted) -> dict[str, str]:
    """Each company's ticker. Days that list the same securities share one list, read once."""
    tickers, found = survey.market.tickers, dict[str, str]()
    lists = {(id(each), tickers.era(day)): (each, day) for day in quoted for each in quoted[day]}
    for names, day in lists.values():
        found.update((tickers.company(name, day), name) for name in names)
    return found


def _named_companies(survey: Survey, events: Sequence[Event]) -> Iterator[tuple[str, str]]:
    for event in events:
        if isinstance(event, Rebalance):
            for member in event.members:
                company = survey.market.tickers.company(member.security, event.effective)
                yield company, member.security
        elif event.named_security:
            yield survey.market.company_of(event), event.named_security


def _new_companies(
    before: LogAsOf, survey: Survey, companies: Collection[str], events: Sequence[Event]
) -> set[str]:
    """The companies that were undeclared, no member, and had no close on the days looked at."""
    market = before.market
    new = set(companies) - set(map(market.company_of, market.securities))
    joins = any(each.named_index for each in events)
    for day in _telling_closes(market.closes, survey) if new else ():
        columns = market.closes.columns
        new = {each for each in new if each not in columns or not day.units(columns[each])}
        if not new:
            break
    if new:
        earlier = Survey(before, survey.first, survey.last) if joins else survey
        new = {each for each in new if not earlier.is_member(each)}
    return new


def _telling_closes(closes: CloseHistory, survey: Survey) -> Iterator[DayCloses]:
    """The days near the write, then the ledger's last and first. All would take too long."""
    recent = closes.back_from(survey.last + REACH)
    if latest := next(recent, None):
        since = min(survey.first, latest.date) - REACH
        yield from chain([latest], takewhile(lambda each: each.date >= since, recent))
    yield from islice(closes.back_from(date.max), 1)
    yield from islice(closes.since(date.min), 1)


def _whom(members: int, others: int) -> str:
    securities = "security" if others == 1 else "securities"
    if members and others:
        return f"{counted(members, 'member')} and {others:,} other {securities}"
    return counted(members, "member") if members else f"{others:,} {securities}"


def _days(days: Collection[date]) -> str:
    span = period(min(days), max(days))
    return span if len(days) == 1 else f"on {counted(len(days), 'day')} {span}"
