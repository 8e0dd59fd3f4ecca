"""The events behind an index over a span, with their versions and where those came from."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import NamedTuple

from ledger.chain.export import export_line
from ledger.events.event import Event
from ledger.events.findings import Dismissal
from ledger.events.indexes import Index, RulebookChange
from ledger.events.prices import Packed
from ledger.store.tampering import stored_envelope
from ledger.versions.lineage import Lineage, lineages
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY, IN_FORCE_TYPES
from replay.methods.registry import indexes_behind
from replay.questions.entries import LogEntry, describe
from replay.questions.explain import Explanation
from replay.questions.provenance import Provenance
from replay.questions.table import Table

_STAY_IN_FORCE = frozenset((*IN_FORCE_TYPES, Index.type, RulebookChange.type))


@dataclass(frozen=True, slots=True)
class EventVersion(LogEntry):
    """A row of events.csv. `event` is the first version's id, and `in_force` marks today's."""

    event: str
    in_force: bool
    approver: str | None


@dataclass(frozen=True, slots=True)
class DismissedFinding:
    date: date
    finding: str
    index: str | None
    security: str | None
    message: str
    reason: str
    author: str
    approver: str | None
    recorded: str
    id: str
    cancelled: bool


class EvidenceEvents(NamedTuple):
    events: list[Lineage]
    # Those that the index held at any time in the span.
    companies: set[str]


def events_behind(
    as_of: LogAsOf, index: str, steps: Collection[Explanation], first: date, last: date
) -> EvidenceEvents:
    """The events that made a step, and all others on the index or a member, cancelled too.

    Facts that stay in force, such as the rule book and tax rates, count from any earlier date.
    """
    market = as_of.market
    before = as_of.through(index, first)
    stakes = before.method.stakes(before.method.default_variant) if before.started else []
    held = [(stake.security, first) for stake in stakes]
    held += [(member.security, step.date) for step in steps for member in step.members]
    companies = {market.tickers.company(ticker, day) for ticker, day in held}
    # The first session's steps start from the closes of the session before.
    previous = before.level_history.on_or_before(first - DAY)
    since = previous.date if previous else date.min
    sources = indexes_behind(market, index)
    rows = (row for each in sources for row in as_of.log.touching(0, as_of.sequence, each, last))
    stepped = {step.event for step in steps if step.event}
    roots = stepped | {r.root for r in rows if r.touches >= since or r.kind in _STAY_IN_FORCE}

    def concerns(event: Event) -> bool:
        tickers = list(filter(None, (event.named_security, event.named_other)))
        named = {market.tickers.company(ticker, event.effective) for ticker in tickers}
        return bool(event.named_index) or not tickers or not companies.isdisjoint(named)

    found = lineages(as_of.log, list(roots), as_of.sequence).values()
    events = [each for each in found if each.id in stepped or any(map(concerns, each.versions()))]
    return EvidenceEvents(events, companies)


def event_versions(as_of: LogAsOf, events: Iterable[Lineage]) -> Iterator[EventVersion]:
    provenance = Provenance(as_of.log)
    for lineage in events:
        standing = lineage.entry_in_force()
        for entry in lineage.entries:
            files = provenance.files(entry)
            names, hashes = tuple(each.name for each in files), tuple(each.sha256 for each in files)
            yield EventVersion(
                **asdict(replace(describe(entry), files=names, file_hashes=hashes)),
                event=lineage.id,
                in_force=entry is standing,
                approver=provenance.approver(entry),
            )


def exported(as_of: LogAsOf, events: Iterable[Lineage]) -> Iterator[bytes]:
    """The lines of an export. A day's closes are left out, as they are the whole market's."""
    wanted = (each for each in events if not isinstance(each.first, Packed))
    sequences = {entry.sequence for lineage in wanted for entry in lineage.entries}
    with closing(as_of.log.table_rows(max(sequences))) as stored:
        for row in (each for each in stored if each.sequence in sequences):
            yield export_line(stored_envelope(row, row.sequence), row.hash.hex(), last=False)


def dismissals(
    as_of: LogAsOf, index: str, companies: Collection[str], first: date, last: date
) -> Table[DismissedFinding]:
    """The dismissed findings of the span: on the index, on a member, or on the whole market."""
    entries = [
        entry
        for entry in as_of.log.entries(as_of.sequence, kinds=[Dismissal.type])
        if isinstance(event := entry.event, Dismissal)
        and first <= event.effective <= last
        and event.index in (None, index)
        and (event.index or not event.security or as_of.market.company_of(event) in companies)
    ]
    histories = lineages(as_of.log, [entry.event.id for entry in entries], as_of.sequence)
    provenance, rows = Provenance(as_of.log), []
    for entry in entries:
        event = entry.event
        assert isinstance(event, Dismissal)
        rows.append(
            DismissedFinding(
                date=event.effective,
                finding=event.finding,
                index=event.index,
                security=event.security,
                message=event.message,
                reason=event.reason,
                author=entry.author,
                approver=provenance.approver(entry),
                recorded=entry.recorded,
                id=event.id,
                cancelled=histories[event.id].current() is None,
            )
        )
    return Table(DismissedFinding, rows)
