"""Yesterday's closes under today's date: of the whole ledger, of one market, or of one index."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import pairwise

from exdate.intake.checks.copied_markets import REPEATS_PER_MOVE
from exdate.intake.checks.findings import Finding, sole
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import FEWEST_IN_A_COPY, Repeats
from exdate.methodology.calendars import index_calendar
from ledger.phrases import listed
from replay.cache.index_replay import Replay
from replay.market.market_data import DAY

_REMEDY = "Check that the file is not a stale copy, and that the day was a session."


def copied_days(survey: Survey) -> Iterator[Finding]:
    """Days on which nearly all the closes repeat, of the ledger or of a market that was open."""
    markets = survey.copied_markets
    for repeats in survey.window.scan.repeats:
        day, previous, count = repeats.closes.date, repeats.previous, len(repeats.companies)
        if not survey.first <= day <= survey.last:
            continue
        if _is_nearly_all(repeats):
            message = (
                f"{count:,} closes of {day}, nearly all, are the same as on {previous}. {_REMEDY}"
            )
            yield Finding(day, "copied_day", None, None, None, message, facts=(day, previous))
        elif copied := tuple(sorted(markets.companies(repeats))):
            message, facts = _none_moved(survey, copied, day), (day, copied)
            yield Finding(
                day, "copied_day", None, None, None, message, facts=facts, companies=copied
            )


def copied_indexes(survey: Survey, replays: Iterable[Replay], last: date) -> Iterator[Finding]:
    """Sessions on which every close of an index repeats, and that `copied_days` does not find."""
    markets = survey.copied_markets
    found: dict[tuple[date, tuple[str, ...]], list[str]] = defaultdict(list)
    for replay in replays:
        for day in _unchanged_sessions(survey, replay, last):
            repeats = next((e for e in survey.window.scan.repeats if e.closes.date == day), None)
            if repeats and not _is_nearly_all(repeats):
                # Moves can also cancel out.
                priced = _priced_members(survey, replay.index, repeats)
                is_copy = priced.issubset(repeats.companies)
                if is_copy and len(priced - markets.companies(repeats)) >= FEWEST_IN_A_COPY:
                    found[day, tuple(sorted(priced))].append(replay.index)
    for (day, copied), indexes in found.items():
        message, facts = _none_moved(survey, copied, day), (day, copied)
        yield Finding(
            day, "copied_day", sole(indexes), None, None, message, facts=facts, indexes=(*indexes,)
        )


def _unchanged_sessions(survey: Survey, replay: Replay, last: date) -> Iterator[date]:
    """The market value shows the likely ones, far more cheaply than the members would."""
    history, variant = replay.level_history, replay.method.default_variant
    figures = history.figures(survey.first, last)
    if figures and (earlier := history.on_or_before(figures[0].date - DAY)):
        figures = [earlier, *figures]
    for was, now in pairwise(figures):
        is_unchanged = was.values[variant] == now.values[variant]
        if is_unchanged and index_calendar(survey.market, replay.index, now.date).is_session(
            now.date
        ):
            yield now.date


def _priced_members(survey: Survey, index: str, repeats: Repeats) -> set[str]:
    closes, columns = repeats.closes, survey.market.closes.columns
    members = survey.membership(index).members_on(closes.date)
    return {each for each in members if each in columns and closes.units(columns[each])}


def _is_nearly_all(repeats: Repeats) -> bool:
    count = len(repeats.companies)
    return count >= REPEATS_PER_MOVE * (repeats.priced - count)


def _none_moved(survey: Survey, companies: Iterable[str], day: date) -> str:
    tickers = sorted(survey.market.tickers.ticker(each, day) for each in companies)
    return f"on {day}, none of {listed(tickers)} has moved from its last close. {_REMEDY}"
