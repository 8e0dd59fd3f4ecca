"""OpenDocument spreadsheets. Their XML says what each cell shows, which calamine drops.

A row or a cell may ask to be repeated a million times, so empty ones are only counted.
"""

import re
from collections.abc import Collection
from datetime import time
from xml.parsers import expat

from attrs import Factory, define

from exdate.intake.readers.files import Upload
from exdate.intake.readers.formats.archives import zip_members
from exdate.intake.readers.formats.sheets import (
    UNCALCULATED,
    Sheet,
    check_cells,
    damaged,
    grid_of_workbook,
)
from exdate.intake.readers.formats.typed_cells import typed_cell
from exdate.intake.readers.grid import Cell, Grid, Number, text_of
from exdate.intake.readers.limits import MAX_COLUMNS, check_unpacked_size, refusal
from exdate.intake.readers.numerals import unit_of

Attributes = dict[str, str]
_CELLS = ("table-cell", "covered-table-cell")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n", "p": "\n"}
_ERROR = re.compile(r"Err:\d{3}")


def read_ods(file: Upload, wanted: str | None, mapped: Collection[str]) -> Grid:
    parts = zip_members(file)
    if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
        raise refusal(file.name, "it has a password. Save it without one.")
    content = _Content(file.name)
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = content.start
    parser.EndElementHandler = content.end
    parser.CharacterDataHandler = content.characters
    parser.StartDoctypeDeclHandler = _no_entities
    try:
        parser.Parse(parts["content.xml"], True)
    except (expat.ExpatError, LookupError, ValueError):
        raise damaged(file.name) from None
    tables = content.tables
    visible = {title: each.style not in content.hidden_styles for title, each in tables.items()}
    return grid_of_workbook(
        file.name, visible, lambda title: tables[title].sheet(file.name), wanted, mapped
    )


def _no_entities(*_: object) -> None:
    raise ValueError("a spreadsheet declares no document type, and so no entities")


@define
class _Table:
    style: str = ""
    cells: dict[int, dict[int, Cell]] = Factory(dict)
    hidden_rows: set[int] = Factory(set)
    hidden_columns: set[int] = Factory(set)
    merged: list[tuple[int, int, int]] = Factory(list)
    next_row: int = 1
    columns_declared: int = 0

    def sheet(self, name: str) -> Sheet:
        sheet = Sheet.of_cells(name, self.cells)
        sheet.hidden_rows, sheet.hidden_columns = self.hidden_rows, self.hidden_columns
        sheet.fill_down(self.merged)
        return sheet


@define
class _Content:
    """The handlers of a parse of content.xml, and what they have gathered."""

    name: str
    tables: dict[str, _Table] = Factory(dict)
    hidden_styles: set[str] = Factory(set)
    _open: list[tuple[str, Attributes]] = Factory(list)
    _table: _Table = Factory(_Table)
    _row: dict[int, Cell] = Factory(dict)
    _next_column: int = 0
    _text: list[str] = Factory(list)
    _comment_depth: int = 0
    _cell_count: int = 0
    _text_length: int = 0

    def start(self, qualified: str, given: Attributes) -> None:
        tag, attributes = qualified.rpartition(" ")[2], Attributes()
        for key, value in given.items():
            # LibreOffice repeats value-type in a namespace of its own, after the standard's.
            attributes.setdefault(key.rpartition(" ")[2], value)
        if tag == "table":
            self._table = self.tables[attributes["name"]] = _Table(attributes.get("style-name", ""))
        elif tag == "table-properties" and attributes.get("display") == "false":
            self.hidden_styles.add(self._open[-1][1]["name"])
        elif tag == "table-column":
            self._declare_columns(attributes)
        elif tag == "table-row":
            self._row, self._next_column = {}, 0
        elif tag in _CELLS:
            self._text = []
        elif tag == "annotation":
            self._comment_depth += 1
        elif tag in _SPACES and not self._comment_depth:
            self._text.append(_SPACES[tag])
        self._open.append((tag, attributes))

    def characters(self, text: str) -> None:
        if not self._comment_depth and self._open[-1][0] not in _CELLS:
            self._text.append(text)

    def end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        if tag == "annotation":
            self._comment_depth -= 1
        elif tag in _CELLS:
            self._end_cell(attributes, _cell(attributes, self._text))
        elif tag == "table-row":
            self._end_row(attributes)

    def _declare_columns(self, attributes: Attributes) -> None:
        first = self._table.columns_declared
        self._table.columns_declared += _count(attributes, "number-columns-repeated")
        if _is_hidden(attributes):
            last = min(self._table.columns_declared, MAX_COLUMNS)
            self._table.hidden_columns.update(range(first, last))

    def _end_cell(self, attributes: Attributes, cell: Cell) -> None:
        first, row = self._next_column, self._table.next_row
        self._next_column += _count(attributes, "number-columns-repeated")
        if cell == "":
            return
        if self._next_column > MAX_COLUMNS:
            raise refusal(self.name, f"it has more than {MAX_COLUMNS:,} columns. Split it.")
        self._row.update(dict.fromkeys(range(first, self._next_column), cell))
        if (spanned := _count(attributes, "number-rows-spanned")) > 1:
            self._table.merged.append((row, row + spanned - 1, first))

    def _end_row(self, attributes: Attributes) -> None:
        table, repeats = self._table, _count(attributes, "number-rows-repeated")
        numbers = range(table.next_row, table.next_row + repeats)
        table.next_row += repeats
        if not self._row:
            return
        self._cell_count += repeats * len(self._row)
        self._text_length += repeats * sum(len(text_of(cell)) for cell in self._row.values())
        check_cells(self.name, self._cell_count)
        check_unpacked_size(self.name, self._text_length)
        table.cells.update(dict.fromkeys(numbers, self._row))
        if _is_hidden(attributes):
            table.hidden_rows.update(numbers)


def _count(attributes: Attributes, name: str) -> int:
    if not 0 < (count := int(attributes.get(name, "1"))) < 2**31:
        raise ValueError(f"{name} is out of range")
    return count


def _is_hidden(attributes: Attributes) -> bool:
    return attributes.get("visibility", "visible") != "visible"


def _cell(attributes: Attributes, paragraphs: list[str]) -> Cell:
    kind, shown = attributes.get("value-type"), "".join(paragraphs).removeprefix("\n")
    if "formula" in attributes and (shown.startswith("#") or _ERROR.fullmatch(shown)):
        return shown if shown.startswith("#") else "#VALUE!"
    if kind in ("float", "percentage", "currency") and "value" in attributes:
        number = typed_cell(float(attributes["value"]))
        if not isinstance(number, Number):
            return number
        if re.fullmatch(r"0\d+", shown) and shown.lstrip("0") == number.text:
            return shown
        unit = "%" if kind == "percentage" else unit_of(shown) or attributes.get("currency", "")
        return Number(number.text, unit)
    if kind == "date":
        return attributes["date-value"].removesuffix("T00:00:00")
    if kind == "time":
        return typed_cell(time())
    if kind == "boolean":
        return attributes["boolean-value"].upper()
    # A formula that gave an empty text has no kind either, but it has a paragraph.
    if "formula" in attributes and kind != "string" and not paragraphs:
        return UNCALCULATED
    return attributes.get("string-value") or shown
