"""xlsx workbooks, through calamine."""

import io
from collections.abc import Collection

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from exdate.intake.readers.files import Upload
from exdate.intake.readers.formats.sheets import Sheet, damaged, grid_of_workbook
from exdate.intake.readers.formats.typed_cells import typed_cell
from exdate.intake.readers.formats.xlsx_package import MARK, Package, SheetFacts, prepared_package
from exdate.intake.readers.grid import Cell, Grid
from ledger.faults import Refused


def read_xlsx(file: Upload, wanted: str | None, mapped: Collection[str]) -> Grid:
    package = prepared_package(file)

    def read_sheet(title: str) -> Sheet:
        try:
            return _sheet(book.get_sheet_by_name(title), package, package.sheets[title])
        except (Refused, KeyboardInterrupt):
            raise
        except BaseException:  # A panic in the Rust parser is no Exception.
            raise damaged(file.name) from None

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(package.content))
    except KeyboardInterrupt:
        raise
    except BaseException:
        raise damaged(file.name) from None
    visible = {
        each.name: each.visible == SheetVisibleEnum.Visible
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet
    }
    return grid_of_workbook(file.name, visible, read_sheet, wanted, mapped)


def _sheet(read: CalamineSheet, package: Package, facts: SheetFacts) -> Sheet:
    def cell(value: object) -> Cell:
        if isinstance(value, str) and value.startswith(MARK):
            return package.marked_cell(value)
        return typed_cell(value)

    top, left = read.start or (0, 0)
    values = read.to_python(skip_empty_area=True)
    width = len(values[0]) if values else 0
    sheet = Sheet(
        rows={facts.rows[at]: list(map(cell, row)) for at, row in enumerate(values, top)},
        column_numbers=facts.columns[left : left + width],
        hidden_rows=facts.hidden_rows,
        hidden_columns=facts.hidden_columns,
    )
    merged = read.merged_cell_ranges or ()
    sheet.fill_down([(first + 1, last + 1, column) for (first, column), (last, _) in merged])
    return sheet
