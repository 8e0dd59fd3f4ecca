"""The checks of one write: those of the whole ledger, on what the write changes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

from exdate.intake.checks.bars import coarse_bars
from exdate.intake.checks.copies import copied_days, copied_indexes
from exdate.intake.checks.coverage import missing_closes, stale_closes
from exdate.intake.checks.dates import far_events, future_quotes, stray_closes
from exdate.intake.checks.dividends import odd_payouts
from exdate.intake.checks.divisor_changes import large_divisor_changes
from exdate.intake.checks.duplicates import pairs
from exdate.intake.checks.filters import misspelt_filters
from exdate.intake.checks.findings import Finding
from exdate.intake.checks.jumps import Jump, jumps
from exdate.intake.checks.maintenance.duties import Duties
from exdate.intake.checks.names import misspelt_acquirers, strangers
from exdate.intake.checks.new_names import misspelt_closes, misspelt_declarations
from exdate.intake.checks.old_rates import old_rates
from exdate.intake.checks.rates import odd_rates
from exdate.intake.checks.retyped import retyped_dividends
from exdate.intake.checks.sessions import ended_calendars, odd_sessions, unstarted
from exdate.intake.checks.standing import FACT_TYPES, contradictions, open_halts
from exdate.intake.checks.strategies import odd_strategy_events, settlements_not_above_zero
from exdate.intake.checks.summary import summarise, touches_no_member
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.terms import holiday_ex_dates, odd_terms, unpaired_rates
from exdate.intake.checks.window import REACH, last_close_day
from exdate.intake.writing.draft import Draft
from handlers.dispatch import ACTIONS
from ledger.events.actions import SpinOff
from ledger.events.amendments import Amendment
from ledger.events.contracts import is_future, root_of
from ledger.events.event import Event
from ledger.events.findings import Dismissal
from ledger.events.indexes import Index
from ledger.events.membership import Addition, Merger, Rebalance, Removal
from ledger.events.prices import Closes, FxRates
from ledger.events.securities import Halt, Rename, Resume, Security
from ledger.events.strategies import OptionRoll
from ledger.faults import NOWHERE, Fault
from ledger.remedies import Message, Option, Run
from ledger.versions.lineage import lineages
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.equity.sessions import next_weekday

_MOST_OF_A_KIND = 5
# Findings that already tell why a write touches no member.
_SAY_NO_MEMBER = ("unknown_security", "renamed", "not_held", "no_session", "far_date")
_LONG_WEEKEND = timedelta(5)
_FORCE = Message(
    "If it is one, leave it out, or correct that event. If both are real, give ",
    Option("force"),
    ".",
)


class Incoming:
    """Adds a write's refusals for duplicates, its warnings and its summary to its draft."""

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
        self._quoted = _changed_quotes(Closes, standing, self._replaced)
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
            if pair.is_certain and pair.event.id in fresh and not draft.force:
                draft.faults.append(draft.fault(pair.event.id, pair.finding(_FORCE, where).message))
            else:
                self._found.append(pair.finding("Both count. If it is, cancel one.", where))

    def warn(self, replays: Sequence[Replay]) -> None:
        self._survey.note_members(replays)
        self._found += self._of_prices(replays) if self._draft.factual else self._of_events(replays)
        by_kind: dict[str, list[Finding]] = defaultdict(list)
        for finding in sorted(self._open(), key=lambda each: each.date):
            by_kind[finding.kind].append(finding)
        for kind, found in by_kind.items():
            self._draft.warnings += map(self._placed, found[:_MOST_OF_A_KIND])
            if rest := len(found[_MOST_OF_A_KIND:]):
                more = f"and {rest:,} more of the kind {kind}. To list them, "
                self._draft.warnings.append(Fault(Message(more, Run("check"), ".")))
        self._draft.warnings += retyped_dividends(self._survey, self._standing, self._replaced)
        if written := self._standing:
            rates = _changed_quotes(FxRates, written, self._replaced)
            summary = summarise(self._before, self._survey, written, self._quoted, rates)
            self._draft.summary = summary
            if by_kind.keys().isdisjoint(_SAY_NO_MEMBER):
                self._draft.warnings += touches_no_member(self._survey, written, summary)

    def _open(self) -> list[Finding]:
        """Each once, less those that have been dismissed."""
        found = {each.id: each for each in self._found}
        if found:
            for event in self._before.known.events([Dismissal.type], date.min, date.max):
                assert isinstance(event, Dismissal)
                found.pop(event.finding, None)
        return list(found.values())

    def _placed(self, finding: Finding) -> Fault:
        draft = self._draft
        place = draft.places.get(finding.event or "", NOWHERE)
        if draft.place_of_quote and finding.security:
            place = draft.place_of_quote(finding.date, finding.security)
        return Fault(finding.message, place=place)

    def _of_events(self, replays: Sequence[Replay]) -> Iterator[Finding]:
        survey, events, market = self._survey, self._standing, self._survey.market
        written = {each.id for each in events}
        yield from odd_terms(survey, events)
        yield from holiday_ex_dates(survey, events)
        yield from odd_payouts(survey, events, by_past=True)
        yield from strangers(survey, [*events, *self._stranded()])
        yield from misspelt_acquirers(survey, events)
        yield from misspelt_declarations(survey, events)
        yield from far_events(survey, [each for each in survey.events if each.id in written])
        yield from large_divisor_changes(survey, events)
        yield from (each for each in odd_strategy_events(survey) if each.event in written)
        if facts := {each.id for each in events if each.type in FACT_TYPES}:
            yield from contradictions(survey, facts)
        yield from self._of_families(replays, written)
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

            def joins(name: str, day: date) -> bool:
                return name in joiners or (is_future(name) and root_of(name) in joiners)

            yield from unstarted(survey, replays)
            yield from missing_closes(survey, replays, date.max, joins)
            yield from stale_closes(survey, lambda each, day: each in joiners)
            # Closes and declarations that came first are judged by the members that they miss.
            since_joining = Survey(
                survey.as_of, survey.first, last_close_day(market) or survey.last
            )
            for finding in (
                *misspelt_closes(since_joining),
                *misspelt_declarations(survey, market.securities),
            ):
                if not joiners.isdisjoint(finding.companies or ()):
                    yield finding
        if defined := {each.index for each in events if isinstance(each, Index)}:
            yield from odd_sessions(survey, (f for f in replays if f.index in defined), date.max)
            yield from (f for f in ended_calendars(survey) if defined & set(f.indexes or ()))
            if rated := survey.as_of.known.span(FxRates.type):
                yield from unpaired_rates(survey, rated[1] - REACH, rated[1])

    def _of_families(self, replays: Sequence[Replay], written: set[str]) -> Iterator[Finding]:
        """Misspelt filters, and the breaches of a rule book that this write makes."""
        survey = self._survey
        if any(isinstance(each, Index | Security) for each in self._standing):
            yield from (each for each in misspelt_filters(survey) if each.event in written)
        changes_members = any(
            isinstance(each, Addition | Merger | Rebalance | Removal | Security)
            for each in (*self._standing, *self._replaced)
        )
        duties = Duties(survey.as_of)
        for finding in (each for replay in replays for each in duties.breaches(replay, written)):
            if finding.event or (changes_members and finding.date <= survey.last + _LONG_WEEKEND):
                yield finding

    def _joiners(self) -> Iterator[str]:
        """Companies that need closes because of this write, or need them under another ticker."""
        company = self._survey.market.tickers.company
        kept = {each.id for each in self._standing}
        for event in self._replaced:
            if isinstance(event, Removal | Merger | Halt | Rename) and event.id not in kept:
                yield company(event.security, event.effective)
        for event in self._standing:
            if isinstance(event, Addition | Resume | OptionRoll):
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
        written = {each.id for each in self._standing}
        yield from (each for each in future_quotes(survey) if each.event in written)
        if not (quoted := self._quoted):
            return
        ticker = survey.market.tickers.ticker

        def is_new(company: str, day: date) -> bool:
            return any(ticker(company, day) in names for names in quoted.get(day, ()))

        def rests_on_new(jump: Jump) -> bool:
            days = (jump.first, jump.finding.date, jump.last)
            return any(is_new(jump.company, day) for day in days)

        def is_beside_new(event: Event) -> bool:
            company = survey.market.company_of(event)
            window, day = survey.window, event.effective
            closes = filter(None, (window.before(company, day), window.since(company, day)))
            return any(is_new(company, close.date) for close in closes)

        yield from (jump.finding for jump in jumps(survey) if rests_on_new(jump))
        yield from missing_closes(survey, replays, last, lambda company, day: day in quoted)
        yield from odd_sessions(survey, replays, last)
        yield from copied_indexes(survey, replays, last)
        yield from stale_closes(survey, is_new)
        yield from old_rates(survey)
        yield from unstarted(survey, replays)
        yield from copied_days(survey)
        yield from (
            f for f in settlements_not_above_zero(survey) if is_new(f.security or "", f.date)
        )
        yield from open_halts(survey)
        yield from stray_closes(survey)
        yield from ended_calendars(survey)
        for finding in misspelt_closes(survey):
            if any(finding.security in names for names in quoted.get(finding.date, ())):
                yield finding
        for finding in coarse_bars(survey):
            if any(is_new(each, finding.last or last) for each in finding.companies or ()):
                yield finding
        # An announced dividend is judged again by the closes on either side of its ex-date.
        due = survey.market.every_event(survey.first - _LONG_WEEKEND, next_weekday(last))
        yield from odd_payouts(survey, filter(is_beside_new, due), by_past=False)
        if last_close_day(self._before.market) is None:
            yield from _of_earlier_events(Survey(survey.as_of, date.min, date.max))


def _of_earlier_events(whole: Survey) -> Iterator[Finding]:
    """What could not be told of the events until the ledger had its first closes."""
    yield from strangers(whole, whole.events)
    yield from far_events(whole, whole.events)


def _changed_quotes(
    kind: type[Closes | FxRates], standing: Iterable[Event], replaced: Iterable[Event]
) -> dict[date, list[Sequence[str]]]:
    """By day, lists of the tickers or pairs whose value is new, changed or gone."""
    old = {each.id: each for each in replaced if isinstance(each, kind)}
    changed: dict[date, list[Sequence[str]]] = defaultdict(list)
    for event in standing:
        if isinstance(event, kind):
            names: Sequence[str] = event.values.names
            if was := old.pop(event.id, None):
                differing = was.values.texts().items() ^ event.values.texts().items()
                names = [name for name, _ in differing]
            changed[event.effective].append(names)
    for event in old.values():
        changed[event.effective].append(event.values.names)
    return dict(changed)
