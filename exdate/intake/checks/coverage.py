"""Closes that are missing, or that only repeat earlier ones."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from difflib import get_close_matches
from itertools import islice, pairwise

from exdate.intake.checks.findings import Finding, about, figure, period
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import REACH
from exdate.methodology.calendars import WEEKDAYS, calendar
from ledger.events.currencies import whole_unit
from ledger.phrases import listed
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import no_sessions
from replay.market.market_data import DAY, currency_of
from replay.methods.equity.sessions import next_weekday

# Whether a company's close on a day is of interest.
Wanted = Callable[[str, date], bool]
# More members than this with the same gap share one cause, and one finding.
_MOST_SINGLY = 3
_MOST_SEARCHED = 10


def _sole(names: Sequence[str]) -> str | None:
    return names[0] if len(names) == 1 else None


def missing_closes(
    survey: Survey, replays: Iterable[Replay], last: date, wanted: Wanted
) -> Iterator[Finding]:
    """A run of sessions without a close is one finding, however many indexes it affects.

    Each further session without one is a new fact, and so ends a dismissal.
    """
    holders: dict[tuple[date, date, tuple[str, ...]], list[str]] = defaultdict(list)
    for replay in replays:
        for gap in _grouped_gaps(replay, survey.first, last, wanted):
            holders[gap].append(replay.index)
    for searched, ((start, end, tickers), indexes) in enumerate(sorted(holders.items())):
        sole = _sole(tickers)
        hint = (
            _under_another_name(survey, sole, start) if sole and searched < _MOST_SEARCHED else ""
        )
        message = (
            f"there is no close for {listed(tickers)} {period(start, end)}, so the last price "
            f"stands in {listed(indexes)}. Load the closes, or record a halt or a removal.{hint}"
        )
        yield Finding(
            start,
            "no_close",
            _sole(indexes),
            sole,
            None,
            message,
            facts=(start, end, tickers),
            last=end,
            indexes=tuple(indexes),
        )


def _grouped_gaps(
    replay: Replay, first: date, last: date, wanted: Wanted
) -> Iterator[tuple[date, date, tuple[str, ...]]]:
    """Each gap's first and last session, and its tickers. No other index bears on the groups."""
    by_span: dict[tuple[date, date], list[str]] = defaultdict(list)
    for company, (start, end) in _gaps(replay, first, last, wanted):
        by_span[start, end].append(replay.market.tickers.ticker(company, start))
    for (start, end), tickers in by_span.items():
        if len(tickers) > _MOST_SINGLY:
            yield start, end, tuple(sorted(tickers))
        else:
            yield from ((start, end, (ticker,)) for ticker in tickers)


def _under_another_name(survey: Survey, ticker: str, day: date) -> str:
    """A like name that has a close that day and had none the day before: a slip, or a rename."""
    market = survey.market
    days = list(islice(market.closes.back_from(day), 2))
    new = {
        unicodedata.normalize("NFKC", name := market.tickers.ticker(company, day)).casefold(): name
        for company, column in market.closes.columns.items()
        if days[0].units(column) and not any(each.units(column) for each in days[1:])
    }
    near = get_close_matches(ticker.casefold(), new, n=1, cutoff=0.7)
    return f" That day has a close for {new[near[0]]}, which is new." if near else ""


def _gaps(
    replay: Replay, first: date, last: date, wanted: Wanted
) -> Iterator[tuple[str, tuple[date, date]]]:
    running: dict[str, tuple[date, date]] = {}
    periods = list(replay.level_history.periods(first, last))
    sessions = [each.date for part in periods for each in part.figures]
    following = dict(pairwise(sessions))
    for day, companies in (gap for part in periods for gap in part.gaps):
        for company in companies if first <= day <= last else ():
            if wanted(company, day):
                span = running.get(company)
                if span and following.get(span[1]) != day:
                    yield company, span
                    span = None
                running[company] = (span[0] if span else day, day)
    yield from running.items()


def odd_sessions(survey: Survey, replays: Iterable[Replay], last: date) -> Iterator[Finding]:
    """Sessions of the calendar that an index lacks, and its own on a weekend or a holiday."""
    found: dict[tuple[date, date, str, str, str], list[str]] = defaultdict(list)
    for replay in replays:
        days = [each.date for each in replay.level_history.figures(survey.first, last)]
        if not days:
            continue
        if earlier := replay.level_history.on_or_before(days[0] - DAY):
            days.insert(0, earlier.date)
        else:
            yield from _late_start(survey, replay, days[0])
        abroad = _holds_abroad(survey, replay)
        for previous, day in pairwise(days):
            if weekend := calendar(WEEKDAYS).closed_for(day):
                text = f"has a session on {day}, a {weekend}. Check the date of those closes."
                found[day, day, "weekend_session", WEEKDAYS, text].append(replay.index)
            exchange = calendar(survey.market.calendar(replay.index, day))
            if not weekend and (holiday := exchange.closed_for(day)) and not abroad:
                text = (
                    f"has a session on {day}, when {exchange.name} was shut ({holiday}). "
                    "Check the date of those closes, or correct the index's calendar."
                )
                found[day, day, "holiday_session", exchange.name, text].append(replay.index)
            if next_weekday(previous) < day:
                start, end = exchange.on_or_after(previous + DAY), exchange.on_or_before(day - DAY)
                knows = exchange.name != WEEKDAYS and exchange.covers(start)
                if start < day and (knows or day - previous > REACH):
                    text = (
                        f"has no close for any member {period(start, end)}, when {exchange.name} "
                        "was open. Load the closes, or correct the index's calendar."
                    )
                    found[start, end, "no_session", exchange.name, text].append(replay.index)
    for (day, end, kind, calendar_name, text), indexes in found.items():
        subject = _sole(indexes) or f"each of {listed(indexes)}"
        yield Finding(
            day,
            kind,
            _sole(indexes),
            None,
            None,
            f"{subject} {text}",
            facts=(day, end, calendar_name),
            last=end,
            indexes=tuple(indexes),
        )


def _late_start(survey: Survey, replay: Replay, first: date) -> Iterator[Finding]:
    """The base value lands on the first session, so every level rests on which day that is."""
    index, base = replay.index, replay.definition.effective
    if calendar(survey.market.calendar(index, base)).on_or_after(base) < first:
        message = (
            f"{index} starts on {first}, as no member has a close on its base date, {base}. "
            "Load that day's closes, or correct the base date."
        )
        yield about(replay.definition, "no_session", message, facts=(index, base, first))


def unstarted(survey: Survey, replays: Iterable[Replay]) -> Iterator[Finding]:
    """Closes have arrived from the base date on, and none is a member's."""
    for replay in replays:
        base = replay.definition.effective
        if replay.last_session or replay.obstacles or not any(survey.market.closes.since(base)):
            continue
        message = f"{no_sessions(replay.index)} Check the tickers, or load their closes."
        yield about(replay.definition, "no_session", message)


def _holds_abroad(survey: Survey, replay: Replay) -> bool:
    """A member priced in another currency trades elsewhere, under other holidays."""
    market, home = survey.market, whole_unit(currency_of(replay.definition))[0]
    foreign = {
        market.company_of(each)
        for each in market.securities
        if each.currency and whole_unit(each.currency)[0] != home
    }
    return bool(foreign) and not foreign.isdisjoint(survey.membership(replay.index).companies())


def stale_closes(survey: Survey, wanted: Wanted) -> Iterator[Finding]:
    market = survey.market
    for run in survey.window.scan.runs:
        day = min(run.last, survey.last)
        if max(run.first, survey.first) > day or not wanted(run.company, day):
            continue
        holders = survey.holders(run.company, day)
        if indexes := [each for each in holders if not market.halted(run.company, day, each)]:
            ticker = market.tickers.ticker(run.company, day)
            message = (
                f"the close of {ticker} looks stale: it is {figure(run.price)} on {run.closes} "
                f"sessions running, {period(run.first, run.last)}. Check it, or record a halt."
            )
            yield Finding(
                day,
                "stale_close",
                _sole(indexes),
                ticker,
                None,
                message,
                facts=(run.company, run.first, figure(run.price, 12)),
                indexes=tuple(indexes),
            )


def copied_days(survey: Survey) -> Iterator[Finding]:
    for day, previous, count in survey.window.scan.copies:
        if survey.first <= day <= survey.last:
            message = (
                f"{count:,} closes of {day}, nearly all, are the same as on {previous}. "
                "Check that the file is not a stale copy, and that the day was a session."
            )
            yield Finding(day, "copied_day", None, None, None, message, facts=(day, previous))
