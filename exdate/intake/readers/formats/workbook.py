"""xlsx workbooks."""

import io
from itertools import islice

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from exdate.intake.readers.files import Upload
from exdate.intake.readers.formats.typed_cells import typed_cell
from exdate.intake.readers.formats.workbook_package import DAMAGED, vetted_package
from exdate.intake.readers.grid import Cell, Grid, grid_of_rows
from exdate.intake.readers.headers import filled, header_score
from exdate.intake.readers.limits import MAX_TITLE_ROWS, refusal
from ledger.faults import Fault, Place, Refused, quoted, suggest


def read_workbook(file: Upload, wanted: str | None) -> Grid:
    package = vetted_package(file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(package))
        sheets = {
            name: _rows(book.get_sheet_by_name(name)) for name in _offered(file.name, book, wanted)
        }
    except (Refused, KeyboardInterrupt):
        raise
    except BaseException:  # A panic in the Rust parser is no Exception.
        raise refusal(file.name, DAMAGED) from None
    sheets = {name: rows for name, rows in sheets.items() if any(map(filled, rows[1]))}
    tables = [name for name, (_, rows) in sheets.items() if _has_header(rows)] or list(sheets)
    if len(tables) > 1:
        names = ", ".join(map(quoted, tables[:20]))
        raise refusal(file.name, f"it has several sheets: {names}. Choose one with --sheet.")
    first_row, rows = sheets[tables[0]] if tables else (1, [])
    grid = grid_of_rows(file.name, iter(rows), first_row)
    grid.is_workbook = True
    if len(sheets) > 1:
        message = f"only the sheet {quoted(tables[0])} was read. For another, give --sheet."
        grid.warnings.append(Fault(message, place=Place(file.name)))
    return grid


def _offered(name: str, book: CalamineWorkbook, wanted: str | None) -> list[str]:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    names = [each.name for each in sheets]
    if matching := [each for each in names if each.strip().casefold() == wanted.strip().casefold()]:
        return matching
    message = f"it has no sheet {quoted(wanted)}, only {', '.join(map(quoted, names[:20]))}."
    raise refusal(name, message + suggest(wanted, names))


def _rows(sheet: CalamineSheet) -> tuple[int, list[list[Cell]]]:
    """The number of the first row in use, and the rows from there on."""
    top, left = sheet.start or (0, 0)
    rows = [list(map(typed_cell, row)) for row in sheet.to_python(skip_empty_area=True)]
    # A cell merged down several rows is seen in each, but stored only in the first.
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        if 0 <= first - top < len(rows) and 0 <= column - left < len(rows[0]):
            for row in rows[first - top + 1 : last - top + 1]:
                row[column - left] = rows[first - top][column - left]
    return top + 1, rows


def _has_header(rows: list[list[Cell]]) -> bool:
    return any(filled(row) > 1 and header_score(row) for row in islice(rows, MAX_TITLE_ROWS + 1))
