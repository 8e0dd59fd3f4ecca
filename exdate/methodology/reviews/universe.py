"""A universe file: one row per security. A column is parsed when a step first asks for it."""

from collections.abc import Callable, Collection
from typing import Any, Literal

from exdate.intake.readers import InputTable
from exdate.intake.readers.limits import listed
from ledger.faults import Fault, Place, Refused, suggest
from ledger.records.fields import parse_name

ColumnKind = Literal["texts", "decimals", "dates"]


class Universe:
    def __init__(self, table: InputTable) -> None:
        self.table = table
        self.rows: dict[str, int] = {}
        self._columns: dict[tuple[str, ColumnKind], list[Any]] = {}
        faults = []
        for row, cell in enumerate(
            table.values(texts=["security"], required=["security"])["security"]
        ):
            try:
                if (first := self.rows.setdefault(parse_name(cell), row)) != row:
                    raise ValueError(f"{cell} is also in row {table.place(first).row}. Keep one.")
            except ValueError as error:
                faults.append(Fault(str(error), "security", table.place(row)))
        if not len(table):
            faults.append(table.header_fault("the universe has no rows. List its securities."))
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

    def read(
        self,
        column: str,
        kind: ColumnKind,
        among: Collection[str],
        check: Callable[[Any], Any],
        default: object = None,
    ) -> dict[str, Any]:
        """Each security's cell, through `check`, which may raise ValueError.

        Only these cells must be filled, so an ETF may leave a company's columns empty.
        """
        if not among:
            return {}
        if not self.has(column):
            if default is None:
                raise Refused(self.missing(column))
            self._columns[column, kind] = [None] * len(self.table)
        if (column, kind) not in self._columns:
            self._columns[column, kind] = getattr(self.table, kind)(column)
        cells = self._columns[column, kind]
        values, faults = {}, []
        for security in among:
            cell = cells[self.rows[security]]
            try:
                if cell is None and default is None:
                    raise ValueError(f"the review needs it for {security}. Fill it in.")
                values[security] = check(default if cell is None else cell)
            except ValueError as error:
                faults.append(Fault(str(error), column, self.place(security)))
        if faults:
            raise Refused(*listed(faults))
        return values
