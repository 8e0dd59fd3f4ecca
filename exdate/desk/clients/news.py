"""Which of an index's published days a folder has to tell clients of."""

from collections import Counter
from collections.abc import Callable, Collection
from datetime import date

from attrs import frozen

from ledger.events.publications import Mend, Publication
from ledger.faults import Refused
from replay.cache.log_as_of import LogAsOf


@frozen
class ReportedDays:
    """The days of one index that a folder reports.

    `days` each say whether they are restated. `event` is the last publication or mend in it.
    """

    index: str
    event: str
    days: dict[date, bool]
    # Whether the folder's own day went out before its final time.
    provisional: bool


def news_of(
    as_of: LogAsOf, index: str, day: date, sent: Callable[[date], Collection[str]]
) -> ReportedDays:
    """The days to report: this one, and earlier ones published since the previous session was.

    `sent` gives the `event` of all the news in the folders of a date.
    """
    times_given: Counter[date] = Counter()
    days: dict[date, bool] = {}
    last_event, previous_session, provisional = "", None, False
    kinds = [Publication.type, Mend.type]
    for _, event in as_of.known.sequenced(kinds, date.min, date.max, index):
        if isinstance(event, Publication):
            dates = [each.date for each in event.days if each.date <= day]
            if not dates:
                continue
            # An index's first publication holds its whole history, which is no news.
            news, latest = dates if times_given else [max(dates)], max(dates)
            opens_session = not times_given[latest]
            restated = {each.date for each in event.final_days if times_given[each.date]}
            times_given.update(dates)
            if opens_session and latest < day and day not in days:
                days, previous_session = {}, latest
            else:
                days |= {each: each in restated for each in news}
                provisional = bool(event.provisional) and event.effective == day
        elif isinstance(event, Mend) and any(each.date > day for each in event.days):
            continue  # Only a mend made by the next open bears on the day's files.
        last_event = event.id
        if previous_session and day not in days and last_event in sent(previous_session):
            days = {}
    if day not in days:
        raise overtaken(index)
    return ReportedDays(index, last_event, dict(sorted(days.items())), provisional)


def overtaken(index: str) -> Refused:
    return Refused(f"{index} has changed since it was published.")
