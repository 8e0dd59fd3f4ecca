"""Yesterday's closes under today's date: of the whole ledger, of one market, or of one index."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import pairwise

from exdate.intake.checks.findings import Finding, sole
from exdate.intake.checks.shut_markets import exchange_of
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import FEWEST_IN_A_COPY, Repeats
from exdate.methodology.calendars import calendar, index_calendar
from ledger.phrases import listed
from replay.cache.index_replay import Replay
from replay.market.market_data import DAY

# A copy has at least this many repeated closes for each one that moved.
_REPEATS_PER_MOVE = 9
_REMEDY = "Check that the file is not a stale copy, and that the day was a session."

# Companies whose closes are likely to come in one file: a currency, with a country or without.
_Market = tuple[str, str | None]


def copied_days(survey: Survey) -> Iterator[Finding]:
    """Days on which nearly all the closes repeat, of the ledger or of a market that was open."""
    markets = _Markets(survey)
    for repeats in survey.window.scan.repeats:
        day, previous, count = repeats.closes.date, repeats.previous, len(repeats.companies)
        if not survey.first <= day <= survey.last:
            continue
        if _is_nearly_all(repeats):
            message = (
                f"{count:,} closes of {day}, nearly all, are the same as on {previous}. {_REMEDY}"
            )
            yield Finding(day, "copied_day", None, None, None, message, facts=(day, previous))
        elif copied := tuple(sorted(markets.copied(repeats))):
            message, facts = _none_moved(survey, copied, day), (day, copied)
            yield Finding(
                day, "copied_day", None, None, None, message, facts=facts, companies=copied
            )


def copied_indexes(survey: Survey, replays: Iterable[Replay], last: date) -> Iterator[Finding]:
    """Sessions on which every close of an index repeats, and that `copied_days` does not find."""
    markets = _Markets(survey)
    found: dict[tuple[date, tuple[str, ...]], list[str]] = defaultdict(list)
    for replay in replays:
        for day in _unchanged_sessions(survey, replay, last):
            repeats = next((e for e in survey.window.scan.repeats if e.closes.date == day), None)
            if repeats and not _is_nearly_all(repeats):
                # Moves can also cancel out.
                priced = _priced_members(survey, replay.index, repeats)
                is_copy = priced.issubset(repeats.companies)
                if is_copy and len(priced - markets.copied(repeats)) >= FEWEST_IN_A_COPY:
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
    membership, closes = survey.membership(index), repeats.closes
    columns = survey.market.closes.columns
    members = (each for each in membership.companies() if membership.holds(each, closes.date))
    return {each for each in members if each in columns and closes.units(columns[each])}


def _is_nearly_all(repeats: Repeats) -> bool:
    count = len(repeats.companies)
    return count >= _REPEATS_PER_MOVE * (repeats.priced - count)


def _none_moved(survey: Survey, companies: Iterable[str], day: date) -> str:
    tickers = sorted(survey.market.tickers.ticker(each, day) for each in companies)
    return f"on {day}, none of {listed(tickers)} has moved from its last close. {_REMEDY}"


class _Markets:
    """The securities that are declared in one currency, or in one currency and country."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._market = survey, survey.market

    def copied(self, repeats: Repeats) -> set[str]:
        """The repeated companies of each market that is a copy, though its exchange was open."""
        day, found = repeats.closes.date, set[str]()
        unmoved: dict[_Market, set[str]] = defaultdict(set)
        for company in repeats.companies:
            if not self._market.halted(company, day, None):
                for key in self._markets_of(company, day):
                    unmoved[key].add(company)
        for key, same in unmoved.items():
            if len(same) >= FEWEST_IN_A_COPY and not self._has_moved(key, same, repeats):
                exchange = exchange_of(*key)
                if exchange is None or calendar(exchange, self._market).is_session(day):
                    found |= same
        return found

    def _markets_of(self, company: str, day: date) -> set[_Market]:
        facts = self._market.facts(company, day)
        return {(facts.currency, each) for each in (None, facts.country) if facts.currency}

    @cached_property
    def _ever_in(self) -> dict[_Market, set[str]]:
        found: dict[_Market, set[str]] = defaultdict(set)
        for event in self._market.securities:
            company = self._market.company_of(event)
            for key in self._markets_of(company, event.effective):
                found[key].add(company)
        return found

    def _has_moved(self, key: _Market, same: Collection[str], repeats: Repeats) -> bool:
        columns, closes, moved = self._market.closes.columns, repeats.closes, 0
        for company in self._ever_in[key]:
            if company not in same and company in columns and closes.units(columns[company]):
                moved += key in self._markets_of(company, closes.date)
                if moved * _REPEATS_PER_MOVE > len(same):
                    return True
        return False
