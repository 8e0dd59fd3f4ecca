"""An xlsx package, checked and rewritten before calamine is given it.

Calamine sets aside room for a sheet's whole extent, so far cells are moved close together first.
It also knows nothing of formats or hidden rows, and gives an error or a formula that was never
calculated as an empty cell. Cells that it would misreport are rewritten as marked text.
"""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import reduce

from attrs import frozen

from exdate.intake.readers.files import Upload
from exdate.intake.readers.formats.archives import zip_members
from exdate.intake.readers.formats.sheets import (
    UNCALCULATED,
    NumberFormat,
    check_cells,
    check_extent,
    column_letters,
    damaged,
    is_thin,
)
from exdate.intake.readers.formats.typed_cells import typed_cell
from exdate.intake.readers.grid import Cell
from exdate.intake.readers.limits import (
    MAX_COLUMNS,
    check_unpacked_size,
)

# A character that Unicode reserves for a program's inner use, so no cell starts with it.
MARK = "\ufdd0"

_PREFIX = rb"(?:\w{1,20}:)?"
_CELL = re.compile(
    rb"<(" + _PREFIX + rb")c(\s[^<>]*+)(?<!/)>((?:[^<]++|<(?!/?" + _PREFIX + rb"c[\s>]))*+)</\1c>"
)
_EMPTY_CELL = re.compile(rb"<" + _PREFIX + rb"c\s[^<>]*/>")
_ADDRESS = rb"""\sr\s*+=\s*+["']([A-Za-z]{1,9})(\d{1,12})["']"""
_FILLED_ADDRESS = re.compile(_ADDRESS + rb"(?=[^<>]{0,500}+(?<!/)>)")
_NO_ADDRESS = re.compile(rb"[<:]c(?=[\s>])(?![^<>]{0,500}?" + _ADDRESS + rb")")
_SHARED_TEXT = re.compile(rb"""\st=["']s["'][^<>]{0,500}+>\s*+<""" + _PREFIX + rb"v>(\d{1,9})<")
_VALUE = re.compile(rb"<" + _PREFIX + rb"v(?:\s[^<>]*+)?>([^<]*+)<")
_FORMULA = re.compile(rb"<" + _PREFIX + rb"f[\s>/]")
_ERROR = re.compile(rb"""\st=["']e["']""")
_HIDDEN = re.compile(rb"""\shidden\s*+=\s*+["'](?:1|true)""")
_ATTRIBUTE = re.compile(rb"\s" + _PREFIX + rb"""(\w{1,20})\s*+=\s*+(?:"([^"<]*+)"|'([^'<]*+)')""")
# Counts that are only hints, and that a parser would reserve memory by.
_SIZE_HINT = re.compile(rb"""\suniqueCount=["']\d+["']|<""" + _PREFIX + rb"dimension\s[^<>]*/>")
# Programs that write formulas and cannot calculate them ask for this, and store 0 as each result.
_CALCULATE_ON_LOAD = re.compile(rb"""\sfullCalcOnLoad=["'](?:1|true)""")
_BUILT_IN_FORMATS = {b"9": "0%", b"10": "0.00%"}


@frozen
class SheetFacts:
    """What calamine does not report of a sheet.

    `rows` and `columns` give the true number of each that calamine counts, from 0.
    """

    rows: Sequence[int]
    columns: Sequence[int]
    hidden_rows: set[int]
    hidden_columns: set[int]


@frozen
class Package:
    content: bytes
    sheets: dict[str, SheetFacts]
    formats: dict[bytes, NumberFormat]

    def marked_cell(self, text: str) -> Cell:
        style, _, value = text.removeprefix(MARK).partition(" ")
        if not value:
            return UNCALCULATED
        return self.formats[style.encode()].shown(typed_cell(float(value)))


def prepared_package(file: Upload) -> Package:
    parts = zip_members(file)
    formats = _formats(parts.get("xl/styles.xml", b""))
    book = next(part for path, part in parts.items() if path.lower() == "xl/workbook.xml")
    never_calculated = bool(_CALCULATE_ON_LOAD.search(book))
    _check_repeated_text(file.name, parts)
    facts, cells = {}, 0
    for path, part in parts.items():
        if b"sheetData" in part:
            part, facts[path.lower()], extent = _compacted(file.name, part)
            cells += extent
            check_cells(file.name, cells)
            if formats or _ERROR.search(part) or _FORMULA.search(part):
                part = _CELL.sub(lambda cell: _marked(cell, formats, never_calculated), part)
        parts[path] = _SIZE_HINT.sub(b"", part[:10_000]) + part[10_000:]
    package = io.BytesIO()
    try:
        with zipfile.ZipFile(package, "w") as archive:
            for path, part in parts.items():
                archive.writestr(zipfile.ZipInfo(path), part)
    except ValueError:
        raise damaged(file.name) from None
    paths = _sheet_paths(book, parts.get("xl/_rels/workbook.xml.rels", b""))
    sheets = {title: facts[path] for title, path in paths if path in facts}
    return Package(package.getvalue(), sheets, formats)


def _tags(xml: bytes, name: bytes) -> Iterator[dict[bytes, bytes]]:
    """The attributes of each element of that name."""
    pattern = rb"<" + _PREFIX + name + rb"""(?=[\s/>])(?:"[^"<]*+"|'[^'<]*+'|[^<>"'])*+"""
    return map(_attributes, re.findall(pattern, xml))


def _attributes(tag: bytes) -> dict[bytes, bytes]:
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(tag)}


def _text(value: bytes) -> str:
    return html.unescape(value.decode("utf-8", "replace"))


def _sheet_paths(book: bytes, relations: bytes) -> Iterator[tuple[str, str]]:
    targets = {
        each.get(b"Id"): each.get(b"Target", b"") for each in _tags(relations, b"Relationship")
    }
    for sheet in _tags(book, b"sheet"):
        target = _text(targets.get(sheet.get(b"id"), b"")).lower().replace("\\", "/")
        path = target if target.startswith("xl/") else posixpath.join("xl", target).lstrip("/")
        yield _text(sheet.get(b"name", b"")), posixpath.normpath(path)


def _check_repeated_text(name: str, parts: dict[str, bytes]) -> None:
    """Refuse a workbook whose shared texts would unpack, cell by cell, to too much."""
    texts = re.split(rb"<" + _PREFIX + rb"si>", parts.get("xl/sharedStrings.xml", b""))[1:]
    lengths = dict(enumerate(map(len, texts)))
    uses = (at for part in parts.values() for at in _SHARED_TEXT.findall(part))
    check_unpacked_size(name, sum(lengths.get(int(at), 0) for at in uses))


def _compacted(name: str, sheet: bytes) -> tuple[bytes, SheetFacts, int]:
    """The sheet, with its empty rows and columns closed up if they are many, and its extent."""
    addresses = _FILLED_ADDRESS.findall(sheet)
    used_rows = sorted(map(int, {row for _, row in addresses}))
    used_columns = sorted(map(_column_number, {letters for letters, _ in addresses}))
    rows: Sequence[int] = range(1, max(used_rows, default=0) + 1)
    columns: Sequence[int] = range(max(used_columns, default=0) + 1)
    cells = len(addresses)
    hidden = _hidden(sheet)
    if _NO_ADDRESS.search(sheet):
        # Such a cell follows the one before it, and a row without a number likewise.
        lines = re.split(rb"[<:]row(?=[\s>/])", sheet)
        numbers = re.findall(rb"""\sr\s*+=\s*+["'][A-Za-z]*+(\d{1,12})""", sheet)
        widths = [len(re.findall(rb"<" + _PREFIX + rb"c[\s>/]", line)) for line in lines]
        rows = range(1, len(lines) + max(map(int, numbers), default=0) + 1)
        columns, cells = range(len(columns) + max(widths)), sum(widths)
    elif is_thin(len(rows) * len(columns), cells) or len(rows) > 2 * cells + 10_000:
        rows, columns = used_rows, used_columns
        check_extent(name, len(rows), len(columns), cells)
        sheet = _readdressed(_EMPTY_CELL.sub(b"", sheet), rows, columns)
    check_extent(name, len(rows), len(columns), cells)
    return sheet, SheetFacts(rows, columns, *hidden), len(rows) * len(columns)


def _readdressed(sheet: bytes, rows: Sequence[int], columns: Sequence[int]) -> bytes:
    new_row = {number: at for at, number in enumerate(rows, 1)}
    new_column = {number: column_letters(at).encode() for at, number in enumerate(columns)}
    return _FILLED_ADDRESS.sub(
        lambda old: b' r="%s%d"' % (new_column[_column_number(old[1])], new_row[int(old[2])]), sheet
    )


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("@"), letters.upper(), 0) - 1


def _hidden(sheet: bytes) -> tuple[set[int], set[int]]:
    def chosen(name: bytes, *keys: bytes) -> Iterator[list[int]]:
        for tag in _tags(sheet, name) if _HIDDEN.search(sheet) else ():
            values = [tag.get(key, b"")[:12] for key in keys]
            if tag.get(b"hidden") in (b"1", b"true") and all(map(bytes.isdigit, values)):
                yield list(map(int, values))

    columns: set[int] = set()
    reached = 0
    for first, last in sorted(chosen(b"col", b"min", b"max")):
        columns.update(range(max(first - 1, reached), min(last, MAX_COLUMNS)))
        reached = max(reached, last)
    return {number for (number,) in chosen(b"row", b"r")}, columns


def _formats(styles: bytes) -> dict[bytes, NumberFormat]:
    """The cell styles that show more than the number, by their position."""
    codes = _BUILT_IN_FORMATS | {
        each.get(b"numFmtId", b""): _text(each.get(b"formatCode", b"")[:500])
        for each in _tags(styles.partition(b"cellXfs")[0], b"numFmt")
    }
    known = {identity: NumberFormat.of(code) for identity, code in codes.items()}
    cell_styles = styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0]
    used = [known.get(each.get(b"numFmtId", b"0")) for each in _tags(cell_styles, b"xf")]
    return {b"%d" % at: each for at, each in enumerate(used) if each and any(each)}


def _marked(cell: re.Match[bytes], formats: dict[bytes, NumberFormat], uncalculated: bool) -> bytes:
    prefix, attributes, inside = cell[1], _attributes(cell[2]), cell[3]
    value = match[1].strip() if (match := _VALUE.search(inside)) else b""
    kind, style = attributes.get(b"t", b"n"), attributes.get(b"s", b"0")
    if kind == b"e":
        shown = value or b"#VALUE!"
    elif kind != b"n":
        return cell[0]
    elif _FORMULA.search(inside) and (not value or (uncalculated and value == b"0")):
        shown = MARK.encode()
    elif value and style in formats:
        shown = b"%s%s %s" % (MARK.encode(), style, value)
    else:
        return cell[0]
    place = b' r="%s"' % attributes[b"r"] if b"r" in attributes else b""
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (prefix, place, prefix, shown, prefix, prefix)
