"""Which indexes a stretch of the log can change, and from which day."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import func, select

from ledger.events.amendments import Amendment
from ledger.events.event import Event
from ledger.events.prices import Closes
from ledger.store import dependants
from ledger.store.log import Log
from ledger.store.rows import carried
from ledger.store.schema import events

_c = events.c
# Past this many events that name no index, nearly every index is touched anyway.
_MOST_TOLD_APART = 2_000


class Touched(NamedTuple):
    """The first day that can change: for each name, and for every index. `date.max` is none."""

    by_name: dict[str, date]
    everywhere: date

    def since(self, index: str) -> date:
        return min(self.by_name.get(index, date.max), self.everywhere)

    def anything(self) -> bool:
        return bool(self.by_name) or self.everywhere < date.max


def touched(
    log: Log, after: int, through: int, by: date = date.max, *, kinds: Collection[str] = ()
) -> Touched:
    """What the events after one sequence number, through another, can change up to the day `by`.

    With `kinds`, only the events of those types, and their amendments.
    """
    if after >= through:
        return Touched({}, date.max)
    within = [_c.sequence > after, _c.sequence <= through, _c.touches <= by]
    if kinds:
        within.append((_c.kind + "").in_(sorted(kinds)))
    # As an expression, it keeps SQLite from walking the whole index by scope.
    scope = _c.scope + ""
    query = select(scope, func.min(_c.touches), func.count()).where(*within).group_by(scope)
    found = log.connection.execute(query).all()
    if not found:
        return Touched({}, date.max)
    if not dependants.is_complete(log, through):
        return Touched({}, min(day for _, day, _ in found))
    days, everywhere = {name: day for name, day, _ in found if name is not None}, date.max
    for _, first, count in (row for row in found if row[0] is None):
        if count > _MOST_TOLD_APART:
            everywhere = first
            continue
        query = select(func.coalesce(_c.root, _c.id), _c.touches).where(*within, scope.is_(None))
        rows: Sequence[Any] = log.connection.execute(query).all()
        roots = sorted(rows, key=lambda row: row[1], reverse=True)
        for name, day in _subjects(log, dict(roots), after):
            if name is None:
                everywhere = min(everywhere, day)
            else:
                days[name] = min(day, days.get(name, day))
    days = {name: day for name, day in days.items() if day < everywhere}
    return Touched(dependants.Dependants(log).earliest(days), everywhere)


def _subjects(log: Log, days: dict[str, date], after: int) -> Iterator[tuple[str | None, date]]:
    """The names that these events are about in any version, or None for one about every index."""
    for root, entries in log.with_amendments(days).items():
        first, day = entries[0], days[root]
        versions = [carried(each.event) for each in entries]
        if isinstance(first.event, Closes):
            is_old = first.sequence <= after
            names = _changed_closes(versions) if is_old else None
        else:
            names = _names([each for each in versions if not isinstance(each, Amendment)])
        yield from ((name, day) for name in names) if names is not None else [(None, day)]


def _names(versions: list[Event]) -> set[str] | None:
    if not all(each.named_security or each.named_index for each in versions):
        return None
    return {each.named_index or each.named_security or "" for each in versions}


def _changed_closes(versions: list[Event]) -> set[str] | None:
    """The tickers on which corrections of a day's closes disagree, if that is all that differs."""
    closes = [each for each in versions if isinstance(each, Closes)]
    if len(closes) < len(versions) or len({each.effective for each in closes}) > 1:
        return None
    first, *later = (each.values.texts().items() for each in closes)
    return {name for values in later for name, _ in first ^ values}
