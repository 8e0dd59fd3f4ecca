"""The evidence for one index over a span of days, as files for an auditor."""

import hashlib
import io
import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from exdate.reports.evidence_events import (
    EventVersion,
    dismissals,
    event_versions,
    events_behind,
    exported,
)
from exdate.reports.explanations import narrate
from exdate.reports.tables import write_csv
from exdate.version import __version__
from ledger.events.publications import Mend, Publication
from ledger.faults import Refused
from ledger.versions.lineage import Lineage, lineages
from replay.cache.log_as_of import LogAsOf
from replay.engine import ENGINE
from replay.methods.registry import method_of
from replay.publications.as_given_out import explain_span, levels
from replay.publications.published import published
from replay.questions.explain import Explanation
from replay.questions.table import Table

_GUIDE = """\
Evidence for {index}, from {first} to {last}

It was drawn from the ledger as it stood at sequence {sequence}, whose head hash is
{head}

levels.csv        each session and variant: the level and divisor, and those last published
steps.txt         each divisor step in each variant, with its event, rule and arithmetic
steps.csv         the same steps, one to a row
events.csv        every version of each event, with its author, approver and source file
events.jsonl      those versions in full, as they were hashed, but for closes and rates
publications.csv  every figure published for these days, and the correct ones that a mend withheld
dismissals.csv    the findings that were accepted, by whom and why
manifest.json     the SHA-256 of each of these files

To prove that a ledger still holds all this unchanged, run:

exdate verify --head {head}
"""


@dataclass(frozen=True, slots=True)
class SessionFigures:
    date: date
    variant: str
    level: Decimal
    divisor: Decimal | None
    market_value: Decimal
    published_level: Decimal | None
    published_divisor: Decimal | None


@dataclass(frozen=True, slots=True)
class PublishedFigure:
    """A row of publications.csv. `level` is None where a publication withdrew the day."""

    date: date
    variant: str
    level: Decimal | None
    divisor: Decimal | None
    id: str
    type: str
    sequence: int
    cancelled: bool
    program: str | None
    engine: str | None
    reason: str | None


def evidence_files(as_of: LogAsOf, index: str, first: date, last: date) -> dict[str, bytes]:
    """The auditor's files, by name. The same log and span give the same bytes."""
    variants = method_of(as_of.market, index).variants
    steps = explain_span(as_of, index, first, last)
    sessions, warnings = _sessions(as_of, index, variants, first, last)
    if not sessions:
        raise Refused(f"{index} has no session in that span.")
    first, last = sessions[0].date, sessions[-1].date
    given_out = _publications(as_of, index, first, last)
    behind = events_behind(as_of, index, steps, first, last)
    events = sorted([*behind.events, *given_out], key=lambda each: each.entries[0].sequence)
    facts = {
        "index": index,
        "first": str(first),
        "last": str(last),
        "sequence": as_of.sequence,
        "head": as_of.log.hash_at(as_of.sequence),
    }
    figures = (row for each in given_out for row in _figures(each, variants, first, last))
    files = {
        "README.txt": _GUIDE.format_map(facts).encode(),
        "levels.csv": _csv(Table(SessionFigures, sessions)),
        "steps.txt": "\n".join("\n".join([*narrate(step), ""]) for step in steps).encode(),
        "steps.csv": _csv(Table(Explanation, steps)),
        "events.csv": _csv(Table(EventVersion, event_versions(as_of, events))),
        "events.jsonl": b"".join(exported(as_of, events)),
        "publications.csv": _csv(Table(PublishedFigure, figures)),
        "dismissals.csv": _csv(dismissals(as_of, index, behind.companies, first, last)),
    }
    manifest = facts | {
        "program": __version__,
        "engine": ENGINE,
        "warnings": warnings,
        "files": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
    }
    return files | {"manifest.json": json.dumps(manifest, indent=2).encode() + b"\n"}


def _sessions(
    as_of: LogAsOf, index: str, variants: Collection[str], first: date, last: date
) -> tuple[list[SessionFigures], list[str]]:
    given, rows = published(as_of, index, first), []
    warnings: list[str] = []
    for variant in variants:
        table = levels(as_of, index, variant, first, last)
        warnings += table.warnings
        for row in table:
            out = given.get(row.date)
            rows.append(
                SessionFigures(
                    date=row.date,
                    variant=variant,
                    level=row.level,
                    divisor=row.divisor,
                    market_value=row.market_value,
                    published_level=out.levels.get(variant) if out else None,
                    published_divisor=out.divisors.get(variant) if out else None,
                )
            )
    return sorted(rows, key=lambda row: row.date), list(dict.fromkeys(warnings))


def _publications(as_of: LogAsOf, index: str, first: date, last: date) -> list[Lineage]:
    """The publications and mends, cancelled or not, that have a day in the span."""
    entries = as_of.log.entries(as_of.sequence, kinds=(Publication.type, Mend.type), scope=index)
    ids = [
        entry.event.id
        for entry in entries
        if isinstance(entry.event, Publication | Mend)
        and any(first <= day.date <= last for day in entry.event.days)
    ]
    found = lineages(as_of.log, ids, as_of.sequence)
    return [found[each] for each in ids]


def _figures(
    lineage: Lineage, variants: Collection[str], first: date, last: date
) -> Iterator[PublishedFigure]:
    event = lineage.first
    assert isinstance(event, Publication | Mend)
    for day in (each for each in event.days if first <= each.date <= last):
        for variant, level, divisor in zip_longest(variants, day.levels, day.divisors):
            yield PublishedFigure(
                date=day.date,
                variant=variant,
                level=level,
                divisor=divisor,
                id=event.id,
                type=event.type,
                sequence=lineage.entries[0].sequence,
                cancelled=lineage.current() is None,
                program=event.program if isinstance(event, Publication) else None,
                engine=event.engine if isinstance(event, Publication) else None,
                reason=event.reason,
            )


def _csv(table: Table[Any]) -> bytes:
    text = io.StringIO()
    write_csv(table, text)
    return text.getvalue().encode()
