"""Dates that are far from the rest of the ledger, or later than the day they were recorded.

No check reads the clock. An event is compared with its own recorded time, which never changes.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import islice

from exdate.intake.checks.findings import Finding, about, noun
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import REACH, first_close_day, last_close_day
from handlers.dispatch import ACTIONS
from ledger.events.event import Event
from ledger.events.membership import Merger, ShareChange
from ledger.events.prices import Closes, FxRates
from ledger.phrases import counted, period
from ledger.remedies import Message, Run
from replay.market.closes import DayCloses
from replay.market.market_data import DAY

# A wrong year, less the weeks by which a notice comes early or late.
_FAR = timedelta(300)
_A_FEW_DAYS = timedelta(5)
_MOST_STRAY_DAYS = 5
# Renames, halts and the like may rightly date from long before a ledger starts.
_PASSING = frozenset((*ACTIONS, Merger, ShareChange))


def future_quotes(survey: Survey) -> Iterator[Finding]:
    """Closes and rates loaded before their day."""
    for kind, what in ((Closes.type, "closes"), (FxRates.type, "rates")):
        # East of Greenwich it may be tomorrow already.
        ahead = _recorded_ahead(survey, [kind], DAY)
        if not ahead:
            continue
        earliest = min(ahead.values()) + DAY
        by_recording: dict[date, list[Event]] = defaultdict(list)
        for event in survey.as_of.known.events([kind], max(earliest, survey.first), survey.last):
            if event.id in ahead and event.effective > ahead[event.id] + DAY:
                by_recording[ahead[event.id]].append(event)
        for recorded, events in by_recording.items():
            first = min(events, key=lambda each: (each.effective, each.id))
            last = max(each.effective for each in events)
            message = Message(
                f"the {what} {period(first.effective, last)} are dated after the day they were "
                f"loaded, {recorded}. Check the year, and the order of day and month. To withdraw "
                f"{'them' if len(events) == 1 else 'the first day'}, ",
                Run("cancel", first.id),
                ".",
            )
            facts = (sorted(each.id for each in events),)
            day = _closed_by(survey, recorded)
            yield Finding(day, "future_date", None, None, first.id, message, facts=facts, last=last)


def _closed_by(survey: Survey, recorded: date) -> date:
    """The last day with closes by the day of a write, which may be closed only after it."""
    return next((each.date for each in survey.market.closes.back_from(recorded)), recorded)


def _recorded_ahead(survey: Survey, kinds: Sequence[str], lead: timedelta) -> dict[str, date]:
    """By id, when each event was recorded that may be dated more than `lead` after that."""
    log = survey.as_of.log
    begun = log.first_recorded_day()
    if begun is None:
        return {}
    first = max(survey.first, begun + lead + DAY)
    return log.recorded_days(kinds, first, survey.last, survey.as_of.sequence)


def stray_closes(survey: Survey) -> Iterator[Finding]:
    """A few days of closes at either end, far from a longer run."""
    closes = survey.market.closes
    base_dates = {each.effective for each in survey.market.definitions}
    ends = {"after": closes.back_from(date.max)}
    # A day's load need not read the ledger's first quarter.
    if closes.span and survey.first <= min(closes.span) + REACH:
        ends["before"] = closes.since(date.min)
    for side, days in ends.items():
        stray, nearest = _stray_days(days)
        if not stray or not base_dates.isdisjoint(stray):
            continue
        first, last = min(stray), max(stray)
        in_span = first <= survey.last and survey.first <= last
        if in_span and all(each.last != last for each in future_quotes(survey)):
            gap = _length(min(abs(nearest - first), abs(nearest - last)))
            message = (
                f"the closes {period(first, last)} are {gap} {side} all the others. Check the year."
            )
            # Closes from before every base date move no level.
            reach = () if last < min(base_dates, default=date.max) else None
            facts = (first, last)
            yield Finding(
                first, "far_date", None, None, None, message, facts=facts, last=last, indexes=reach
            )


def _stray_days(from_an_end: Iterator[DayCloses]) -> tuple[list[date], date]:
    """The stray days at one end of the closes, if there are any, and the nearest of the rest."""
    days = [each.date for each in islice(from_an_end, 2 * _MOST_STRAY_DAYS + 1)]
    for count in range(1, (len(days) + 1) // 2):
        nearest = days[count]
        if abs(nearest - days[count - 1]) >= _FAR:
            rest_is_longer = abs(days[2 * count] - nearest) <= REACH
            return days[:count] if rest_is_longer else [], nearest
    return [], date.min


def far_events(survey: Survey, events: Sequence[Event]) -> Iterator[Finding]:
    """Events that a wrong year has put out of the way, where they change nothing."""
    market = survey.market
    last_close = last_close_day(market)
    kinds = sorted({each.type for each in events})
    recorded = _recorded_ahead(survey, kinds, _FAR)
    late = [
        each
        for each in events
        if each.effective > (last_close or date.min)
        and each.effective - recorded.get(each.id, each.effective) > _FAR
    ]
    for event in _first_in_a_while(survey, late):
        since = recorded[event.id]
        finding = _far(event, f"{_length(event.effective - since)} after it was recorded")
        yield replace(finding, date=_closed_by(survey, since), last=event.effective)
    if last_close is None:
        return
    told = {each.id for each in late}
    beyond = [e for e in events if e.effective - last_close > _FAR and e.id not in told]
    for event in _isolated(survey, beyond):
        yield _far(event, f"{_length(event.effective - last_close)} after the last close")
    yield from _early_events(survey, events, last_close)


def _early_events(survey: Survey, events: Sequence[Event], last_close: date) -> Iterator[Finding]:
    """Findings on events that are dated long before the ledger begins.

    Each holds up the company's indexes, since it was probably meant for one of their days.
    """
    start = min([last_close, *(each.effective for each in survey.market.definitions)])
    early = [e for e in events if type(e) in _PASSING and start - e.effective > _FAR]
    if early:
        start = min(start, first_close_day(survey.market) or start)
        early = [each for each in early if start - each.effective > _FAR]
    for event in _isolated(survey, _without_history(survey, early, start)):
        finding = _far(event, f"{_length(start - event.effective)} before the first close")
        yield replace(finding, last=date.max)


def _far(event: Event, distance: str) -> Finding:
    subject = event.named_security or event.named_index
    message = (
        f"the {noun(event)} of {subject} is dated {event.effective}, {distance}, so it changes "
        "no level so far. Check the year."
    )
    return about(event, "far_date", message)


def _first_in_a_while(survey: Survey, events: Sequence[Event]) -> Iterator[Event]:
    """The events that follow no recent one of their kind.

    A fund may announce a year's dividends at once. Each then follows another of its kind.
    """
    if not events:
        return
    market, days = survey.market, [each.effective for each in events]
    series: dict[tuple[str, str, str | None], list[date]] = defaultdict(list)
    for each in market.every_event(min(days) - _FAR, max(days)):
        key = (each.type, market.company_of(each), each.named_index)
        series[key].append(each.effective)
    for event in events:
        others = series.get((event.type, market.company_of(event), event.named_index), ())
        if not any(_A_FEW_DAYS < event.effective - day < _FAR for day in others):
            yield event


def _without_history(survey: Survey, events: list[Event], start: date) -> list[Event]:
    """The early events that are not part of a company's history of actions.

    A vendor's list of a company's actions goes back years. A slip of the year stands alone.
    """
    if not events:
        return []
    market = survey.market
    years: dict[str, set[int]] = defaultdict(set)
    for each in market.every_event(date.min, start):
        if start - each.effective > REACH:
            years[market.company_of(each)].add(each.effective.year)
    return [each for each in events if len(years[market.company_of(each)]) == 1]


def _isolated(survey: Survey, events: Sequence[Event]) -> Iterator[Event]:
    """The events with no other for months around, apart from any of the same few weeks."""
    if not events:
        return
    own = [each.effective for each in events]
    around = survey.market.every_event(min(own) - _FAR, max(own) + _FAR)
    days = sorted({each.effective for each in around})

    def count(day: date, within: timedelta) -> int:
        return bisect_left(days, day + within) - bisect_right(days, day - within)

    yield from (e for e in events if count(e.effective, _FAR) == count(e.effective, REACH))


def _length(time: timedelta) -> str:
    months = round(time.days / 30.44)
    return counted(months, "month") if months < 12 else counted(round(months / 12), "year")
