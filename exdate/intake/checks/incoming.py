"""The checks of one write: those of the whole ledger, on what the write changes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from exdate.intake.checks.coverage import (
    copied_days,
    missing_closes,
    odd_sessions,
    stale_closes,
    unstarted,
)
from exdate.intake.checks.dividends import odd_payouts
from exdate.intake.checks.duplicates import pairs
from exdate.intake.checks.findings import Finding
from exdate.intake.checks.jumps import Jump, jumps
from exdate.intake.checks.names import misspelt_acquirers, strangers
from exdate.intake.checks.rates import odd_rates
from exdate.intake.checks.standing import FACT_TYPES, contradictions, open_halts
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.terms import holiday_ex_dates, odd_terms, unpaired_rates
from exdate.intake.checks.window import REACH
from exdate.intake.writing.draft import Draft
from handlers.dispatch import ACTIONS
from ledger.events.actions import SpinOff
from ledger.events.amendments import Amendment
from ledger.events.event import Event
from ledger.events.indexes import Index
from ledger.events.membership import Addition, Merger, Rebalance, Removal
from ledger.events.prices import Closes, FxRates
from ledger.events.securities import Halt, Rename, Resume
from ledger.faults import NOWHERE, Fault
from ledger.versions.lineage import lineages
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.equity.sessions import next_weekday

_MOST_OF_A_KIND = 5
_FORCE = "If it is one, leave it out, or correct that event. If both are real, give --force."


class Incoming:
    def __init__(
        self, before: LogAsOf, after: LogAsOf, standing: Sequence[Event], draft: Draft
    ) -> None:
        """`standing` are the versions that the write brings in. There is at least one event."""
        self._before, self._draft, self._standing = before, draft, standing
        amended = sorted({each.root for each in draft.events if isinstance(each, Amendment)})
        earlier = lineages(before.log, amended, before.sequence).values()
        self._replaced = [event for lineage in earlier if (event := lineage.current())]
        days = [each.effective for each in (*standing, *self._replaced) or draft.events]
        self._survey = Survey(after, min(days), max(days))
        self._found: list[Finding] = []

    def refuse_duplicates(self) -> None:
        """A correction is deliberate, so it earns only a warning."""
        draft = self._draft
        if draft.factual:
            return
        fresh = {each.id for each in draft.events}
        for pair in pairs(self._survey, self._standing):
            place = draft.places.get(pair.earlier.id, NOWHERE)
            where = f" (row {place.row} of {place.file})" if place.row else ""
            if pair.alike and pair.event.id in fresh and not draft.force:
                draft.faults.append(draft.fault(pair.event.id, pair.finding(_FORCE, where).message))
            else:
                self._found.append(pair.finding("Both count. If it is, cancel one.", where))

    def warn(self, replays: Sequence[Replay]) -> None:
        self._found += self._of_prices(replays) if self._draft.factual else self._of_events(replays)
        by_kind: dict[str, list[Finding]] = defaultdict(list)
        for finding in sorted(self._found, key=lambda each: each.date):
            by_kind[finding.kind].append(finding)
        for kind, found in by_kind.items():
            self._draft.warnings += map(self._placed, found[:_MOST_OF_A_KIND])
            if rest := len(found[_MOST_OF_A_KIND:]):
                message = f"and {rest:,} more of the kind {kind}. To list them, run exdate check."
                self._draft.warnings.append(Fault(message))

    def _placed(self, finding: Finding) -> Fault:
        draft = self._draft
        place = draft.places.get(finding.event or "", NOWHERE)
        if draft.place_of_quote and finding.security:
            place = draft.place_of_quote(finding.date, finding.security)
        return Fault(finding.message, place=place)

    def _of_events(self, replays: Sequence[Replay]) -> Iterator[Finding]:
        survey, events, market = self._survey, self._standing, self._survey.market
        yield from odd_terms(survey, events)
        yield from holiday_ex_dates(survey, events)
        yield from odd_payouts(survey, events, by_past=True)
        yield from strangers(survey, [*events, *self._stranded()])
        yield from misspelt_acquirers(survey, events)
        if facts := {each.id for each in events if each.type in FACT_TYPES}:
            yield from contradictions(survey, facts)
        halts = (each for each in (*events, *self._replaced) if isinstance(each, Halt | Resume))
        yield from open_halts(survey, set(map(market.company_of, halts)))

        acted: dict[str, list[date]] = defaultdict(list)
        for event in (*events, *self._replaced):
            if type(event) in ACTIONS:
                acted[market.company_of(event)].append(event.effective)
        for jump in jumps(survey, acted):
            if any(jump.first < day <= jump.last for day in acted[jump.company]):
                yield jump.finding

        if joiners := set(self._joiners()):
            yield from unstarted(survey, replays)
            yield from missing_closes(survey, replays, date.max, lambda each, day: each in joiners)
            yield from stale_closes(survey, lambda each, day: each in joiners)
        if defined := {each.index for each in events if isinstance(each, Index)}:
            yield from odd_sessions(survey, (f for f in replays if f.index in defined), date.max)
            if rated := survey.as_of.known.span(FxRates.type):
                yield from unpaired_rates(survey, rated[1] - REACH, rated[1])

    def _joiners(self) -> Iterator[str]:
        """Companies that need closes because of this write, or need them under another ticker."""
        company = self._survey.market.tickers.company
        kept = {each.id for each in self._standing}
        for event in self._replaced:
            if isinstance(event, Removal | Merger | Halt | Rename) and event.id not in kept:
                yield company(event.security, event.effective)
        for event in self._standing:
            if isinstance(event, Addition | Resume):
                yield company(event.security, event.effective)
            elif isinstance(event, Rename | SpinOff):
                yield company(event.other, event.effective)
            elif isinstance(event, Rebalance):
                yield from (company(each.security, event.effective) for each in event.members)

    def _stranded(self) -> Iterator[Event]:
        """Events already on file under a ticker that this write renames away."""
        gone = {each.security: each.effective for each in self._standing if type(each) is Rename}
        if gone:
            for event in self._survey.market.every_event(min(gone.values()) - DAY, date.max):
                since = gone.get((event.named_security or ""), date.max)
                if event.effective >= since and event.id not in self._draft.places:
                    yield event

    def _of_prices(self, replays: Sequence[Replay]) -> Iterator[Finding]:
        survey, last = self._survey, self._survey.last
        if any(isinstance(each, FxRates) for each in self._standing):
            yield from unpaired_rates(survey, survey.first, last)
            yield from odd_rates(survey)
        quoted = _changed_closes(self._standing, self._replaced)
        if not quoted:
            return
        ticker = survey.market.tickers.ticker

        def is_new(company: str, day: date) -> bool:
            return any(ticker(company, day) in names for names in quoted.get(day, ()))

        def rests_on_new(jump: Jump) -> bool:
            days = (jump.first, jump.finding.date, jump.last)
            return any(is_new(jump.company, day) for day in days)

        def follows_new(event: Event) -> bool:
            company = survey.market.company_of(event)
            close = survey.window.before(company, event.effective)
            return close is not None and is_new(company, close.date)

        yield from (jump.finding for jump in jumps(survey) if rests_on_new(jump))
        yield from missing_closes(survey, replays, last, lambda company, day: day in quoted)
        yield from odd_sessions(survey, replays, last)
        yield from stale_closes(survey, is_new)
        yield from unstarted(survey, replays)
        yield from copied_days(survey)
        yield from open_halts(survey)
        # An announced dividend is judged again by the last close before it, not by every close.
        due = survey.market.every_event(survey.first, next_weekday(last))
        odd = {f.event: f for f in odd_payouts(survey, due, by_past=False)}
        yield from (odd[each.id] for each in due if each.id in odd and follows_new(each))
        if self._before.known.span(Closes.type) is None:
            yield from strangers(survey, survey.nearby)


def _changed_closes(
    standing: Iterable[Event], replaced: Iterable[Event]
) -> dict[date, list[Sequence[str]]]:
    """By day, lists of the tickers whose close is new, changed or gone."""
    old = {each.id: each for each in replaced if isinstance(each, Closes)}
    changed: dict[date, list[Sequence[str]]] = defaultdict(list)
    for event in standing:
        if isinstance(event, Closes):
            names: Sequence[str] = event.values.names
            if was := old.pop(event.id, None):
                differing = was.values.texts().items() ^ event.values.texts().items()
                names = [name for name, _ in differing]
            changed[event.effective].append(names)
    for event in old.values():
        changed[event.effective].append(event.values.names)
    return dict(changed)
