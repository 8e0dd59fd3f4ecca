"""Which indexes a finding bears on."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date

from exdate.intake.checks.findings import Finding
from exdate.intake.checks.survey import Survey
from ledger.events.currencies import whole_unit
from ledger.events.prices import FxRates, Packed
from replay.market.market_data import DAY, currency_of
from replay.methods.equity.sessions import next_weekday


def reaches(survey: Survey, finding: Finding, index: str) -> bool:
    if finding.indexes is not None:
        return index in finding.indexes
    if finding.index:
        return index == finding.index
    if finding.rate:
        return _uses_rate(survey, index, finding.rate, finding.date)
    companies = finding.companies
    if companies is None and finding.security:
        companies = (survey.market.tickers.company(finding.security, finding.date),)
    if companies is None:
        return survey.market.index(index).effective <= (finding.last or finding.date)
    return any(_is_member(survey, index, company, finding) for company in companies)


def _is_member(survey: Survey, index: str, company: str, finding: Finding) -> bool:
    """A leaver counts on the day that it leaves, and a joiner at the close that it joins at."""
    membership, last = survey.membership(index), finding.last or finding.date
    if last == date.max:
        return company in membership.companies()
    days = (finding.date - DAY, finding.date, last, _next_session(survey, last))
    return any(membership.holds(company, day) for day in days)


def _next_session(survey: Survey, day: date) -> date:
    sessions = survey.window.dates
    position = bisect_right(sessions, day)
    return sessions[position] if position < len(sessions) else next_weekday(day)


def _uses_rate(survey: Survey, index: str, rate: str, day: date) -> bool:
    """Directly, or as a leg of a cross between two currencies that the index needs."""
    home = whole_unit(currency_of(survey.market.index(index)))[0]
    needed = {home, *(whole_unit(each)[0] for each in _currencies(survey, index, day))}
    pair = _pair(rate, home)
    if len(needed) == 1 or not pair & needed:
        return False
    if pair <= needed:
        return True
    quoted = {
        _pair(name, home)
        for event in survey.as_of.known.events([FxRates.type], day, day)
        if isinstance(event, Packed)
        for name in event.values.names
    }
    return any(pair - needed | {other} in quoted for other in needed - pair)


def _pair(rate: str, home: str) -> frozenset[str]:
    return frozenset(rate.split("/") if "/" in rate else (rate, home))


def _currencies(survey: Survey, index: str, day: date) -> Iterator[str]:
    """Those of the members' prices, and of the cash that they pay at that day's rates."""
    membership, following = survey.membership(index), _next_session(survey, day)
    for company in membership.companies():
        if membership.holds(company, day) or membership.holds(company, following):
            if quoted_in := survey.market.facts(company, day).currency:
                yield quoted_in
            for action in survey.actions.get(company, ()):
                paid_in = getattr(action, "currency", None)
                if paid_in and day <= action.effective <= following:
                    yield paid_in
