"""A file's cells, by column, before any of them has been given a meaning."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, islice
from typing import NamedTuple, Self

import numpy as np
from attrs import Factory, define, frozen
from numpy.typing import NDArray

from exdate.intake.readers.headers import filled, find_header, holds_a_date
from exdate.intake.readers.limits import (
    MAX_LISTED_FAULTS,
    MAX_TITLE_ROWS,
    check_size,
    listed,
    refusal,
)
from ledger.faults import Fault, Place, Refused, quoted
from ledger.records.fields import MAX_TEXT_LENGTH

Codes = NDArray[np.int32]
UNCALCULATED = "#UNCALCULATED!"
SPREADSHEET_ERRORS = frozenset(
    ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
)
_BATCH_CELLS = 3_000
_PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\u2060"
_PLAIN_SPACES = str.maketrans("\xa0\u202f\u2009", "   ")


class Number(NamedTuple):
    """A cell that the format itself marks as a number, so its decimal mark is a point."""

    text: str


@frozen
class Unusable:
    """A cell with no value to read, such as a spreadsheet error. It is a fault if it is needed."""

    cause: str


Cell = str | Number | Unusable


@frozen(eq=False)
class Column:
    """Row `i` holds `cells[codes[i]]`. Dates and tickers repeat, so each is parsed only once."""

    cells: list[Cell]
    codes: Codes

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> Self:
        code_of: dict[Cell, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(code_of.__getitem__, cells), np.int32)
        return cls(list(code_of), codes)

    def rows_where(self, chosen: Iterable[bool]) -> NDArray[np.bool_]:
        """Spread a flag for each of `cells` over the rows."""
        return np.fromiter(chosen, np.bool_, len(self.cells))[self.codes]

    def only(self, rows: NDArray[np.bool_]) -> "Column":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column([self.cells[code] for code in used.tolist()], codes.astype(np.int32))


@define
class Grid:
    headers: list[str]
    columns: list[Column]
    row_numbers: NDArray[np.int64]
    header_row: int | None = None
    titles: list[str] = Factory(list)
    # Whether 1.234 may be taken at face value when nothing else in the file settles it.
    presumes_point: bool = False
    is_workbook: bool = False
    first_short_row: int | None = None
    warnings: list[Fault] = Factory(list)


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return cell.text if isinstance(cell, Number) else ""


def grid_of_rows(name: str, rows: Iterator[Sequence[Cell]], first_row: int = 1) -> Grid:
    """Find the header under any titles, and turn the rows below it into columns."""
    head = list(islice(rows, MAX_TITLE_ROWS + 1))
    at = find_header(head)
    if at is None:
        raise refusal(name, "it is empty. Give a header row, and a row for each record.")
    headers = [text_of(cell) for cell in head[at]]
    for number, title in enumerate(head[:at], first_row):
        if filled(title) >= max(3, filled(headers) // 2) and holds_a_date(title):
            raise refusal(name, "this looks like a record, above the header. Move it.", number)
    grid = _transposed(name, headers, chain(head[at + 1 :], rows), first_row + at)
    grid.titles = [text for row in head[:at] for text in map(text_of, row) if text.strip()]
    return grid


def _transposed(
    name: str, headers: list[str], rows: Iterator[Sequence[Cell]], header_row: int
) -> Grid:
    width, length = len(headers), 0
    check_size(name, 0, width)
    code_of: list[dict[Cell, int]] = [defaultdict(count().__next__) for _ in headers]
    codes: list[list[Codes]] = [[np.empty(0, np.int32)] for _ in headers]
    widths = _Widths(name, width)
    while batch := list(islice(rows, max(100, _BATCH_CELLS // width))):
        if set(map(len, batch)) == {width}:
            widths.some_fit = True
        else:
            batch = [widths.fit(row, at) for at, row in enumerate(batch, header_row + length + 1)]
        length += len(batch)
        check_size(name, length, width)
        for known, parts, cells in zip(code_of, codes, zip(*batch, strict=True), strict=True):
            parts.append(np.fromiter(map(known.__getitem__, cells), np.int32, len(cells)))
    widths.check()
    columns = [
        Column(list(known), np.concatenate(parts))
        for known, parts in zip(code_of, codes, strict=True)
    ]
    numbers = np.arange(length, dtype=np.int64) + header_row + 1
    return Grid(headers, columns, numbers, header_row, first_short_row=widths.first_short)


@define
class _Widths:
    """Rows that are not as wide as the header. An unquoted 1,234.50 shifts every later cell."""

    name: str
    width: int
    some_fit: bool = False
    first_short: int | None = None
    overflowing: list[Fault] = Factory(list)
    suspect: list[Fault] = Factory(list)

    def fit(self, row: Sequence[Cell], number: int) -> Sequence[Cell]:
        if len(row) <= self.width:
            if row and filled(row):
                self.some_fit = True
                if len(row) < self.width:
                    self.first_short = self.first_short or number
            return [*row, *[""] * (self.width - len(row))]
        texts = [text_of(cell) for cell in row]
        split_number = any(
            left[-1:].isdigit() and right[:1].isdigit() and not holds_a_date([left, right])
            for left, right in zip(texts, texts[1:], strict=False)  # noqa: RUF007
        )
        faults = self.overflowing if filled(row[self.width :]) else self.suspect
        if (faults is self.overflowing or split_number) and len(faults) <= MAX_LISTED_FAULTS:
            message = (
                f"it has {len(row)} cells, and the header has {self.width}. "
                'Put quotes round a value that holds the separator, as in "1,234.50".'
            )
            faults.append(Fault(message, place=Place(self.name, number)))
        return row[: self.width]

    def check(self) -> None:
        # A separator that ends every row is only a habit of the program that wrote them.
        if faults := self.overflowing + (self.suspect if self.some_fit else []):
            raise Refused(*listed(faults))


def tidy_grid(name: str, grid: Grid) -> Grid:
    """Trim the cells, and drop empty rows, repeats of the header and empty unnamed columns."""
    grid.headers = [text_of(_trimmed(header)) for header in grid.headers]
    columns = [Column(list(map(_trimmed, each.cells)), each.codes) for each in grid.columns]
    empty = np.ones(len(grid.row_numbers), np.bool_)
    repeated = empty.copy()
    for header, column in zip(grid.headers, columns, strict=True):
        if empty.any():
            empty &= column.rows_where(cell == "" for cell in column.cells)
        if repeated.any():
            repeated &= column.rows_where(cell == header for cell in column.cells)
    if not (kept := ~(empty | repeated)).all():
        columns = [column.only(kept) for column in columns]
        grid.row_numbers = grid.row_numbers[kept]
    used = [
        (header, column)
        for header, column in zip(grid.headers, columns, strict=True)
        if header or any(column.cells)
    ]
    grid.headers, grid.columns = [header for header, _ in used], [column for _, column in used]
    for at, (header, column) in enumerate(used):
        # Only the first column may go unnamed: pandas writes its index so.
        if at and not header:
            row = int(column.rows_where(map(bool, column.cells)).argmax())
            value = quoted(text_of(column.cells[column.codes[row]]))
            message = f"{value} is in a column with no header. Name the column, or clear it."
            raise refusal(name, message, int(grid.row_numbers[row]))
    return grid


def _trimmed(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    if len(cell) > MAX_TEXT_LENGTH:
        return Unusable(f"the cell is longer than {MAX_TEXT_LENGTH:,} characters. Shorten it.")
    if cell == UNCALCULATED:
        return Unusable("its formula was never calculated. Open the workbook, and save it again.")
    if cell.isascii():
        text = cell.strip()
    else:
        # An accent may be saved apart from its letter, and the name must still be the same.
        text = unicodedata.normalize("NFC", cell).strip(_PADDING).translate(_PLAIN_SPACES)
    # ="0005" is how a CSV keeps its leading zeros from Excel.
    return text[2:-1] if text[:2] == '="' and text[-1] == '"' and text.count('"') == 2 else text
