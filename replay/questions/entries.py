"""The log itself, as rows."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from ledger.chain.canonical import record_of
from ledger.events.amendments import Amendment
from ledger.events.event import Event
from ledger.events.membership import Rebalance
from ledger.events.prices import Packed
from ledger.events.publications import Mend, Publication
from ledger.store.rows import Entry, carried
from replay.cache.log_as_of import LogAsOf
from replay.questions.provenance import Provenance

_OWN_COLUMNS = ("id", "type", "effective", "index", "security", "source", "note", "reason")
_NOT_TERMS = ("rules", "request", "promised", "target", "root", "notice", "files", "files_at")
# Closes may come in a file per ticker, and every day's row would list them all.
_MOST_FILES_REPEATED = 10


@dataclass(frozen=True, slots=True)
class LogEntry:
    """A row of `log`.

    `terms` are the event's other fields; for a correction, those of the new version. `files` are
    the names of those that it was loaded from, and `file_hashes` their SHA-256.
    """

    sequence: int
    recorded: str
    id: str
    type: str
    effective: date
    index: str | None
    security: str | None
    terms: dict[str, str]
    author: str
    target: str | None
    reason: str | None
    source: str | None
    note: str | None
    hash: str
    files: tuple[str, ...]
    file_hashes: tuple[str, ...]


def describe(entry: Entry, provenance: Provenance | None = None) -> LogEntry:
    """The entry as a row. Without `provenance`, only a write's first event names its files."""
    files = provenance.files(entry) if provenance else ()
    if not files or len(files) > _MOST_FILES_REPEATED:
        files = entry.event.files or ()
    outer, event = entry.event, carried(entry.event)
    terms = _terms(event)
    if outer is not event:
        terms = {"type": event.type} | terms
    return LogEntry(
        sequence=entry.sequence,
        recorded=entry.recorded,
        id=outer.id,
        type=outer.type,
        effective=outer.effective,
        index=event.named_index,
        security=event.named_security,
        terms=terms,
        author=entry.author,
        target=outer.target if isinstance(outer, Amendment) else None,
        reason=outer.reason,
        source=event.source,
        note=event.note,
        hash=entry.hash,
        files=tuple(each.name for each in files),
        file_hashes=tuple(each.sha256 for each in files),
    )


def _terms(event: Event) -> dict[str, str]:
    record: dict[str, Any]
    if isinstance(event, Packed):
        record = {"values": len(event.values.names)}
    elif isinstance(event, Publication):
        record = {"days": len(event.days), "program": event.program, "engine": event.engine}
    elif isinstance(event, Mend):
        record = {"days": len(event.days)}
    elif isinstance(event, Rebalance):
        record = {"members": len(event.members), "reference": event.reference}
        record["universe_hash"] = event.universe_hash
    else:
        record = record_of(event)
        for name in (*_OWN_COLUMNS, *_NOT_TERMS):
            record.pop(name, None)
    return {
        name: str(value).lower() if isinstance(value, bool) else str(value)
        for name, value in record.items()
        if value is not None
    }


def entries(
    as_of: LogAsOf,
    index: str | None = None,
    security: str | None = None,
    kinds: Collection[str] | None = None,
    *,
    before: int | None = None,
    newest_first: bool = False,
) -> Iterator[LogEntry]:
    """Events that name the index or the company, with every amendment to them."""
    names: set[str] = {index} if index else set()
    companies = set(as_of.market.tickers.bearers(security)) if security else set()
    if security:
        names = {name for each in companies for name in as_of.market.tickers.every_ticker(each)}

    def wanted(event: Event) -> bool:
        if index and event.named_index != index:
            return False
        if not security:
            return True
        tickers = [each.security for each in getattr(event, "members", ())]
        tickers += [getattr(event, name, None) for name in ("security", "other")]
        company = as_of.market.tickers.company
        return any(each and company(each, event.effective) in companies for each in tickers)

    provenance = Provenance(as_of.log)
    through = as_of.sequence if before is None else min(as_of.sequence, before - 1)
    for entry in as_of.log.entries(
        through, kinds=kinds, mentioning=names, newest_first=newest_first
    ):
        versions = [carried(entry.event)]
        if names and isinstance(entry.event, Amendment):
            versions += [each.event for each in as_of.log.by_id([entry.event.root]).values()]
        if any(map(wanted, versions)):
            yield describe(entry, provenance)
