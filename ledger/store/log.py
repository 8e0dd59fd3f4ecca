"""Reading and appending the log over one connection."""

import sqlite3
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import cache
from itertools import islice
from typing import Any, Literal, NamedTuple, TypeVar

from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    Row,
    Select,
    Text,
    bindparam,
    func,
    literal_column,
    or_,
    select,
    true,
    type_coerce,
)
from sqlalchemy.types import NullType

from ledger.chain.canonical import (
    GENESIS,
    VERSION,
    canonical_bytes,
    chain_hash,
    envelope,
    record_of,
)
from ledger.chain.timestamps import timestamp_text
from ledger.events.amendments import Amendment
from ledger.events.event import Event
from ledger.events.types import EVENT_TYPES
from ledger.store import rows
from ledger.store.rows import Entry, RowScope
from ledger.store.schema import events

_PAGE = 500
_T = TypeVar("_T")
_c = events.c
_ENTRY = select(
    _c.sequence, _c.recorded, _c.author, _c.hash, _c.type, _c.version, _c.body, _c.packed
)


# Whose rows to read: everyone's, those filed under no index or under any, or some indexes'.
Scopes = Literal["all", "shared", "named"] | Collection[str]
_SCOPED = {
    "all": true(),
    "shared": _c.scope.is_(None),
    "named": (_c.scope + "").is_not(None),
    "some": _c.scope.in_(bindparam("scopes", expanding=True)),
}


@cache
def _dated(kinds: tuple[str, ...], whose: str) -> ColumnElement[bool]:
    # Spelled out, since expanding a bound list costs more than the query that it is for.
    names = [literal_column(f"'{EVENT_TYPES[kind].type}'", Text) for kind in kinds]
    dated = _c.effective.between(bindparam("first"), bindparam("last"))
    return _c.kind.in_(names) & dated & _SCOPED[whose]


@cache
def _window(kinds: tuple[str, ...], whose: str, only_amendments: bool) -> Select[Any]:
    query = select(_c.sequence, _c.id, _c.root, _c.type, _c.version, _c.body, _c.packed)
    query = query.where(_dated(kinds, whose))
    return query.where(_c.root.is_not(None)) if only_amendments else query


@cache
def _batches(kinds: tuple[str, ...], whose: str) -> Executable:
    bodies = func.aggregate_strings(_c.body, ",")
    query = select(_c.kind, func.min(_c.version), func.max(_c.version), bodies).group_by(_c.kind)
    return query.where(_dated(kinds, whose), _c.type == _c.kind, _c.sequence <= bindparam("known"))


def _whose(scopes: Scopes) -> tuple[str, dict[str, list[str]]]:
    return (scopes, {}) if isinstance(scopes, str) else ("some", {"scopes": list(scopes)})


class Head(NamedTuple):
    sequence: int
    hash: str
    recorded: str


class AmendmentLink(NamedTuple):
    """A correction or a cancellation, with what it names and the event that it is about."""

    sequence: int
    id: str
    type: str
    target: str
    root: str


class ReplayedRow(NamedTuple):
    """A row that can change a replay."""

    sequence: int
    root: str
    touches: date
    kind: str
    amends: bool


def pages(items: Iterable[_T]) -> Iterator[list[_T]]:
    remaining = iter(items)
    while page := list(islice(remaining, _PAGE)):
        yield page


def _entry(row: Sequence[Any]) -> Entry:
    sequence, recorded, author, digest, *stored = row
    return Entry(sequence, recorded, author, digest.hex(), rows.decode(*stored))


def _reaches(index: str | None) -> list[ColumnElement[bool]]:
    return [] if index is None else [or_(_c.scope.is_(None), _c.scope == index)]


class Log:
    """The table of events, over one connection."""

    def __init__(self, connection: Connection, is_current: bool) -> None:
        """`is_current` is false for a ledger that lacks the newest tables."""
        self.connection, self.is_current = connection, is_current

    def head(self) -> Head:
        query = select(_c.sequence, _c.hash, _c.recorded).order_by(_c.sequence.desc()).limit(1)
        row = self.connection.execute(query).first()
        return Head(row[0], row[1].hex(), row[2]) if row else Head(0, GENESIS, "")

    def last_sequence(self) -> int:
        """The last sequence number. Unlike `head`, it works even if the last row is damaged."""
        return self.connection.scalar(select(func.max(_c.sequence))) or 0

    def count(self, known: int) -> int:
        within = or_(_c.sequence <= known, _c.sequence.is_(None))
        return self.connection.scalar(select(func.count()).where(within)) or 0

    def hash_at(self, sequence: int) -> str:
        digest = self.connection.scalar(select(_c.hash).where(_c.sequence == sequence))
        return GENESIS if digest is None else bytes(digest).hex()

    def sequence_at(self, moment: datetime) -> int:
        """The last event recorded by then. Recorded times never go backwards, so bisect."""
        text = timestamp_text(moment)
        query = select(_c.recorded).where(_c.sequence == bindparam("sequence"))
        low, high = 0, self.head().sequence
        while low < high:
            middle = (low + high + 1) // 2
            recorded = self.connection.scalar(query, {"sequence": middle}) or ""
            low, high = (middle, high) if recorded <= text else (low, middle - 1)
        return low

    def window(
        self,
        kinds: Collection[str],
        first: date,
        last: date,
        scopes: Scopes = "all",
        *,
        only_amendments: bool = False,
    ) -> Sequence[Sequence[Any]]:
        """Every version dated in the span, as (sequence, id, root, *what `decode` takes)."""
        whose, values = _whose(scopes)
        query = _window(tuple(kinds), whose, only_amendments)
        return self.connection.execute(query, {"first": first, "last": last, **values}).all()

    def batches(
        self, kinds: Collection[str], first: date, last: date, known: int, scopes: Scopes
    ) -> Sequence[Sequence[Any]]:
        """First versions dated in the span, a row per kind, as `decode_batch` takes them."""
        whose, named = _whose(scopes)
        values = {"first": first, "last": last, "known": known, **named}
        return self.connection.execute(_batches(tuple(kinds), whose), values).all()

    def span(self, kind: str) -> tuple[date, date] | None:
        ends = (
            select(end(_c.effective)).where(_c.kind == kind).scalar_subquery()
            for end in (func.min, func.max)
        )
        first, last = self.connection.execute(select(*ends)).one()
        return None if first is None else (first, last)

    def filing(self, kind: str) -> dict[int, tuple[date, str | None]]:
        """By sequence, the date of each row of the kind, and the index that it is filed under."""
        query = select(_c.sequence, _c.effective, _c.scope).where(_c.kind == kind)
        return {sequence: (day, scope) for sequence, day, scope in self.connection.execute(query)}

    def scopes_from(self, kind: str, first: date, known: int) -> Sequence[Sequence[Any]]:
        """The id and the index of each first version of the kind dated from that day on."""
        dated = _c.kind == kind, _c.effective >= first, _c.sequence <= known, _c.root.is_(None)
        return self.connection.execute(select(_c.id, _c.scope).where(*dated)).all()

    def recorded_days(
        self, kinds: Collection[str], first: date, last: date, known: int
    ) -> dict[str, date]:
        """For each event dated in the span, the day in UTC on which it was last given that date."""
        query = select(func.coalesce(_c.root, _c.id), _c.recorded).where(
            _c.kind.in_(kinds), _c.effective.between(first, last), _c.sequence <= known
        )
        found = self.connection.execute(query.order_by(_c.sequence))
        return {root: datetime.fromisoformat(recorded).date() for root, recorded in found}

    def first_recorded_day(self) -> date | None:
        recorded = self.connection.scalar(select(_c.recorded).order_by(_c.sequence).limit(1))
        return datetime.fromisoformat(recorded).date() if recorded else None

    def amendments(self) -> list[AmendmentLink]:
        query = select(_c.sequence, _c.id, _c.type, _c.target, _c.root).where(_c.root.is_not(None))
        return [AmendmentLink(*row) for row in self.connection.execute(query)]

    def earliest_touched(self, after: int) -> date | None:
        """The first day whose replay the events after that sequence can change."""
        query = select(func.min(_c.touches)).where(_c.sequence > after)
        earliest: date | None = self.connection.scalar(query)
        return earliest

    def scopes_since(
        self, after: int, through: int, type_name: str, *, replayed: bool
    ) -> set[str | None]:
        """The indexes that rows of a type are filed under, among those that replay reads or not."""
        read = _c.touches.is_not(None) if replayed else _c.touches.is_(None)
        query = select(_c.scope).where(
            _c.sequence.between(after + 1, through), _c.type == type_name, read
        )
        return set(self.connection.scalars(query))

    def touching(self, after: int, through: int, index: str, by: date) -> list[ReplayedRow]:
        query = select(
            _c.sequence, func.coalesce(_c.root, _c.id), _c.touches, _c.kind, _c.root.is_not(None)
        ).where(_c.sequence > after, _c.sequence <= through, _c.touches <= by, *_reaches(index))
        return sorted(ReplayedRow(*row) for row in self.connection.execute(query))

    def recent_ids(self, known: int) -> list[str]:
        """The newest ids, from which to suggest a near miss."""
        query = select(_c.id).where(_c.sequence <= known, _c.packed.is_(None))
        return list(self.connection.scalars(query.order_by(_c.sequence.desc()).limit(2000)))

    def by_id(self, ids: Iterable[str]) -> dict[str, Entry]:
        return {entry.event.id: entry for entry in self._among(_c.id, ids)}

    def ids_taken(self, ids: Iterable[str]) -> set[str]:
        queries = (select(_c.id).where(_c.id.in_(page)) for page in pages(ids))
        return {taken for query in queries for taken in self.connection.scalars(query)}

    def with_amendments(self, roots: Collection[str]) -> dict[str, list[Entry]]:
        """Each event that exists, followed by its amendments in order."""
        found = {root: [entry] for root, entry in self.by_id(roots).items()}
        for entry in sorted(self._among(_c.root, found), key=lambda each: each.sequence):
            found[rows.root_of(entry.event)].append(entry)
        return found

    def _among(self, column: ColumnElement[Any], values: Iterable[str]) -> list[Entry]:
        return [
            _entry(row)
            for page in pages(values)
            for row in self.connection.execute(_ENTRY.where(column.in_(page))).all()
        ]

    def entries(
        self,
        known: int,
        *,
        after: int = 0,
        kinds: Collection[str] | None = None,
        mentioning: Collection[str] = (),
        scope: str | None = None,
        linking: bool = False,
        newest_first: bool = False,
    ) -> Iterator[Entry]:
        """The stored events up to `known`, a page at a time.

        `mentioning` keeps rows whose text holds one of the names, which may be too many. `linking`
        keeps those that a replay reads, but for prices.
        """
        conditions = []
        if kinds is not None:
            conditions.append(self._of_kinds(kinds, is_long=known - after > _PAGE))
        if mentioning:
            texts = (canonical_bytes(name).decode() for name in mentioning)
            named = (_c.body.contains(text, autoescape=True) for text in texts)
            conditions.append(or_(_c.root.is_not(None), *named))
        if scope is not None:
            conditions.append(_c.scope == scope)
        if linking:
            conditions += [_c.touches.is_not(None), _c.packed.is_(None)]
        query = _ENTRY.where(*conditions)
        return map(_entry, self._paged(query, after, known, newest_first))

    def _of_kinds(self, kinds: Collection[str], is_long: bool) -> ColumnElement[bool]:
        """Rare kinds are looked up first: to give rows in order, SQLite would read them all."""
        either = _c.kind.in_(kinds), _c.type.in_(kinds) & _c.root.is_not(None)
        if is_long:
            some = (select(_c.sequence).where(each).limit(_PAGE) for each in either)
            found = [sequence for query in some for sequence in self.connection.scalars(query)]
            if len(found) < _PAGE:
                return _c.sequence.in_(found)
        return or_(*either)

    def table_rows(self, known: int) -> Generator[Row[Any], None, None]:
        """Every column as the driver gives it, however damaged, for checking and exporting."""
        query = select(*(type_coerce(column, NullType()).label(column.name) for column in _c))
        driver = self.connection.connection.driver_connection
        if not isinstance(driver, sqlite3.Connection):
            yield from self._paged(query, None, known, newest_first=False)
            return
        driver.text_factory = lambda raw: raw.decode(errors="surrogateescape")
        try:
            yield from self._paged(query, None, known, newest_first=False)
        finally:
            driver.text_factory = str

    def _paged(
        self, query: Any, after: int | None, through: int, newest_first: bool
    ) -> Iterator[Row[Any]]:
        # Short statements keep memory flat, and never hold a SQLite writer up for long.
        query = query.order_by(_c.sequence.desc() if newest_first else _c.sequence).limit(_PAGE)
        while True:
            bounded = query.where(_c.sequence <= through)
            if after is not None:
                bounded = bounded.where(_c.sequence > after)
            page = self.connection.execute(bounded).all()
            yield from page
            if len(page) < _PAGE:
                return
            if newest_first:
                through = page[-1].sequence - 1
            else:
                after = page[-1].sequence

    def append(
        self, new: Sequence[Event], author: str, progress: Callable[[int], None] | None = None
    ) -> None:
        """Stamp, chain and insert. The caller holds the write lock."""
        import pendulum

        sequence, digest, last_recorded = self.head()
        first = sequence
        recorded = max(timestamp_text(pendulum.now("UTC")), last_recorded)
        reaches = self._scopes_of_roots({each.root for each in new if isinstance(each, Amendment)})
        for page in pages(new):
            batch = []
            for event in page:
                sequence += 1
                stamp = envelope(sequence, recorded, author, VERSION, record_of(event))
                digest = chain_hash(digest, stamp)
                batch.append(table_row(stamp, digest, event, reaches))
            self.insert(batch)
            if progress:
                progress(sequence - first)

    def insert(self, batch: list[dict[str, Any]]) -> None:
        self.connection.execute(events.insert(), batch)

    def _scopes_of_roots(self, roots: Collection[str]) -> dict[str, RowScope]:
        reaches = {}
        for page in pages(roots):
            query = select(func.coalesce(_c.root, _c.id), _c.touches, _c.scope).where(
                or_(_c.id.in_(page), _c.root.in_(page))
            )
            for root, touches, scope in self.connection.execute(query.order_by(_c.sequence)):
                reaches[root] = RowScope(touches, scope)
        return reaches


def table_row(
    stamp: dict[str, Any], digest: str, event: Event, reaches: dict[str, RowScope]
) -> dict[str, Any]:
    """The row for an enveloped event. `reaches` is kept up to date for the rows that follow."""
    reach = reaches[rows.root_of(event)] = rows.scope_of(event, reaches)
    return {
        **{name: stamp[name] for name in ("sequence", "recorded", "author", "version")},
        "hash": bytes.fromhex(digest),
        **rows.content_columns(event),
        **rows.search_columns(event, reach),
    }
