"""Closes that are missing, or that only repeat earlier ones."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from difflib import get_close_matches
from itertools import islice, pairwise

from exdate.intake.checks.findings import Finding, figure, sole
from exdate.intake.checks.shut_markets import on_holiday
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import last_close_day
from ledger.events.contracts import is_future
from ledger.phrases import listed, period
from replay.cache.index_replay import Replay

# Whether a company's close on a day is of interest.
Wanted = Callable[[str, date], bool]
# More members than this with the same gap share one cause, and one finding.
_MOST_SINGLY = 3
_MOST_SEARCHED = 10


def missing_closes(
    survey: Survey, replays: Iterable[Replay], last: date, wanted: Wanted
) -> Iterator[Finding]:
    """A run of sessions without a close is one finding, however many indexes it affects.

    Each further session without one is a new fact, and so ends a dismissal.
    """
    holders: dict[tuple[date, date, tuple[str, ...]], list[str]] = defaultdict(list)
    for replay in replays:
        for gap in _grouped_gaps(survey, replay, last, wanted):
            holders[gap].append(replay.index)
    for searched, ((start, end, tickers), indexes) in enumerate(sorted(holders.items())):
        ticker, hint = sole(tickers), ""
        remedy = "Load the closes, or record a halt or a removal."
        if all(map(is_future, tickers)):
            remedy = "Load the settlements, or record a disruption."
        elif all(map(survey.is_call, tickers)):
            remedy = "Load the closes."
        elif ticker and searched < _MOST_SEARCHED:
            hint = _under_another_name(survey, ticker, start)
        message = (
            f"there is no close for {listed(tickers)} {period(start, end)}, so the last price "
            f"stands in {listed(indexes)}. {remedy}{hint}"
        )
        yield Finding(
            start,
            "no_close",
            sole(indexes),
            ticker,
            None,
            message,
            facts=(start, end, tickers),
            last=end,
            indexes=tuple(indexes),
        )


def _grouped_gaps(
    survey: Survey, replay: Replay, last: date, wanted: Wanted
) -> Iterator[tuple[date, date, tuple[str, ...]]]:
    """Each gap's first and last session, and its tickers. No other index bears on the groups."""
    by_span: dict[tuple[date, date], list[str]] = defaultdict(list)
    for company, (start, end) in _gaps(survey, replay, last, wanted):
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
    survey: Survey, replay: Replay, last: date, wanted: Wanted
) -> Iterator[tuple[str, tuple[date, date]]]:
    running: dict[str, tuple[date, date]] = {}
    periods = list(replay.level_history.periods(survey.first, last))
    sessions = [each.date for part in periods for each in part.figures]
    following = dict(pairwise(sessions))
    for day, companies in (gap for part in periods for gap in part.gaps):
        if not survey.first <= day <= last:
            continue
        unpriced = [each for each in companies if wanted(each, day)]
        shares = unpriced if replay.market.rules(replay.index, day).method == "equity" else []
        excused = on_holiday(survey, replay.index, day, shares)
        for company in unpriced:
            if company not in excused:
                span = running.get(company)
                if span and following.get(span[1]) != day:
                    yield company, span
                    span = None
                running[company] = (span[0] if span else day, day)
    yield from running.items()


def stale_closes(survey: Survey, wanted: Wanted) -> Iterator[Finding]:
    market = survey.market
    for run in survey.window.scan.runs:
        day = min(run.last, survey.last)
        if max(run.first, survey.first) > day or not wanted(run.company, day):
            continue
        holders = [] if survey.is_call(run.company) else survey.holders(run.company, day)
        if indexes := [each for each in holders if not market.halted(run.company, day, each)]:
            ticker = market.tickers.ticker(run.company, day)
            message = (
                f"the close of {ticker} looks stale: it is {figure(run.price)} on {run.closes} "
                f"sessions running, {period(run.first, run.last)}. Check it, or record a halt."
            )
            yield Finding(
                day,
                "stale_close",
                sole(indexes),
                ticker,
                None,
                message,
                facts=(run.company, run.first, figure(run.price, 12)),
                indexes=tuple(indexes),
            )


def memberless_days(survey: Survey) -> Iterator[Finding]:
    """The latest closes are no member's. Once later days arrive, the gap is a `no_session`."""
    market, days = survey.market, list[date]()
    if not survey.running or (last_close_day(market) or date.max) > survey.last:
        return
    for day in market.closes.back_from(date.max):
        priced = (each for each, column in market.closes.columns.items() if day.units(column))
        if day.date < survey.first or any(map(survey.is_member, priced)):
            break
        days.append(day.date)
    else:
        # No index has started, which is a finding of its own.
        return
    if days and survey.members:
        first, last = min(days), max(days)
        message = f"none of the closes {period(first, last)} is a member's. Check the tickers."
        yield Finding(
            first, "no_member", None, None, None, message, facts=(first,), last=last, indexes=()
        )
