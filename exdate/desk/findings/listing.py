"""`check`: findings as rows."""

from dataclasses import dataclass
from datetime import date

from exdate.desk.findings.register import Findings
from exdate.intake.checks.findings import Finding
from replay.cache.log_as_of import LogAsOf
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class FindingRow:
    """A row of `check`. `finding` is the id that `dismiss` takes."""

    date: date
    kind: str
    index: str | None
    security: str | None
    event: str | None
    message: str
    finding: str


@dataclass(frozen=True, slots=True)
class DecidedFindingRow(FindingRow):
    """A row of `check --all`, with who dismissed the finding and why, if anyone has."""

    dismissed_by: str | None
    dismissed_for: str | None


def check(
    as_of: LogAsOf, index: str | None, first: date, last: date, *, dismissed_too: bool = False
) -> Table[FindingRow]:
    findings = Findings(as_of)
    found = [each for each in findings.every(index) if _in_span(each, first, last)]
    if not dismissed_too:
        rows = (_cells(each, first) for each in found if each.id not in findings.dismissals)
        return Table(FindingRow, (FindingRow(*row) for row in rows))
    entries = as_of.log.by_id(each.id for each in findings.dismissals.values())
    decided: list[FindingRow] = []
    for each in found:
        dismissal = findings.dismissals.get(each.id)
        who, why = (entries[dismissal.id].author, dismissal.reason) if dismissal else (None, None)
        decided.append(DecidedFindingRow(*_cells(each, first), who, why))
    return Table(DecidedFindingRow, decided)


def _in_span(finding: Finding, first: date, last: date) -> bool:
    return finding.stops_index or (finding.date <= last and first <= _end_of_run(finding))


def _end_of_run(finding: Finding) -> date:
    return finding.last if finding.last and finding.last != date.max else finding.date


def _cells(
    finding: Finding, first: date
) -> tuple[date, str, str | None, str | None, str | None, str, str]:
    """A finding's columns. One that began before the span is dated at the span's first day."""
    day = first if finding.date < first <= _end_of_run(finding) else finding.date
    return (
        day,
        finding.kind,
        finding.index,
        finding.security,
        finding.event,
        finding.message,
        finding.id,
    )
