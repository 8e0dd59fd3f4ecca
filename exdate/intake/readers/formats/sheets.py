"""What the workbook formats share: a sheet's cells as they are shown, and which sheet to read."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import NamedTuple, Self

from attrs import Factory, define

from exdate.intake.readers.grid import Cell, Grid, Number, Unusable
from exdate.intake.readers.headers import filled, header_score
from exdate.intake.readers.limits import MAX_SHEET_CELLS, MAX_TITLE_ROWS, refusal
from exdate.intake.readers.numerals import currencies_of
from exdate.intake.readers.shape.rows import grid_of_rows
from ledger.events.numbers import EXACT
from ledger.faults import Doubt, Fault, Place, Refused, quoted, suggest
from ledger.phrases import listed
from ledger.remedies import Message, Option

UNCALCULATED = Unusable("its formula was never calculated. Open the workbook, and save it again.")
_SHEET = Option("sheet")
# Up to this extent a sheet may be as empty as it likes. Beyond it, one cell in so many is filled.
_SMALL_EXTENT, _THINNEST = 1_000_000, 100
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|(.)')


def damaged(name: str) -> Refused:
    remedy = "Open it in a spreadsheet and save it again."
    return refusal(name, f"it is a damaged workbook, or is cut short. {remedy}")


def is_thin(extent: int, cells: int) -> bool:
    """Whether holding every empty cell would cost far more than the filled ones do."""
    return extent > max(_SMALL_EXTENT, _THINNEST * cells)


def check_cells(name: str, count: int) -> None:
    if count > MAX_SHEET_CELLS:
        raise refusal(name, f"it has more than {MAX_SHEET_CELLS:,} cells. Save it as CSV.")


def check_extent(name: str, rows: int, columns: int, cells: int) -> None:
    check_cells(name, rows * columns)
    if is_thin(rows * columns, cells):
        message = f"its {cells:,} cells are scattered over {rows:,} rows and {columns:,} columns."
        raise refusal(name, f"{message} Clear those outside the table.")


class NumberFormat(NamedTuple):
    """What a cell's format adds to its number: a % or a currency sign, or leading zeros."""

    unit: str = ""
    padded_to: int = 0
    # With the % in quotes, the cell that shows 5% holds 5 and not 0.05.
    holds_points: bool = False

    @classmethod
    def of(cls, code: str) -> Self:
        parts = _FORMAT_PART.findall(code.partition(";")[0])
        pattern = "".join(bare for *_, bare in parts)
        if re.fullmatch("0{2,20}", code):
            return cls(padded_to=len(code))
        if "%" in pattern:
            return cls("%")
        if not re.search("[0#]|General", pattern):
            return cls()
        words = "".join(map("".join, parts)).replace("General", "")
        sign = re.sub(r"[-+0#?,()\s]|(?<![a-z])\.", "", words)
        sign = "GBX" if sign == "p" else sign
        if sign == "%":
            return cls("%", holds_points=True)
        return cls(sign if currencies_of(sign) else "")

    def shown(self, cell: Cell) -> Cell:
        if not isinstance(cell, Number):
            return cell
        if self.padded_to and cell.text.isdigit():
            return cell.text.zfill(self.padded_to)
        text = str(EXACT.scaleb(Decimal(cell.text), -2)) if self.holds_points else cell.text
        return Number(text, self.unit)


@define
class Sheet:
    """The rows and columns that are in use. Rows are numbered from 1, and columns from 0."""

    rows: dict[int, list[Cell]]
    column_numbers: Sequence[int]
    hidden_rows: Collection[int] = Factory(set)
    hidden_columns: Collection[int] = Factory(set)

    @classmethod
    def of_cells(cls, name: str, cells: Mapping[int, Mapping[int, Cell]]) -> Self:
        columns = sorted({column for row in cells.values() for column in row})
        check_extent(name, len(cells), len(columns), sum(map(len, cells.values())))
        rows = {number: [cells[number].get(at, "") for at in columns] for number in sorted(cells)}
        return cls(rows, columns)

    def fill_down(self, merged: Sequence[tuple[int, int, int]]) -> None:
        """Copy each cell that is merged downwards into every row that shows it."""
        position = {column: at for at, column in enumerate(self.column_numbers)}
        reach: dict[int, list[tuple[int, int]]] = {}
        for first, last, column in merged:
            if first < last and first in self.rows and column in position:
                reach.setdefault(first, []).append((position[column], last))
        running: dict[int, tuple[Cell, int]] = {}
        for number, row in self.rows.items() if reach else ():
            running = {at: each for at, each in running.items() if number <= each[1]}
            for at, (cell, _) in running.items():
                row[at] = cell
            running |= {at: (row[at], last) for at, last in reach.get(number, ())}

    def with_gaps(self) -> Iterator[tuple[int, list[Cell]]]:
        """Each row with its number, and one empty row for each run of them."""
        expected = None
        for number, row in self.rows.items():
            if expected and number > expected:
                yield expected, []
            yield number, row
            expected = number + 1


def grid_of_workbook(
    name: str,
    visible: Mapping[str, bool],
    read_sheet: Callable[[str], Sheet],
    wanted: str | None,
    mapped: Collection[str],
) -> Grid:
    """The `wanted` sheet, or else the one visible sheet that holds a table."""
    offered = {title: read_sheet(title) for title in _offered(name, visible, wanted)}
    sheets = {
        title: each for title, each in offered.items() if any(map(filled, each.rows.values()))
    }
    tables = [title for title, each in sheets.items() if _has_header(each, mapped)] or list(sheets)
    if len(tables) > 1:
        several = f"it has several sheets: {', '.join(map(quoted, tables[:20]))}."
        raise refusal(name, Message(several, " Choose one with ", _SHEET, "."))
    sheet = sheets[tables[0]] if tables else Sheet({}, ())
    rows = dict(sheet.with_gaps())
    grid = grid_of_rows(name, iter(rows.values()), mapped, list(rows))
    grid.is_workbook = True
    grid.warnings += _hidden(name, sheet, grid)
    if len(sheets) > 1:
        only = f"only the sheet {quoted(tables[0])} was read. For another, give "
        grid.warnings.append(Fault(Message(only, _SHEET, "."), place=Place(name)))
    return grid


def _offered(name: str, visible: Mapping[str, bool], wanted: str | None) -> list[str]:
    if wanted is None:
        return [title for title, shown in visible.items() if shown]
    titles = list(visible)
    if matching := [
        each for each in titles if each.strip().casefold() == wanted.strip().casefold()
    ]:
        return matching
    message = f"it has no sheet {quoted(wanted)}, only {', '.join(map(quoted, titles[:20]))}."
    raise refusal(name, message + suggest(wanted, titles))


def _has_header(sheet: Sheet, mapped: Collection[str]) -> bool:
    head = islice(sheet.rows.values(), MAX_TITLE_ROWS + 1)
    return any(filled(row) > 1 and header_score(row, mapped) for row in head)


def _hidden(name: str, sheet: Sheet, grid: Grid) -> Iterator[Fault]:
    """Warnings of hidden rows and columns, which whoever hid them may think are gone."""
    records = sorted(set(sheet.hidden_rows).intersection(grid.row_numbers.tolist()))
    if rows := [number for number in records if filled(sheet.rows.get(number, ()))]:
        numbers = listed(map(str, rows))
        what = (
            f"row {numbers} is hidden, and was"
            if len(rows) == 1
            else f"rows {numbers} are hidden, and were"
        )
        message = f"{what} read like the others. Delete a row that is not meant."
        yield Doubt(message, place=Place(name), kind="hidden_rows")
    columns = [
        column_letters(column)
        for at, column in enumerate(sheet.column_numbers)
        if column in sheet.hidden_columns and any(row[at] for row in sheet.rows.values())
    ]
    if columns:
        message = f"hidden columns count like the others: {listed(columns)}."
        yield Fault(message, place=Place(name))


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
