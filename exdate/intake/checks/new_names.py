"""Closes and `security` events under a name that is nearly a member's."""

from collections.abc import Iterable, Iterator
from datetime import date

from exdate.intake.checks.findings import Finding, about
from exdate.intake.checks.names import KnownCompanies
from exdate.intake.checks.ratios import apart
from exdate.intake.checks.spelling import did_you_mean
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import JUMP, Close
from ledger.events.contracts import is_future
from ledger.events.event import Event
from ledger.events.prices import Closes
from ledger.events.securities import Security
from replay.market.market_data import DAY


def misspelt_closes(survey: Survey) -> Iterator[Finding]:
    """A name that starts to have closes, in place of a member's."""
    if not survey.indexes:
        return
    tickers, known = survey.market.tickers, KnownCompanies(survey)
    rosters: dict[date, list[set[str]]] = {}
    for company, close in survey.window.scan.debuts:
        day = close.date
        if not survey.first <= day <= survey.last:
            continue
        # A contract's name is always near those of its neighbours in time.
        is_contract = is_future(company) or survey.is_call(company)
        if is_contract or company in survey.declared or survey.is_member(company):
            continue
        name, spellings = tickers.ticker(company, day), survey.member_spellings(day)
        near = spellings.respelt(name) or [
            each for each in spellings.near(name) if _trades_near(survey, each, close)
        ]
        near = [each for each in near if survey.is_held(tickers.company(each, day), day)]
        if not near or known.was_added(company):
            continue
        if day not in rosters:
            rosters[day] = _rosters(survey, day)
        # A load that has closes for both names means two securities.
        beside = next((each for each in rosters[day] if name in each), set())
        meant = [each for each in near if each not in beside]
        if meant and not all(_is_missed(survey, each, day, beside) for each in meant):
            message = (
                f"{name} has its first close on {day} and is in no index, so its closes count for "
                f"nothing.{did_you_mean(meant)} Load them under that name or, if it is another "
                "security, declare it in a security event."
            )
            members = tuple(tickers.company(each, day) for each in meant)
            yield Finding(
                day, "similar_name", None, name, None, message, facts=(name, day), companies=members
            )


def _trades_near(survey: Survey, ticker: str, close: Close) -> bool:
    """Whether the close is near that ticker's, as it would be under a mistyped name."""
    company = survey.market.tickers.company(ticker, close.date)
    own = survey.window.before(company, close.date + DAY)
    return own is None or apart(own.price, close.price) <= JUMP


def _is_missed(survey: Survey, ticker: str, day: date, beside: set[str]) -> bool:
    """Whether `no_close` tells of it: its indexes have a session, and it has no close."""
    tickers = survey.market.tickers
    company, priced = tickers.company(ticker, day), {tickers.company(each, day) for each in beside}
    holders = map(survey.membership, survey.each_holder(company, day))
    has_sessions = all(not priced.isdisjoint(each.companies()) for each in holders)
    return has_sessions and not survey.window.between(company, day, day)


def _rosters(survey: Survey, day: date) -> list[set[str]]:
    loads = survey.as_of.known.events([Closes.type], day, day)
    return [set(each.values.names) for each in loads if isinstance(each, Closes)]


def misspelt_declarations(survey: Survey, events: Iterable[Event]) -> Iterator[Finding]:
    """A `security` event for a name that nothing else uses, while the member goes without."""
    declarations = [each for each in events if isinstance(each, Security)]
    if not declarations:
        return
    market, known = survey.market, KnownCompanies(survey)
    declared_on = {(market.company_of(each), each.effective) for each in market.securities}
    for event in declarations:
        company, day = market.company_of(event), event.effective
        if known.is_priced(company, day) or survey.is_member(company):
            continue
        meant = {
            ticker: member
            for ticker in survey.member_spellings(day).near(event.security)
            if (member := market.tickers.company(ticker, day), day) not in declared_on
        }
        if meant and not known.was_added(company) and not known.is_counterparty(event.security):
            message = (
                f"the security event of {day} is on {event.security}, which is in no index and "
                f"has no close, so it sets nothing for a member.{did_you_mean(meant)}"
            )
            members = tuple(meant.values())
            yield about(event, "unknown_security", message, companies=members, last=date.max)
