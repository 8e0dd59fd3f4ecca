"""Questions that only the console and the HTTP API put."""

from dataclasses import asdict, dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice
from typing import NamedTuple, get_args

from exdate.api import Ledger
from exdate.reports.charts import Point
from exdate.web.answers import Known
from exdate.web.approvals.proposals import Case, ProposalRow, Proposals, Status
from ledger.events.prices import Packed
from ledger.events.rulebook import VARIANTS, Variant
from ledger.events.types import EVENT_TYPES
from ledger.faults import Fault, Refused, quoted, suggest
from ledger.store.proposals import count_waiting
from ledger.versions.lineage import Lineage, lineage_of, lineages
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import currency_of
from replay.publications.published import published
from replay.publications.restate import earlier_figures
from replay.questions.entries import LogEntry, describe, entries
from replay.questions.table import Table

# Warnings count as open from this long before an index's last close.
RECENT = timedelta(31)
MaybeDay = date | None


@dataclass(frozen=True, slots=True)
class Standing:
    """`restated_days` were published, and now differ in some variant."""

    index: str
    name: str | None
    rulebook: str
    currency: str
    base_date: date
    date: MaybeDay
    level: Decimal | None
    divisor: Decimal | None
    published_through: MaybeDay
    restated_days: int


@dataclass(frozen=True, slots=True)
class IndexRow(Standing):
    warnings: int


@dataclass(frozen=True, slots=True)
class Version(LogEntry):
    """`approver` let it in by approving `proposal`."""

    proposal: str | None
    approver: str | None


class Heading(NamedTuple):
    """When the last known event was recorded, and how many proposals wait."""

    recorded: str | None
    waiting: int


def heading(as_of: LogAsOf) -> Heading:
    last = next(as_of.log.entries(as_of.sequence, after=as_of.sequence - 1), None)
    return Heading(last.recorded if last else None, count_waiting(as_of.log, as_of.sequence))


def standing(as_of: LogAsOf, index: str) -> Standing:
    level_history, definition = as_of.through(index).level_history, as_of.market.index(index)
    last, given = level_history.on_or_before(date.max), published(as_of, index)
    now = {each.date: each.levels for each in level_history.figures()} if given else {}
    return Standing(
        index=index,
        name=definition.name,
        rulebook=as_of.market.rules(index, last.date if last else date.max).name,
        currency=currency_of(definition),
        base_date=definition.effective,
        date=last.date if last else None,
        level=last.levels[0] if last else None,
        divisor=last.divisors[0] if last else None,
        published_through=max(given, default=None),
        restated_days=sum(now.get(day) != each.day.levels for day, each in given.items()),
    )


def recent_from(index: Standing) -> str | None:
    return str(index.date - RECENT) if index.date else None


def index_rows(ledger: Ledger, known: Known, names: list[str]) -> Table[IndexRow]:
    rows = []
    for name in names:
        found = known.read(standing, name)
        warnings = known.ask(ledger.check, name, start=recent_from(found), end=None)
        rows.append(IndexRow(**asdict(found), warnings=len(warnings)))
    return Table(IndexRow, rows)


def newest_entries(
    as_of: LogAsOf,
    index: str | None,
    security: str | None,
    kind: str | None,
    before: int | None,
    most: int | None,
    quotes: bool = True,
) -> Table[LogEntry]:
    """`quotes` are closes and rates, which no filter by index or security finds anyway."""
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


def lineage(as_of: LogAsOf, event_id: str) -> Lineage:
    return lineage_of(as_of.log, event_id, as_of.sequence)


def versions(as_of: LogAsOf, event_id: str) -> Table[Version]:
    return versions_of(as_of, (lineage(as_of, event_id).id,))


def versions_of(as_of: LogAsOf, roots: tuple[str, ...]) -> Table[Version]:
    known, decided = (
        lineages(as_of.log, list(roots), as_of.sequence),
        Proposals(as_of.log, as_of.sequence),
    )
    rows = []
    for entry in (entry for root in roots if root in known for entry in known[root].entries):
        cells, approval = asdict(describe(entry)), decided.approval_of(entry.sequence)
        proposal = getattr(approval.event, "proposal", None) if approval else None
        rows.append(
            Version(**cells, proposal=proposal, approver=approval.author if approval else None)
        )
    return Table(Version, rows)


def entries_in(as_of: LogAsOf, sequences: range) -> Table[LogEntry]:
    return Table(LogEntry, map(describe, as_of.log.entries(sequences[-1], after=sequences[0] - 1)))


def both_levels(
    as_of: LogAsOf, index: str, variant: Variant, since: int | None, first: date, last: date
) -> tuple[list[Point], list[Point]]:
    """As published, or as known `since`; and as known now."""
    at, given = VARIANTS.index(variant), earlier_figures(as_of, index, since)
    was = [(day, each.day.levels[at]) for day, each in given.items() if first <= day <= last]
    figures = as_of.through(index, last).level_history.figures(first, last)
    return was, [(each.date, each.levels[at]) for each in figures]


def proposal_ids(as_of: LogAsOf, status: str | None) -> list[str]:
    if status not in (None, *get_args(Status)):
        raise Refused(Fault("it is waiting, approved or rejected.", "status"))
    return Proposals(as_of.log, as_of.sequence).ids(status)


def proposal_rows(as_of: LogAsOf, ids: tuple[str, ...]) -> Table[ProposalRow]:
    known = Proposals(as_of.log, as_of.sequence)
    return Table(ProposalRow, (known.case(each).row() for each in ids))


def case(as_of: LogAsOf, proposal_id: str) -> Case:
    return Proposals(as_of.log, as_of.sequence).case(proposal_id)
