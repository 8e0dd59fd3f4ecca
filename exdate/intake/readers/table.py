"""The one table reader. Every format becomes an `InputTable`, parsed a column at a time."""

import hashlib
import shlex
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from attrs import frozen

from exdate.intake.readers import conventions
from exdate.intake.readers.damaged_numbers import check_no_number_is_split, lost_digits
from exdate.intake.readers.files import ReadOptions
from exdate.intake.readers.grid import (
    SPREADSHEET_ERRORS,
    Codes,
    Column,
    Grid,
    Number,
    Unusable,
    text_of,
)
from exdate.intake.readers.headers import column_name
from exdate.intake.readers.layouts import add_constant
from exdate.intake.readers.limits import MAX_LISTED_FAULTS, listed, refusal
from exdate.intake.readers.numerals import means_no_value, plain_number, typed_number
from exdate.intake.readers.shape.titles import as_of_date, labelled_number
from ledger import phrases
from ledger.faults import Fault, Place, Refused, quoted
from ledger.records.fields import COLUMNS, DATE_COLUMNS, NUMBER_COLUMNS
from ledger.remedies import Message, Option

T = TypeVar("T")
# A ticker such as 600.5 says nothing about how the file writes numbers.
_TEXT_COLUMNS = set(COLUMNS) - {*DATE_COLUMNS, *NUMBER_COLUMNS}


@frozen
class Row:
    """One record. `cells` has the text of each column, with empty cells left out."""

    place: Place
    cells: Mapping[str, str]


@frozen(eq=False)
class Parsed(Generic[T]):
    """A column with a value for each distinct cell: None if it is empty, or has one of `causes`."""

    field: str
    distinct: list[T | None]
    codes: Codes
    causes: dict[int, str]

    def by_row(self) -> list[T | None]:
        return list(map(self.distinct.__getitem__, self.codes.tolist()))

    def causes_by_row(self, limit: int | None = None) -> dict[int, str]:
        if not self.causes:
            return {}
        rows = np.flatnonzero(np.isin(self.codes, list(self.causes)))[:limit]
        return {row: self.causes[int(self.codes[row])] for row in rows.tolist()}


class InputTable:
    """Rows under a header. A column may be asked for by any spelling or synonym of its name."""

    def __init__(self, name: str, content: bytes, grid: Grid, options: ReadOptions) -> None:
        self.name = name
        self.grid = grid
        self.options = options
        self.columns = tuple(map(column_name, grid.headers))
        self.warnings = grid.warnings
        self._content = content
        self._parsed: set[int] = set()
        self._positions: dict[str, list[int]] = {}
        for at, column in enumerate(self.columns):
            self._positions.setdefault(column, []).append(at)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self._content).hexdigest()

    @cached_property
    def rows(self) -> list[Row]:
        """The records. Refused if a cell is unusable, which would otherwise pass for empty."""
        names = [name for name in self.columns if name]
        columns = self.values(texts=names).values()
        return [
            Row(place, {name: cell for name, cell in zip(names, cells, strict=True) if cell})
            for place, *cells in zip(self.places(), *columns, strict=True)
        ]

    def __len__(self) -> int:
        return len(self.grid.row_numbers)

    def place(self, row: int) -> Place:
        """Where a record is in the file. `row` counts the records from 0."""
        return Place(self.name, int(self.grid.row_numbers[row]))

    def places(self) -> list[Place]:
        return [Place(self.name, number) for number in self.grid.row_numbers.tolist()]

    def has(self, *columns: str) -> bool:
        return all(column_name(column) in self._positions for column in columns)

    def first_of(self, *columns: str) -> str | None:
        return next(filter(self.has, columns), None)

    def header_fault(self, message: str, field: str | None = None) -> Fault:
        return Fault(message, field, Place(self.name, self.grid.header_row))

    def require(self, *columns: str) -> None:
        """Refuse unless each of the columns is there, and only once."""
        faults = []
        for column in columns:
            name = column_name(column)
            found = [quoted(self.grid.headers[at]) for at in self._positions.get(name, ())]
            if len(found) > 1:
                message = f"the columns {' and '.join(found[:5])} both mean {name}. Keep one."
                faults.append(self.header_fault(message))
            elif not found:
                present = ", ".join(map(quoted, self.grid.headers[:12]))
                message = f"there is no column {name}; the header has {present or 'none'}."
                faults.append(self.header_fault(Message(message, self.how_to_name(name))))
        if faults:
            raise Refused(*faults)

    def how_to_name(self, column: str) -> Message:
        """A sentence, with a leading space, on giving one of the file's columns that name."""
        headers = dict(zip(self.columns[:200], self.grid.headers, strict=False))
        near = [headers[each] for each in get_close_matches(column, headers, n=1, cutoff=0.7)]
        subject, theirs = (quoted(near[0]), near[0]) if near else ("one of them", "HEADER")
        return Message(f" If {subject} holds it, give ", column_option(theirs, column), ".")

    def unread_columns(self, usual: Collection[str] = ()) -> list[Fault]:
        """A warning that names the columns with something in them that no reader has asked for.

        Those in `usual` go unnamed, as do those by which a layout chose the rows.
        """
        usual = {*usual, *map(column_name, self.options.only)}
        unread = [
            quoted(header)
            for at, header in enumerate(self.grid.headers)
            if header and at not in self._parsed and any(self.grid.columns[at].cells)
            if self.columns[at] not in usual
        ]
        what = "this column was" if len(unread) == 1 else "these columns were"
        message = f"{what} not read: {phrases.listed(unread, 20)}."
        return [Fault(message, place=Place(self.name))] if unread else []

    def as_of(self) -> date | None:
        """The day that a title gives the whole table."""
        try:
            return as_of_date(self.grid, self.options.date_order)
        except ValueError as error:
            raise refusal(self.name, str(error)) from None

    def labelled_number(self, labels: Sequence[str]) -> Decimal | None:
        """The figure after one of those words in a title or a footer."""
        try:
            return labelled_number(self.grid, labels, self.options.decimal)
        except (conventions.Unsettled, ValueError) as error:
            self.warn(Message(f"the {labels[0]} outside its table was not read: ", str(error)))
            return None

    def add_constant(self, column: str, text: str) -> None:
        self._positions[column] = [len(self.columns)]
        self.columns += (column,)
        add_constant(self.grid, column, text)

    def warn(self, message: str) -> None:
        """Add a warning about the whole file, unless it has been given."""
        if (warning := Fault(message, place=Place(self.name))) not in self.warnings:
            self.warnings.append(warning)

    def position(self, column: str) -> int:
        self.require(column)
        return self._positions[column_name(column)][0]

    def texts(self, column: str) -> list[str | None]:
        return self.values(texts=[column])[column]

    def decimals(self, column: str) -> list[Decimal | None]:
        return self.values(decimals=[column])[column]

    def dates(self, column: str) -> list[date | None]:
        return self.values(dates=[column])[column]

    def values(
        self,
        *,
        texts: Sequence[str] = (),
        decimals: Sequence[str] = (),
        dates: Sequence[str] = (),
        required: Sequence[str] = (),
    ) -> dict[str, list[Any]]:
        """Several columns, a value a row, or Refused with the faults of them all.

        An empty cell, or N/A among numbers, is None, and a fault if its column is `required`.
        Decimals keep the places as written, and 5% is 0.05.
        """
        names = [*texts, *decimals, *dates]
        self.require(*names)
        parsed: list[Parsed[Any]] = [self.parse(self.position(name), text_of) for name in texts]
        numbers, days = self.parse_numbers_and_dates(
            [self.position(name) for name in decimals],
            [self.position(name) for name in dates],
            lambda _, text: Decimal(text),
            percent=range(len(self.columns)),
        )
        parsed += [*numbers, *days]
        for name, column in zip(names, parsed, strict=True):
            for code, value in enumerate(column.distinct if name in required else ()):
                if value is None:
                    column.causes.setdefault(code, "it has no value. Fill it in.")
        if faults := self.faults(parsed):
            raise Refused(*faults)
        return {name: column.by_row() for name, column in zip(names, parsed, strict=True)}

    def faults(self, columns: Iterable[Parsed[Any]]) -> list[Fault]:
        found: list[Fault] = []
        for column in columns:
            if len(found) < 20 * MAX_LISTED_FAULTS:
                causes = column.causes_by_row(MAX_LISTED_FAULTS + 1).items()
                found += [Fault(cause, column.field, self.place(row)) for row, cause in causes]
        return listed(found)

    def parse(self, position: int, parser: Callable[[str | Number], T | None]) -> Parsed[T]:
        """Give each distinct cell that is not empty to `parser`, which may raise ValueError."""
        column = self.grid.columns[position]
        self._parsed.add(position)
        parsed = Parsed[T](self.grid.headers[position], [], column.codes, {})
        for code, cell in enumerate(column.cells):
            value = None
            try:
                if isinstance(cell, Unusable):
                    parsed.causes[code] = cell.cause
                elif cell:
                    value = parser(cell)
            except ValueError as error:
                parsed.causes[code] = str(error)
            # Only a parser that takes #N/A for no value may let it pass.
            if cell in SPREADSHEET_ERRORS and (value is not None or code in parsed.causes):
                value, parsed.causes[code] = None, f"{cell} is a spreadsheet error. Mend the cell."
            parsed.distinct.append(value)
        return parsed

    def parse_numbers_and_dates(
        self,
        numbers: Sequence[int],
        dates: Sequence[int],
        convert: Callable[[int, str], T | None],
        *,
        percent: Sequence[int] = (),
        allows_markers: bool = True,
    ) -> tuple[list[Parsed[T]], list[Parsed[date]]]:
        """Parse columns under the file's conventions, or refuse if it leaves one of them open.

        `convert` gets a column's position and a number in plain digits. With `allows_markers`,
        N/A and its like are as good as an empty cell.
        """
        unsettled = []
        mark = self.options.decimal
        try:
            mark = mark or conventions.settle_decimal_mark(
                *self._split(numbers), presumes_point=self.grid.presumes_point
            )
        except conventions.Unsettled as error:
            unsettled.append(self._locate(error, numbers))
        try:
            days = self._parse_dates(dates)
        except conventions.Unsettled as error:
            unsettled.append(self._locate(error, dates))
        if unsettled or not mark:
            raise Refused(*unsettled)

        def parse_column(at: int) -> Parsed[T]:
            def parser(cell: str | Number) -> T | None:
                if isinstance(cell, Number):
                    return convert(at, typed_number(cell, percent=at in percent))
                if allows_markers and means_no_value(cell):
                    return None
                return convert(at, plain_number(cell, mark, percent=at in percent))

            return self.parse(at, parser)

        check_no_number_is_split(self.name, self.grid, numbers)
        lost = lost_digits(self.name, self.grid, numbers)
        self.warnings += [warning for warning in lost if warning not in self.warnings]
        return list(map(parse_column, numbers)), days

    def _parse_dates(self, positions: Sequence[int]) -> list[Parsed[date]]:
        parser = conventions.date_parser(
            *self._split(positions), self.options.date_order, is_workbook=self.grid.is_workbook
        )
        return [self.parse(at, parser) for at in positions]

    def _split(self, positions: Sequence[int]) -> tuple[list[Column], list[Column]]:
        """The columns asked for, and the others that may show the file's conventions."""
        asked = set(positions)
        others = [
            column
            for at, column in enumerate(self.grid.columns)
            if at not in asked and self.columns[at] not in _TEXT_COLUMNS
        ]
        return [self.grid.columns[at] for at in positions], others

    def _locate(self, error: conventions.Unsettled, positions: Sequence[int]) -> Fault:
        for at in positions:
            column = self.grid.columns[at]
            if (rows := column.rows_where(cell == error.text for cell in column.cells)).any():
                return Fault(str(error), self.grid.headers[at], self.place(int(rows.argmax())))
        return Fault(str(error), place=Place(self.name))


def column_option(theirs: str, ours: str) -> Option:
    return Option("column", shlex.quote(f"{theirs[:60]}={ours}"))
