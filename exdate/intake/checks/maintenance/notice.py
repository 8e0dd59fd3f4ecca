"""Events that were recorded with less notice than the rule book gives.

No clock is read: an event is compared with its own recorded time.
"""

from collections.abc import Container, Iterator
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from exdate.intake.checks.findings import Finding, noun
from exdate.intake.checks.maintenance.running import RunningIndex, months_after
from exdate.intake.checks.window import REACH
from exdate.methodology.rulebooks.maintenance_rules import ACTION, SECTOR, NoticePeriod
from handlers.dispatch import ACTIONS
from ledger.events.amendments import Cancellation
from ledger.events.event import Event
from ledger.events.membership import Merger
from ledger.events.securities import Security
from ledger.phrases import counted
from ledger.remedies import Message, Option, Run
from ledger.store.rows import carried
from ledger.versions.lineage import Lineage, lineages
from replay.market.market_data import DAY


def short_notices(index: RunningIndex, among: Container[str] | None = None) -> Iterator[Finding]:
    """Of the events that are announced or took effect lately. With `among`, only those ids."""
    if not index.rules.notice:
        return
    after = max(index.last - REACH, index.definition.effective)
    periods = {
        event: period
        for event in index.market.events(after, date.max, index.index)
        if (among is None or event.id in among) and (period := _period(index, event, after))
    }
    if not periods:
        return
    ids = [index.definition.id, *(event.id for event in periods)]
    histories = lineages(index.as_of.log, ids, index.as_of.sequence)
    defined = _local(index, histories[index.definition.id].entries[0].recorded)
    for event, period in periods.items():
        recorded = _local(index, _first_recorded(histories[event.id], event.effective))
        deadline = _deadline(index, period, event.effective)
        # A past that is loaded into a new ledger was announced elsewhere.
        is_history = recorded.date() > event.effective and defined > deadline
        if recorded > deadline and not is_history:
            yield _finding(index, event, period, recorded, deadline)


def _period(index: RunningIndex, event: Event, after: date) -> NoticePeriod | None:
    """The first that applies. One that names no index applies to a member's events."""
    market, day, kinds = index.market, event.effective, {event.type}
    company = market.company_of(event)
    if type(event) in ACTIONS or isinstance(event, Merger):
        kinds.add(ACTION)
    if isinstance(event, Security) and event.sector:
        was = market.facts(company, day - DAY).sector
        kinds |= {SECTOR} if was and was != event.sector else set()
    period = next((each for each in index.rules.notice if kinds.intersection(each.of)), None)
    if period is None or event.named_index:
        return period
    if index.is_parents_rule("notice") and SECTOR not in kinds:
        return None
    holds = index.membership(after).holds
    return period if holds(company, day - DAY) or holds(company, day) else None


def _first_recorded(history: Lineage, effective: date) -> str:
    """Putting an event off keeps the notice given. Bringing it forward starts it again."""
    versions = (each for each in history.entries if not isinstance(each.event, Cancellation))
    return next(e.recorded for e in versions if carried(e.event).effective <= effective)


def _local(index: RunningIndex, recorded: str) -> datetime:
    moment = datetime.fromisoformat(recorded).astimezone(ZoneInfo(index.book.timezone))
    return moment.replace(tzinfo=None)


def _deadline(index: RunningIndex, period: NoticePeriod, effective: date) -> datetime:
    day = index.calendar.shift(index.calendar.on_or_after(effective), -period.sessions)
    day = months_after(day - timedelta(period.days), -period.months)
    return datetime.combine(day, time.fromisoformat(period.by) if period.by else time.max)


def _finding(
    index: RunningIndex, event: Event, period: NoticePeriod, recorded: datetime, deadline: datetime
) -> Finding:
    lengths = {"month": period.months, "day": period.days, "session": period.sessions}
    length = next(counted(number, unit) for unit, number in lengths.items() if number)
    what = "change of sector" if isinstance(event, Security) else noun(event)
    message = Message(
        f"the {what} of {event.named_security or index.index} on {event.effective} was recorded "
        f"on {recorded:%Y-%m-%d at %H:%M}, {index.book.timezone} time. {index.index} gives "
        f"notice of {length}, so it was due by {period.by or 'the end'} "
        f"{'on' if period.by else 'of'} {deadline.date()}. ",
        *_postponement(index, event, period, recorded),
        "If clients were told in time, or an exception applies, dismiss this.",
    )
    return Finding(
        event.effective,
        "short_notice",
        index.index,
        event.named_security,
        event.id,
        message,
        facts=(index.index, event.id, event.effective),
        holds_close=False,
    )


def _postponement(
    index: RunningIndex, event: Event, period: NoticePeriod, recorded: datetime
) -> tuple[str | Run, ...]:
    """Only the index's own decisions can be put off, and only before they take effect."""
    if event.effective <= index.last or not (event.named_index or isinstance(event, Security)):
        return ()
    day = event.effective
    while _deadline(index, period, day) < recorded:
        day = index.calendar.shift(day, 1)
    options = (Option("effective", str(day)), Option("reason", "TEXT"))
    return "To give full notice, ", Run("correct", event.id, options), ". "
