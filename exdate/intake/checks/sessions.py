"""An index's sessions against its calendar."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from exdate.intake.checks.exchanges import exchange_of, is_shut
from exdate.intake.checks.findings import Finding, about, sole
from exdate.intake.checks.strategies import shifted_rolls
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import REACH, last_close_day
from exdate.methodology.calendars import WEEKDAYS, Calendar, calendar, index_calendar
from ledger.events.currencies import whole_unit
from ledger.phrases import listed, period
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import no_sessions
from replay.market.market_data import DAY, currency_of


class _Oddity(NamedTuple):
    """What is odd about a session, whichever index has it. `text` follows the index's name."""

    kind: str
    first: date
    last: date
    calendar: str
    text: str


def odd_sessions(survey: Survey, replays: Iterable[Replay], last: date) -> Iterator[Finding]:
    """Sessions of the calendar that an index lacks, and its own on a weekend or a holiday."""
    market = survey.market
    found: dict[_Oddity, list[str]] = defaultdict(list)

    @cache
    def oddities(name: str, previous: date, day: date) -> list[_Oddity]:
        exchange = calendar(name, market)
        return [*_while_shut(exchange, day), *_missed(exchange, previous, day)]

    for replay in replays:
        days = [each.date for each in replay.level_history.figures(survey.first, last)]
        if not days:
            continue
        if earlier := replay.level_history.on_or_before(days[0] - DAY):
            days.insert(0, earlier.date)
        else:
            yield from _late_start(survey, replay, days[0])
        for previous, day in pairwise(days):
            for oddity in oddities(market.calendar(replay.index, day), previous, day):
                if oddity.kind != "holiday_session" or not _holds_abroad(survey, replay, day):
                    found[oddity].append(replay.index)
    for oddity, indexes in found.items():
        subject = sole(indexes) or f"each of {listed(indexes)}"
        yield Finding(
            oddity.first,
            oddity.kind,
            sole(indexes),
            None,
            None,
            f"{subject} {oddity.text}{shifted_rolls(market, indexes, oddity.first)}",
            facts=(oddity.first, oddity.last, oddity.calendar),
            last=oddity.last,
            indexes=tuple(indexes),
        )


def _while_shut(exchange: Calendar, day: date) -> Iterator[_Oddity]:
    if holiday := exchange.closed_for(day):
        remedy = "Check the date of those closes, or record a special_session."
        if weekend := calendar(WEEKDAYS).closed_for(day):
            text = f"has a session on {day}, a {weekend}. {remedy}"
            yield _Oddity("weekend_session", day, day, WEEKDAYS, text)
        else:
            text = f"has a session on {day}, when {exchange.name} was shut ({holiday}). {remedy}"
            yield _Oddity("holiday_session", day, day, exchange.name, text)


def _missed(exchange: Calendar, previous: date, day: date) -> Iterator[_Oddity]:
    first = exchange.on_or_after(previous + DAY)
    is_long = day - previous > REACH
    knows_holidays = exchange.name != WEEKDAYS and exchange.covers(first)
    if first < day and (knows_holidays or is_long):
        last = exchange.on_or_before(day - DAY)
        remedy = (
            f"Check the date of the closes of {day}, or load those between."
            if is_long
            else "Load the closes, or record a closure."
        )
        text = f"has no close for any member {period(first, last)}, when {exchange.name} was open."
        yield _Oddity("no_session", first, last, exchange.name, f"{text} {remedy}")


def _late_start(survey: Survey, replay: Replay, first: date) -> Iterator[Finding]:
    """The base value lands on the first session, so every level rests on which day that is."""
    index, base = replay.index, replay.definition.effective
    if index_calendar(survey.market, index, base).on_or_after(base) < first:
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


def _holds_abroad(survey: Survey, replay: Replay, day: date) -> bool:
    """A member priced in another currency trades elsewhere, where it may be no holiday."""
    market, home = survey.market, currency_of(replay.definition)
    facts = [market.facts(each, day) for each in survey.membership(replay.index).members_on(day)]
    places = {(whole_unit(each.currency or home)[0], each.country) for each in facts}
    if all(unit == whole_unit(home)[0] for unit, _ in places):
        return False
    return not all(is_shut(market, exchange_of(*each), day) for each in places)


def ended_calendars(survey: Survey) -> Iterator[Finding]:
    """Calendars whose holidays are unknown for a year that the closes reach, or soon will."""
    market, latest = survey.market, last_close_day(survey.market)
    if latest is None:
        return
    for year in sorted({latest.year, (latest + REACH).year}):
        new_year = date(year, 1, 1)
        followers: dict[str, list[str]] = defaultdict(list)
        for index in (each for each in survey.indexes if new_year < market.end_of(each)):
            if (exchange := index_calendar(market, index, new_year)).has_run_out(new_year):
                followers[exchange.name].append(index)
        for name, indexes in followers.items():
            message = (
                f"the holidays of {name} in {year} are not known, so every weekday counts as a "
                f"session of {listed(indexes)}. Record each of them as a closure."
            )
            yield Finding(
                new_year,
                "calendar_ended",
                sole(indexes),
                None,
                None,
                message,
                facts=(name, year),
                last=date(year, 12, 31),
                indexes=tuple(indexes),
            )
