"""Actions on tickers that stand for nobody, which replay passes over in silence."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

from exdate.intake.checks.findings import Finding, about, noun
from exdate.intake.checks.spelling import did_you_mean
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import Window
from exdate.intake.readers import SOURCES
from handlers.dispatch import ACTIONS
from ledger.events.actions import Distribution, SpinOff
from ledger.events.event import Event
from ledger.events.membership import Addition, Merger, ShareChange
from ledger.events.securities import Halt, Rename, Resume
from ledger.faults import suggest
from replay.market.market_data import DAY

_ON_A_TICKER = frozenset((*ACTIONS, Merger, ShareChange, Halt, Resume, Rename))
# A feed of a whole market has thousands of strangers, and each loose search takes milliseconds.
_MOST_SEARCHED = 50


class KnownCompanies:
    """The evidence that a ticker is a real company's. No answer depends on the span surveyed."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey

    def is_priced(self, company: str, day: date) -> bool:
        """Whether it has a close around that day, or among the ledger's latest."""
        return self._survey.window.has_close_near(company, day) or company in self.latest

    @cached_property
    def latest(self) -> set[str]:
        return Window(self._survey.market, date.max, date.max).scan.priced

    def was_added(self, company: str) -> bool:
        """Whether any index has ever been given the company.

        A feed goes on reporting on a company that has left, and whose closes have stopped.
        """
        return company in self._added

    def is_counterparty(self, ticker: str) -> bool:
        """Whether it takes over a company, or is handed out by one."""
        return ticker in self._counterparties

    def is_spun_off(self, ticker: str, day: date) -> bool:
        """Whether it is spun off that day. If it merges at once, it never has a close."""
        spin_offs = self._survey.as_of.known.events([SpinOff.type], day, day)
        return any(each.named_other == ticker for each in spin_offs)

    @cached_property
    def _added(self) -> set[str]:
        additions = self._survey.as_of.known.events([Addition.type], date.min, date.max)
        return set(map(self._survey.market.company_of, additions))

    @cached_property
    def _counterparties(self) -> set[str | None]:
        kinds = [Merger.type, SpinOff.type, Distribution.type]
        events = self._survey.as_of.known.events(kinds, date.min, date.max)
        return {each.named_other for each in events}


def strangers(survey: Survey, events: Iterable[Event]) -> Iterator[Finding]:
    """One finding for each company that has no close, no `security` event and no index.

    It holds up the members that the ticker is nearly that of, and no others.
    """
    market, known = survey.market, KnownCompanies(survey)
    by_company: dict[str, list[Event]] = defaultdict(list)
    for event in events:
        if type(event) in _ON_A_TICKER:
            company, day = market.company_of(event), event.effective
            is_known = company in survey.declared or known.is_priced(company, day)
            if not is_known and not survey.is_held(company, day):
                by_company[company].append(event)
    for searched, (company, own) in enumerate(by_company.items()):
        event = min(own, key=lambda each: (each.effective, each.id))
        ticker, day = event.named_security or "", event.effective
        more = f" (and {len(own) - 1:,} more)" if len(own) > 1 else ""
        subject = f"the {noun(event)} of {day}{more} is on {ticker}"
        last = max(each.effective for each in own)
        if rename := _rename_missed(survey, event, ticker):
            message = f"{subject}, but {_about_rename(rename, ticker)}"
            meant: tuple[str, ...] = (market.company_of(rename),)
            kind = "renamed"
        else:
            near = _members_near(survey, event, ticker)
            if not (near or survey.window.dates) or known.was_added(company):
                continue
            if day == last and known.is_spun_off(ticker, day):
                continue
            hint = did_you_mean(near)
            if not hint and searched < _MOST_SEARCHED:
                hint = suggest(ticker, {market.tickers.ticker(c, day) for c in known.latest})
            message = (
                f"{subject}, an unknown security: it is in no index, and has no close."
                f"{hint or ' Check the ticker.'}"
            )
            meant = tuple(market.tickers.company(each, day) for each in near)
            kind = "unknown_security"
        # A further action that a member may have missed is news. One on a mere stranger is not.
        facts = (company, sorted(each.id for each in own) if meant else ())
        yield about(event, kind, message, facts=facts, companies=meant, last=last)


def _members_near(survey: Survey, event: Event, ticker: str) -> list[str]:
    """The members' tickers that this one may be a slip for.

    A feed may spell a ticker its own way, but only a person mistypes one.
    """
    spellings, day = survey.member_spellings(event.effective), event.effective
    near = spellings.respelt(ticker) if event.source in SOURCES else spellings.near(ticker)
    return [each for each in near if survey.is_held(survey.market.tickers.company(each, day), day)]


def misspelt_acquirers(survey: Survey, events: Iterable[Event]) -> Iterator[Finding]:
    """Findings on unknown acquirers with a name near a member's. Others are rightly unknown."""
    market, known = survey.market, KnownCompanies(survey)
    for event in events:
        if not (isinstance(event, Merger) and event.other and event.new):
            continue
        day, target = event.effective, market.company_of(event)
        acquirer = market.tickers.company(event.other, day)
        if acquirer in survey.declared or known.is_priced(acquirer, day):
            continue
        if survey.is_held(acquirer, day) or not survey.holders(target, day - DAY):
            continue
        near = [
            each for each in _members_near(survey, event, event.other) if each != event.security
        ]
        if near:
            message = (
                f"{event.security} merges on {day} into {event.other}, an unknown security, so no "
                f"member gains shares.{did_you_mean(near)} If it is right, declare it in a "
                "security event."
            )
            yield about(event, "unknown_security", message)


def _rename_missed(survey: Survey, event: Event, ticker: str) -> Rename | None:
    """The rename that took the ticker away before the event, or gives it only afterwards."""
    if ticker not in survey.market.tickers.changed:
        return None
    renames = [each for each in survey.market.renames if each.id != event.id]
    gone = [e for e in renames if e.security == ticker and e.effective <= event.effective]
    early = [e for e in renames if e.other == ticker and e.effective > event.effective]
    return gone[-1] if gone else early[0] if early else None


def _about_rename(rename: Rename, ticker: str) -> str:
    change = f"{rename.security} is renamed {rename.other} on {rename.effective}"
    right = rename.other if ticker == rename.security else rename.security
    return f"{change}, so it does not reach that company. If it should, give security {right}."
