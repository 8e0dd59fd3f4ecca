"""Which indexes a finding bears on."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date

from exdate.intake.checks.findings import Finding
from exdate.intake.checks.survey import Survey
from ledger.events.currencies import whole_unit
from ledger.events.prices import FxRates, Packed
from replay.market.market_data import DAY, currency_of
from replay.methods.equity.method import Equity
from replay.methods.equity.sessions import next_weekday
from replay.methods.registry import indexes_behind, method_of


class Reach:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._market = survey, survey.market
        self._stakes: dict[tuple[str, date], set[str]] = {}

    def __call__(self, finding: Finding, index: str) -> bool:
        """Whether the finding bears on that index, or on one that it is built on."""
        sources = self._sources(index)
        if not self.underlyings(index):
            # An index drawn from others shares their members' events, but not their levels.
            inherited = finding.event is not None and finding.index in sources
            if inherited and (not finding.security or self.on_member(finding, index)):
                return True
            return self._directly(finding, index)
        return any(self._directly(finding, each) for each in (index, *sources))

    def underlyings(self, index: str) -> list[str]:
        """The indexes whose levels it is calculated from."""
        return [] if self._has_members(index) else self._sources(index)

    def _sources(self, index: str) -> list[str]:
        behind = indexes_behind(self._market, index)
        return [each for each in behind if each != index and each in self._market.indexes]

    def _has_members(self, index: str) -> bool:
        """Other methods choose their contracts by rule, so only a replay shows what they hold."""
        return issubclass(method_of(self._market, index), Equity)

    def _directly(self, finding: Finding, index: str) -> bool:
        if finding.indexes is not None:
            return index in finding.indexes
        if finding.index:
            return index == finding.index
        if finding.rate:
            return _uses_rate(self._survey, index, finding.rate, finding.date)
        if finding.companies is None and not finding.security:
            return self._market.index(index).effective <= (finding.last or finding.date)
        return self.on_member(finding, index)

    def on_member(self, finding: Finding, index: str) -> bool:
        """A leaver counts on the day that it leaves, and a joiner at the close that it joins at."""
        companies = finding.companies
        if companies is None:
            companies = (self._market.tickers.company(finding.security or "", finding.date),)
        if self._has_members(index) and not any(
            index in self._survey.possible_holders(each) for each in companies
        ):
            return False
        membership, last = self._survey.membership(index), finding.last or finding.date
        if last == date.max:
            return not set(membership.companies()).isdisjoint(companies)
        days = (finding.date - DAY, finding.date, last, _next_session(self._survey, last))
        if self._has_members(index):
            return any(membership.holds(company, day) for company in companies for day in days)
        return any(not self._held(index, day).isdisjoint(companies) for day in days)

    def _held(self, index: str, day: date) -> set[str]:
        if (index, day) not in self._stakes:
            replay, company = self._survey.as_of.through(index, day), self._market.tickers.company
            is_sound = replay.started and not replay.obstacles
            stakes = replay.method.stakes(replay.method.default_variant) if is_sound else []
            self._stakes[index, day] = {company(each.security, day) for each in stakes}
        return self._stakes[index, day]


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
