"""The list of indexes, as the console and the HTTP API give it."""

from dataclasses import asdict, dataclass
from datetime import timedelta

from exdate import Ledger, Table
from exdate.reports.overview import Overview, overview
from exdate.web.answers import Known

# Warnings count as open from this long before an index's last close.
RECENT = timedelta(31)


@dataclass(frozen=True, slots=True)
class IndexRow(Overview):
    warnings: int


def recent_from(index: Overview) -> str | None:
    return str(index.date - RECENT) if index.date else None


def index_rows(ledger: Ledger, known: Known, names: list[str]) -> Table[IndexRow]:
    rows = []
    for name in names:
        found = known.read(overview, name)
        warnings = known.ask(ledger.check, name, start=recent_from(found), end=None)
        rows.append(IndexRow(**asdict(found), warnings=len(warnings)))
    return Table(IndexRow, rows)
