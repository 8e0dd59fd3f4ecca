"""A file's cells, by column, before any of them has been given a meaning."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple, Self

import numpy as np
from attrs import Factory, define, frozen
from numpy.typing import NDArray

from exdate.intake.readers.limits import refusal
from ledger.faults import Fault, quoted
from ledger.records.fields import MAX_TEXT_LENGTH

Codes = NDArray[np.int32]
SPREADSHEET_ERRORS = frozenset(
    ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
)
_PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\u2060"
_PLAIN_SPACES = str.maketrans("\xa0\u202f\u2009", "   ")


class Number(NamedTuple):
    """A cell that the format itself marks as a number, so its decimal mark is a point.

    `unit` is the % or the currency sign that a workbook shows with it. 5% has the text 0.05.
    """

    text: str
    unit: str = ""


@frozen
class Unusable:
    """A cell with no value to read, such as a spreadsheet error. It is a fault if it is needed."""

    cause: str


Cell = str | Number | Unusable


@frozen(eq=False)
class Column:
    """A column, where row `i` holds `cells[codes[i]]`, so that a repeated cell is parsed once."""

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

    def at(self, row: int) -> Cell:
        return self.cells[int(self.codes[row])]

    def only(self, rows: NDArray[np.bool_]) -> "Column":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column([self.cells[code] for code in used.tolist()], codes.astype(np.int32))


@define
class Grid:
    """A table by column. `titles` and `footers` are the filled cells of the rows round it."""

    headers: list[str]
    columns: list[Column]
    row_numbers: NDArray[np.int64]
    header_row: int | None = None
    titles: list[list[Cell]] = Factory(list)
    footers: list[list[Cell]] = Factory(list)
    # Under a header of several rows, what the first column calls those rows: price and ticker.
    stacked_labels: frozenset[str] | None = None
    # Whether 1.234 may be taken at face value when nothing else in the file settles it.
    presumes_point: bool = False
    is_workbook: bool = False
    first_short_row: int | None = None
    warnings: list[Fault] = Factory(list)

    def keep_rows(self, rows: NDArray[np.bool_]) -> None:
        self.columns = [column.only(rows) for column in self.columns]
        self.row_numbers = self.row_numbers[rows]


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return cell.text if isinstance(cell, Number) else ""


def trimmed_grid(name: str, grid: Grid) -> Grid:
    """Trim the cells, and drop empty rows, repeats of the header and empty unnamed columns."""
    grid.headers = [text_of(_trimmed(header)) for header in grid.headers]
    grid.columns = [Column(list(map(_trimmed, each.cells)), each.codes) for each in grid.columns]
    empty = np.ones(len(grid.row_numbers), np.bool_)
    repeated = empty.copy()
    for header, column in zip(grid.headers, grid.columns, strict=True):
        if empty.any():
            empty &= column.rows_where(cell == "" for cell in column.cells)
        if repeated.any():
            repeated &= column.rows_where(cell == header for cell in column.cells)
    if not (kept := ~(empty | repeated)).all():
        grid.keep_rows(kept)
    used = [
        (header, column)
        for header, column in zip(grid.headers, grid.columns, strict=True)
        if header or any(column.cells)
    ]
    grid.headers, grid.columns = [header for header, _ in used], [column for _, column in used]
    for at, (header, column) in enumerate(used):
        # Only the first column may go unnamed: pandas writes its index so.
        if at and not header:
            row = int(column.rows_where(map(bool, column.cells)).argmax())
            value = quoted(text_of(column.at(row)))
            message = f"{value} is in a column with no header. Name the column, or clear it."
            raise refusal(name, message, int(grid.row_numbers[row]))
    return grid


def _trimmed(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    if len(cell) > MAX_TEXT_LENGTH:
        return Unusable(f"the cell is longer than {MAX_TEXT_LENGTH:,} characters. Shorten it.")
    if cell.isascii():
        text = cell.strip()
    else:
        # An accent may be saved apart from its letter, and the name must still be the same.
        text = unicodedata.normalize("NFC", cell).strip(_PADDING).translate(_PLAIN_SPACES)
    # ="0005" is how a CSV keeps its leading zeros from Excel.
    return text[2:-1] if text[:2] == '="' and text[-1] == '"' and text.count('"') == 2 else text
