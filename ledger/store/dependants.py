"""A cache of what depends on each ticker and index, so that a write costs what it touches.

A row says that an event about `name` may matter to `dependant`: an index that has listed the
ticker, or another ticker that an event ties to it. Rows follow from single events, with no
replay and no dates, so they may name too many indexes but never too few.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date

from sqlalchemy import select

from ledger.events.event import EVERY_NAME
from ledger.store.log import Log, pages
from ledger.store.rows import carried
from ledger.store.schema import dependants, events

_c = dependants.c
# The row with this name holds the sequence number up to which the table is complete.
_COMPLETE_THROUGH = ""


def complete_through(log: Log) -> int:
    query = select(_c.dependant).where(_c.name == _COMPLETE_THROUGH)
    stated = log.connection.scalar(query) if log.is_current else None
    return int(stated) if stated and stated.isdecimal() else 0


def is_complete(log: Log, known: int) -> bool:
    after = complete_through(log)
    if after >= known or not after:
        return after >= known
    since = events.c.sequence.between(after + 1, known) & events.c.touches.is_not(None)
    return log.connection.scalar(select(events.c.sequence).where(since).limit(1)) is None


def links_in_log(log: Log, after: int, through: int) -> Iterator[tuple[str, str]]:
    for entry in log.entries(through, after=after, linking=True):
        yield from carried(entry.event).links()


def catch_up(log: Log) -> None:
    """Add the rows of the events since the table was last complete. The caller holds the lock."""
    after, head = complete_through(log), log.last_sequence()
    if not log.is_current or after == head:
        return
    rows = [*sorted(set(links_in_log(log, after, head))), (_COMPLETE_THROUGH, str(head))]
    log.connection.execute(dependants.delete().where(_c.name == _COMPLETE_THROUGH))
    mark = "?" if log.connection.dialect.name == "sqlite" else "%s"
    # Through the driver, as there may be millions.
    insert = f"INSERT INTO {dependants.name} VALUES ({mark}, {mark}) ON CONFLICT DO NOTHING"
    log.connection.exec_driver_sql(insert, rows)


def missing_links(log: Log, known: int) -> list[tuple[str, str]]:
    """The rows that the log calls for and the table lacks, though it claims to be complete."""
    wanted = set(links_in_log(log, 0, min(known, complete_through(log))))
    if wanted:
        wanted.difference_update(map(tuple, log.connection.execute(select(dependants))))
    return sorted(wanted)


def clear(log: Log) -> None:
    if log.is_current:
        log.connection.execute(dependants.delete())


class Dependants:
    """The table of dependants, read as it is needed. It must be complete."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._direct: dict[str, list[str]] = {}

    def of(self, name: str) -> set[str]:
        """The name itself, and every ticker and index that it can reach."""
        return set(self.earliest({name: date.min}))

    def earliest(self, days: Mapping[str, date]) -> dict[str, date]:
        """For each name reached from these, the earliest of the days that reach it."""
        reached = dict(days)
        if days:
            reached[EVERY_NAME] = min(days.values())
        changed = set(reached)
        while changed:
            self._read(changed)
            passing, changed = changed, set()
            for name in passing:
                day = reached[name]
                for each in self._direct[name]:
                    if each not in reached or day < reached[each]:
                        reached[each] = day
                        changed.add(each)
        return reached

    def _read(self, names: Collection[str]) -> None:
        for page in pages(name for name in names if name not in self._direct):
            found: dict[str, list[str]] = defaultdict(list)
            query = select(dependants).where(_c.name.in_(page))
            for name, dependant in self._log.connection.execute(query):
                found[name].append(dependant)
            self._direct |= {name: found[name] for name in page}
