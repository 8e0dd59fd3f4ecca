"""The day's board: where each index stands on one day, and what goes ex on it and the next."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import Literal, NamedTuple

from exdate.desk.close.late_rates import LateRates
from exdate.desk.close.settled import with_last_closes
from exdate.desk.findings.register import Findings, OpenFindings
from exdate.intake.checks.survey import Survey
from exdate.intake.writing.provisional import final_at
from exdate.intake.writing.publications import day_moves, levels_given_out
from exdate.methodology.pro_forma import roll_of, with_announced
from exdate.reports.history import unstored
from exdate.reports.overview import Overview, overview_of
from ledger.events.event import Event, SecurityEvent
from ledger.events.publications import Publication
from ledger.events.securities import Rename
from ledger.events.types import USER_TYPES
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.publications.published import published, unpublished
from replay.questions.table import Table

Status = Literal[
    "published", "to_publish", "to_restate", "no_closes", "no_rates", "no_session", "stopped"
]
# Closes older than this belong to a ledger that is not being run day by day.
_IN_DAILY_USE = datetime.timedelta(7)
_ON_A_SECURITY = [
    name for name, cls in USER_TYPES.items() if issubclass(cls, SecurityEvent | Rename)
]


@dataclass(frozen=True, slots=True)
class IndexDay:
    """`level` is that of `date`, the last session up to the day. `members` should have a close."""

    index: str
    name: str | None
    date: datetime.date | None
    level: Decimal | None
    change_bp: Decimal | None
    closes: int | None
    members: int | None
    status: Status


class Doubts(NamedTuple):
    """What would hold an index at the day's close."""

    findings: int
    restated_days: int


@dataclass(frozen=True, slots=True)
class ExDate:
    ex_date: datetime.date
    security: str | None
    type: str
    terms: dict[str, str]
    indexes: tuple[str, ...]
    event: str


def last_close(as_of: LogAsOf) -> datetime.date | None:
    return next((each.date for each in as_of.market.closes.back_from(datetime.date.max)), None)


def day_to_run(last: datetime.date | None, today: datetime.date) -> datetime.date:
    """Today, if it is a weekday and the closes are recent; otherwise the day of the last closes."""
    if last is None:
        return today
    return today if last < today <= last + _IN_DAILY_USE and today.weekday() < 5 else last


def titles(as_of: LogAsOf) -> dict[str, str | None]:
    """Each index, in order, with its full name if it has one."""
    return {index: each.name for index, each in sorted(as_of.market.indexes.items())}


def published_through(as_of: LogAsOf, day: datetime.date) -> set[str]:
    """The indexes that are published through that day, or a later one."""
    return as_of.known.indexes_with(Publication.type, day)


def index_days(as_of: LogAsOf, day: datetime.date, indexes: tuple[str, ...]) -> list[IndexDay]:
    rates = LateRates(as_of, day)
    replays = (as_of.through(index, day) for index in as_of.by_pages(indexes))
    return [_index_day(as_of, replay, rates, day) for replay in replays]


def _index_day(as_of: LogAsOf, replay: Replay, rates: LateRates, day: datetime.date) -> IndexDay:
    index, history, variant = replay.index, replay.level_history, replay.method.default_variant
    last = history.on_or_before(day)
    status: Status = "stopped" if replay.obstacles else "no_session"
    if last is None:
        return IndexDay(index, replay.definition.name, None, None, None, None, None, status)

    since = (history.on_or_before(last.date - DAY) or last).date
    given = published(as_of, index, since)
    pending = unpublished(history.figures(since, day), given, day)
    levels = levels_given_out(given, pending, replay.method.variants)
    move = next(each for each in day_moves(index, levels, day) if each.variant == variant)
    closes = members = None
    if last.date == day:
        gaps = {d: names for period in history.periods(day, day) for d, names in period.gaps}
        members = len(replay.method.stakes(variant))
        closes = members - len(gaps.get(day, ()))
        differs = any(each.date == day for each in pending)
        status = "to_publish" if day not in given else "to_restate" if differs else "published"
        if status == "to_publish" and rates.objection(index):
            status = "no_rates"
    elif not replay.obstacles and day < replay.end and roll_of(as_of.market, index)(day) == day:
        closes, members, status = 0, len(replay.method.stakes(variant)), "no_closes"
    name = replay.definition.name
    return IndexDay(index, name, last.date, move.level, move.change_bp, closes, members, status)


def final_times(
    as_of: LogAsOf, day: datetime.date, indexes: tuple[str, ...]
) -> dict[str, datetime.datetime | None]:
    return {index: final_at(as_of.market, index, day) for index in indexes}


def doubts(as_of: LogAsOf, day: datetime.date, indexes: tuple[str, ...]) -> dict[str, Doubts]:
    """As `close` finds them. Past days that no close has settled can take it a long time."""
    findings, found = OpenFindings(as_of, day), {}
    for replay, last_closes in with_last_closes(as_of, indexes, day):
        holding, _ = findings.on(replay, last_closes.unsettled_from(replay))
        found[replay.index] = Doubts(len(holding), _overview(as_of, replay).restated_days)
    return found


def overviews_with_findings(as_of: LogAsOf, indexes: tuple[str, ...]) -> list[tuple[Overview, int]]:
    """Each index, with the number of its open findings."""
    findings = Findings(as_of)
    replays = (with_announced(as_of, index) for index in as_of.by_pages(indexes))
    return [(_overview(as_of, each), len(findings.open_on(each))) for each in replays]


def _overview(as_of: LogAsOf, replay: Replay) -> Overview:
    # A replay that passed over an obstacle has figures that must not be shown.
    return overview_of(as_of, as_of.through(replay.index) if replay.obstacles else replay)


def ex_dates(as_of: LogAsOf, day: datetime.date, most_indexes: int | None) -> Table[ExDate]:
    """What happens to a member of any index on that day, or by the next session.

    Each index that is named costs a look at its members, hence `most_indexes` to an event.
    """
    market = as_of.market
    one_for_each_calendar = {market.calendar(index, day): index for index in market.indexes}
    rolls = (roll_of(market, index) for index in one_for_each_calendar.values())
    last = max((roll(day + DAY) for roll in rolls), default=day)
    survey, rows = Survey(as_of, day, last), []
    for event in as_of.known.events(_ON_A_SECURITY, day, last):
        if reached := tuple(sorted(islice(_reached(survey, event), most_indexes))):
            terms, security = unstored(event).terms, event.named_security
            rows.append(ExDate(event.effective, security, event.type, terms, reached, event.id))
    return Table(ExDate, sorted(rows, key=lambda row: (row.ex_date, row.security, row.event)))


def _reached(survey: Survey, event: Event) -> Iterator[str]:
    if index := event.named_index:
        # The members that an index starts with are no news.
        if (
            definition := survey.market.indexes.get(index)
        ) and definition.effective < event.effective:
            yield index
        return
    company, eve = survey.market.company_of(event), event.effective - DAY
    yield from survey.each_holder(company, eve)
    joining = survey.each_holder(company, event.effective)
    yield from (each for each in joining if not survey.membership(each).holds(company, eve))
