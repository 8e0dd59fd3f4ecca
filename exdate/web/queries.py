"""The list of indexes, as the HTTP API gives it."""

from dataclasses import asdict, dataclass

from exdate import Ledger, Table
from exdate.reports.board import overviews_with_findings
from exdate.reports.overview import Overview
from exdate.web.answers import LedgerAsOf


@dataclass(frozen=True, slots=True)
class IndexRow(Overview):
    """A row of `indexes`. `warnings` counts its open findings."""

    warnings: int


def index_rows(ledger: Ledger, known: LedgerAsOf, names: list[str]) -> Table[IndexRow]:
    found = known.read(overviews_with_findings, tuple(names))
    return Table(IndexRow, (IndexRow(**asdict(each), warnings=count) for each, count in found))
