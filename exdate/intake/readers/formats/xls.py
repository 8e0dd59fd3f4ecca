"""The binary workbooks of Excel 97 to 2003, through xlrd."""

import io
from collections.abc import Collection
from typing import Any

import xlrd

from exdate.intake.readers.files import Upload
from exdate.intake.readers.formats.sheets import NumberFormat, Sheet, damaged, grid_of_workbook
from exdate.intake.readers.formats.typed_cells import typed_cell
from exdate.intake.readers.grid import Cell, Grid, Unusable
from exdate.intake.readers.limits import refusal
from ledger.faults import Refused

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_VISIBLE = 0


def read_xls(file: Upload, wanted: str | None, mapped: Collection[str]) -> Grid:
    try:
        book = xlrd.open_workbook(
            file_contents=file.content,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
        )
    except Exception as error:  # A damaged file ends in whichever error xlrd's unpacking meets.
        if _ENCRYPTED in file.content or "encrypted" in str(error):
            raise refusal(file.name, "it has a password. Save it without one.") from None
        raise damaged(file.name) from None

    def read_sheet(title: str) -> Sheet:
        try:
            return _sheet(file.name, book, book.sheet_by_name(title))
        except Refused:
            raise
        except Exception:
            raise damaged(file.name) from None

    visible = {each.name: each.visibility == _VISIBLE for each in book.sheets()}
    return grid_of_workbook(file.name, visible, read_sheet, wanted, mapped)


def _sheet(name: str, book: Any, read: Any) -> Sheet:
    formats = [
        NumberFormat.of(book.format_map[style.format_key].format_str or "")
        if style.format_key in book.format_map
        else NumberFormat()
        for style in book.xf_list
    ]
    cells: dict[int, dict[int, Cell]] = {}
    for row in range(read.nrows):
        for column, kind in enumerate(read.row_types(row)):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                cell = _cell(kind, read.cell_value(row, column), book.datemode)
                shown = formats[read.cell_xf_index(row, column)].shown(cell)
                cells.setdefault(row + 1, {})[column] = shown
    sheet = Sheet.of_cells(name, cells)
    sheet.hidden_rows = {row + 1 for row, info in read.rowinfo_map.items() if info.hidden}
    sheet.hidden_columns = {column for column, info in read.colinfo_map.items() if info.hidden}
    sheet.fill_down([(top + 1, end, left) for top, end, left, _ in read.merged_cells])
    return sheet


def _cell(kind: int, value: Any, datemode: int) -> Cell:
    if kind == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#VALUE!"))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return typed_cell(bool(value))
    if kind != xlrd.XL_CELL_DATE:
        return typed_cell(value)
    try:
        moment = xlrd.xldate_as_datetime(value, datemode)
    except (OverflowError, ValueError):
        return Unusable(f"it is formatted as a date, and {value:g} is none. Mend the cell.")
    return typed_cell(moment.time() if value < 1 else moment)
