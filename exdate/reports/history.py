"""The log as tables: its newest events, each event's versions, and events about to be stored."""

from dataclasses import asdict, dataclass
from datetime import date
from itertools import islice

from exdate.reports.notice_facts import decisions
from ledger.events.approvals import Approval
from ledger.events.event import Event
from ledger.events.membership import Rebalance
from ledger.events.prices import Closes, Packed
from ledger.events.types import EVENT_TYPES, USER_TYPES
from ledger.faults import Fault, Refused, quoted, suggest
from ledger.store.rows import Entry
from ledger.store.rows import carried as carried
from ledger.versions.lineage import Lineage, lineage_of, lineages
from replay.cache.log_as_of import LogAsOf
from replay.questions.entries import LogEntry, describe, entries
from replay.questions.table import Table

Quote = tuple[str, date]


@dataclass(frozen=True, slots=True)
class Version(LogEntry):
    """One version of an event. `approver` let it in by approving `proposal`."""

    proposal: str | None
    approver: str | None


def last_recorded(as_of: LogAsOf) -> str | None:
    last = next(as_of.log.entries(as_of.sequence, after=as_of.sequence - 1), None)
    return last.recorded if last else None


def newest_entries(
    as_of: LogAsOf,
    index: str | None,
    security: str | None,
    kind: str | None,
    before: int | None,
    most: int | None,
    quotes: bool = True,
) -> Table[LogEntry]:
    """A page of the log, newest first.

    `quotes` are closes and rates, which no filter by index or security finds anyway.
    """
    kinds = [kind] if kind else None
    if not (quotes or index or security or kind):
        kinds = [name for name, cls in EVENT_TYPES.items() if not issubclass(cls, Packed)]
    if kind and kind not in EVENT_TYPES:
        raise Refused(Fault(f"{quoted(kind)} is not known.{suggest(kind, EVENT_TYPES)}", "type"))
    found = entries(as_of, index, security, kinds, before=before, newest_first=True)
    rows = Table(LogEntry, islice(found, most))
    if index and not rows:
        as_of.market.index(index)
    return rows


def actions_on(as_of: LogAsOf, ticker: str) -> Table[LogEntry]:
    """The events on a company, each as it now stands and under its first id, latest first."""
    kinds = [name for name, cls in USER_TYPES.items() if cls is not Rebalance]
    roots = [each.id for each in entries(as_of, security=ticker, kinds=kinds) if not each.target]
    standing = (each.current() for each in lineages(as_of.log, roots, as_of.sequence).values())
    rows = [unstored(event) for event in standing if event]
    return Table(LogEntry, sorted(rows, key=lambda row: (row.effective, row.id), reverse=True))


def closes_stating(as_of: LogAsOf, wanted: tuple[Quote, ...]) -> dict[Quote, str]:
    """The id of the event that holds each security's close of a day, where there is one."""
    return {
        (security, day): event.id
        for security, day in wanted
        for event in as_of.known.events([Closes.type], day, day)
        if isinstance(event, Closes) and security in event.values.names
    }


def restatements_of(as_of: LogAsOf, index: str) -> Table[LogEntry]:
    """The mends in force, and the publications that gave a day out again, newest first."""
    found = as_of.log.by_id(decisions(as_of, index))
    newest = sorted(found.values(), key=lambda entry: entry.sequence, reverse=True)
    return Table(LogEntry, map(describe, newest))


def entries_in(as_of: LogAsOf, sequences: range) -> Table[LogEntry]:
    return Table(LogEntry, map(describe, as_of.log.entries(sequences[-1], after=sequences[0] - 1)))


def unstored(event: Event) -> LogEntry:
    """An event as the log would list it, with no place in it yet."""
    return describe(Entry(0, "", "", "", event))


def lineage(as_of: LogAsOf, event_id: str) -> Lineage:
    return lineage_of(as_of.log, event_id, as_of.sequence)


def versions(as_of: LogAsOf, event_id: str) -> Table[Version]:
    return versions_of(as_of, (lineage(as_of, event_id).id,))


def versions_of(as_of: LogAsOf, roots: tuple[str, ...]) -> Table[Version]:
    known = lineages(as_of.log, list(roots), as_of.sequence)
    approved = {
        sequence: (entry.event.proposal, entry.author)
        for entry in as_of.log.entries(as_of.sequence, kinds=(Approval.type,))
        if isinstance(entry.event, Approval)
        for sequence in range(entry.sequence - entry.event.admitted, entry.sequence)
    }
    rows = []
    for entry in (entry for root in roots if root in known for entry in known[root].entries):
        proposal, approver = approved.get(entry.sequence, (None, None))
        cells = asdict(describe(entry))
        rows.append(Version(**cells, proposal=proposal, approver=approver))
    return Table(Version, rows)
