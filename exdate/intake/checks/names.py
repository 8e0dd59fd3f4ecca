"""Actions on tickers that stand for nobody, which replay passes over in silence."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache, partial

from exdate.intake.checks.findings import Finding, about, noun, period
from exdate.intake.checks.survey import Survey
from handlers.dispatch import ACTIONS
from ledger.events.event import Event
from ledger.events.membership import Addition, Merger, ShareChange
from ledger.events.securities import Halt, Rename, Resume
from ledger.faults import suggest
from replay.market.market_data import DAY

_ON_A_TICKER = frozenset((*ACTIONS, Merger, ShareChange, Halt, Resume, Rename))
# A feed of a whole market has thousands of strangers, and each search takes milliseconds.
_MOST_SEARCHED = 50


def strangers(survey: Survey, events: Iterable[Event]) -> Iterator[Finding]:
    """One finding for each company that has no close, no `security` event and no index."""
    market = survey.market
    by_company: dict[str, list[Event]] = defaultdict(list)
    for event in events:
        if type(event) in _ON_A_TICKER:
            by_company[market.company_of(event)].append(event)
    if not by_company:
        return
    known = survey.window.scan.priced | set(map(market.company_of, market.securities))
    searched, former = 0, cache(partial(_ever_added, survey))
    for company, own in by_company.items():
        event = own[0]
        if company in known or _held(survey, company, event.effective):
            continue
        ticker = event.named_security or ""
        more = f" (and {len(own) - 1:,} more)" if len(own) > 1 else ""
        subject = f"the {noun(event)} of {event.effective}{more} is on {ticker}"
        if rename := _rename_missed(survey, event, ticker):
            if survey.concerns(market.company_of(rename), event.effective):
                yield about(event, "renamed", f"{subject}, but {_about_rename(rename, ticker)}")
        elif company not in former() and (dates := survey.window.dates):
            searched += 1
            wanted = survey.index or searched <= _MOST_SEARCHED
            hint = _nearest(survey, ticker, event.effective, known) if wanted else ""
            # For one index, a stranger matters only if it may be a misspelt member.
            if hint or not survey.index:
                message = (
                    f"{subject}, an unknown security: it is in no index, and has no close "
                    f"{period(dates[0], dates[-1])}.{hint or ' Check the ticker.'}"
                )
                yield about(event, "unknown_security", message)


def misspelt_acquirers(survey: Survey, events: Iterable[Event]) -> Iterator[Finding]:
    """Many an acquirer is rightly unknown, so only one with a name near a member's is found."""
    market = survey.market
    for event in events:
        if not (isinstance(event, Merger) and event.other and event.new):
            continue
        day, target = event.effective, market.company_of(event)
        acquirer = market.tickers.company(event.other, day)
        indexes = survey.holders(target, day - DAY)
        if not indexes or acquirer in survey.window.scan.priced or _held(survey, acquirer, day):
            continue
        members = {each for index in indexes for each in survey.membership(index).companies()}
        hint = suggest(event.other, {market.tickers.ticker(m, day) for m in members - {target}})
        if hint and acquirer not in map(market.company_of, market.securities):
            message = (
                f"{event.security} merges on {day} into {event.other}, an unknown security, so no "
                f"member gains shares.{hint} If it is right, declare it in a security event."
            )
            yield about(event, "unknown_security", message)


def _held(survey: Survey, company: str, day: date) -> bool:
    return bool(survey.holders(company, day) or survey.holders(company, day - DAY))


def _ever_added(survey: Survey) -> set[str]:
    """A feed goes on reporting on a company that has left, and whose closes have stopped."""
    additions = survey.as_of.known.events([Addition.type], date.min, date.max)
    return set(map(survey.market.company_of, additions))


def _nearest(survey: Survey, ticker: str, day: date, known: set[str]) -> str:
    companies = survey.membership(survey.index).companies() if survey.index else known
    return suggest(ticker, {survey.market.tickers.ticker(each, day) for each in companies})


def _rename_missed(survey: Survey, event: Event, ticker: str) -> Rename | None:
    """The rename that took the ticker away before the event, or gives it only afterwards."""
    renames = [each for each in survey.market.renames if each.id != event.id]
    gone = [e for e in renames if e.security == ticker and e.effective <= event.effective]
    early = [e for e in renames if e.other == ticker and e.effective > event.effective]
    return gone[-1] if gone else early[0] if early else None


def _about_rename(rename: Rename, ticker: str) -> str:
    change = f"{rename.security} is renamed {rename.other} on {rename.effective}"
    right = rename.other if ticker == rename.security else rename.security
    return f"{change}, so it does not reach that company. If it should, give security {right}."
