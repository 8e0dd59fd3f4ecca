"""A universe file: one row per security, or per date and security."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import Any, Literal

from exdate.intake.readers import InputTable
from exdate.intake.readers.limits import listed
from ledger.faults import Fault, Place, Refused, suggest
from ledger.records.fields import parse_name

ColumnKind = Literal["texts", "decimals", "dates"]
# One file may serve several rule books, so these go unread without a warning.
_USUAL_COLUMNS = (
    "price shares float dividend_yield volume traded_value issuer sector dividend_frequency "
    "listed aum"
)


def unread_columns(table: InputTable) -> tuple[str, ...]:
    """A warning of the other columns that no step asked for, such as a misspelt one."""
    return tuple(map(str, table.unread_columns(_USUAL_COLUMNS.split())))


class UniverseFile:
    """A file of one or more universes. A column is parsed once, when first asked for."""

    def __init__(self, table: InputTable) -> None:
        self.table = table
        self.securities = table.values(texts=["security"], required=["security"])["security"]
        self._columns: dict[tuple[str, ColumnKind], list[Any]] = {}
        if not len(table):
            raise Refused(table.header_fault("the universe has no rows. List its securities."))

    def cells(self, column: str, kind: ColumnKind) -> list[Any]:
        if (column, kind) not in self._columns:
            parse = getattr(self.table, kind)
            cells = parse(column) if self.table.has(column) else [None] * len(self.table)
            self._columns[column, kind] = cells
        return self._columns[column, kind]

    @property
    def is_history(self) -> bool:
        """Whether it lists securities again under other dates."""
        repeats = len(set(self.securities)) < len(self.securities)
        return repeats and self.table.has("date") and len(self.rows_by_date) > 1

    @cached_property
    def rows_by_date(self) -> dict[date, list[int]]:
        rows = defaultdict(list)
        for row, day in enumerate(self.table.values(dates=["date"], required=["date"])["date"]):
            rows[day].append(row)
        return dict(rows)

    def whole(self) -> "Universe":
        return Universe(self, range(len(self.table)))

    def on(self, day: date) -> "Universe":
        return Universe(self, self.rows_by_date[day])

    def undated(self, effective: date, reference: date) -> Fault:
        message = (
            f"no rows are dated for the review in force on {effective}. Add its universe, dated "
            f"{reference}."
        )
        return self.table.header_fault(message, "date")


class Universe:
    """The securities of one review, and the row of each."""

    def __init__(self, file: UniverseFile, rows: Iterable[int]) -> None:
        self.table, self._file = file.table, file
        self.rows: dict[str, int] = {}
        faults = []
        for row in rows:
            cell = file.securities[row]
            try:
                if (first := self.rows.setdefault(parse_name(cell), row)) != row:
                    raise ValueError(
                        f"{cell} is also in row {self.table.place(first).row}. Keep one."
                    )
            except ValueError as error:
                faults.append(Fault(str(error), "security", self.table.place(row)))
        if faults:
            raise Refused(*listed(faults))

    def has(self, column: str) -> bool:
        return self.table.has(column)

    def place(self, security: str) -> Place:
        return self.table.place(self.rows[security])

    def missing(self, column: str) -> Fault:
        near = suggest(column, self.table.columns[:200]).replace("Did you mean", "Is it the column")
        message = (
            f"the universe has no column {column}, which this review needs.{near or ' Add it.'}"
        )
        return self.table.header_fault(message)

    def filled(self, column: str, kind: ColumnKind, among: Collection[str]) -> list[str]:
        """The securities whose cell has a value."""
        if not among or not self.has(column):
            return []
        cells = self._file.cells(column, kind)
        return [security for security in among if cells[self.rows[security]] is not None]

    def read(
        self,
        column: str,
        kind: ColumnKind,
        among: Collection[str],
        check: Callable[[Any], Any],
        default: object = None,
        recorded: Mapping[str, object] | None = None,
    ) -> dict[str, Any]:
        """Each security's cell, through `check`, which may raise ValueError.

        An empty cell is what the ledger has `recorded`, or else the `default`. Only these cells
        must be filled, so an ETF may leave a company's columns empty.
        """
        recorded = recorded or {}
        if not among:
            return {}
        if default is None and not self.has(column) and not recorded:
            raise Refused(self.missing(column))
        cells = self._file.cells(column, kind)
        values, faults = {}, []
        for security in among:
            cell = cells[self.rows[security]]
            if cell is None:
                cell = recorded.get(security, default)
            try:
                if cell is None:
                    raise ValueError(f"the review needs it for {security}. Fill it in.")
                values[security] = check(cell)
            except ValueError as error:
                faults.append(Fault(str(error), column, self.place(security)))
        if faults:
            raise Refused(*listed(faults))
        return values
