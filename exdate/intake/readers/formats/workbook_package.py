"""A look inside an xlsx before calamine is given it.

Calamine sets aside room for a sheet's whole extent, so size is checked here first. It also gives
an error cell, or a formula that was never calculated, as an empty cell, and the ticker 0005
(a 5 in the format 0000) as 5. Such cells are rewritten as the text that Excel would show.
"""

import io
import re
import zipfile
import zlib
from functools import reduce

from exdate.intake.readers.files import Upload
from exdate.intake.readers.grid import UNCALCULATED
from exdate.intake.readers.limits import MAX_SHEET_CELLS, check_size, check_unpacked_size, refusal

DAMAGED = "it is a damaged workbook, or is cut short. Open it in a spreadsheet and save it again."

_CELL = re.compile(
    rb"<((?:\w{1,20}:)?)c(\s[^<>]*+)(?<!/)>((?:[^<]++|<(?!/?(?:\w{1,20}:)?c[\s>]))*+)</\1c>"
)
_ADDRESS = rb"""\sr\s*+=\s*+["']([A-Za-z]{1,9})(\d{1,12})["']"""
_FILLED_ADDRESS = re.compile(_ADDRESS + rb"[^<>]{0,500}+(?<!/)>")
_NO_ADDRESS = re.compile(rb"[<:]c(?=[\s>])(?![^<>]{0,500}?" + _ADDRESS + rb")")
_SHARED_TEXT = re.compile(rb"""\st=["']s["'][^<>]{0,500}+>\s*+<(?:\w{1,20}:)?v>(\d{1,9})<""")
_VALUE = re.compile(rb"<(?:\w{1,20}:)?v(?:\s[^<>]*+)?>([^<]*+)<")
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[\s>/]")
_ERROR = re.compile(rb"""\st=["']e["']""")
_ATTRIBUTE = re.compile(rb"""\s(\w{1,20})=["']([^"'<>]*+)["']""")
# Counts that are only hints, and that a parser would reserve memory by.
_SIZE_HINT = re.compile(rb"""\suniqueCount=["']\d+["']|<(?:\w{1,20}:)?dimension\s[^<>]*/>""")


def vetted_package(file: Upload) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            members = archive.infolist()
            if not any(member.filename.lower() == "xl/workbook.xml" for member in members):
                message = "it is a zip archive, but no xlsx workbook. Unpack it, or save as xlsx."
                raise refusal(file.name, message)
            check_unpacked_size(file.name, sum(member.file_size for member in members))
            # Read no further than the declared size, which was checked.
            parts = {each.filename: archive.open(each).read(each.file_size + 1) for each in members}
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
        raise refusal(file.name, DAMAGED) from None
    _check_extent(file.name, parts)
    widths = _padded_widths(parts.get("xl/styles.xml", b""))
    package = io.BytesIO()
    with zipfile.ZipFile(package, "w") as archive:
        for name, part in parts.items():
            if widths or _ERROR.search(part) or _FORMULA.search(part):
                part = _CELL.sub(lambda cell: _as_shown(cell, widths), part)
            start = _SIZE_HINT.sub(b"", part[:10_000])
            archive.writestr(zipfile.ZipInfo(name), start + part[10_000:])
    return package.getvalue()


def _check_extent(name: str, parts: dict[str, bytes]) -> None:
    texts = re.split(rb"<(?:\w{1,20}:)?si>", parts.get("xl/sharedStrings.xml", b""))[1:]
    lengths = dict(enumerate(map(len, texts)))
    repeated_text = cells = 0
    for part in parts.values():
        if b"sheetData" in part:
            rows, columns = _extent(part)
            cells += rows * columns
            check_size(name, cells // columns, columns, MAX_SHEET_CELLS)
            repeated_text += sum(lengths.get(int(at), 0) for at in _SHARED_TEXT.findall(part))
    check_unpacked_size(name, repeated_text)


def _extent(sheet: bytes) -> tuple[int, int]:
    """No fewer rows and columns than are in use. A cell with only a format is not in use."""
    addresses = _FILLED_ADDRESS.findall(sheet)
    rows = max(map(int, {row for _, row in addresses}), default=0)
    columns = max(map(_column_number, {letters for letters, _ in addresses}), default=1)
    if _NO_ADDRESS.search(sheet):
        # Such a cell follows the one before it, and a row without a number likewise.
        lines = re.split(rb"[<:]row(?=[\s>/])", sheet)
        numbers = re.findall(rb"""\sr\s*+=\s*+["'][A-Za-z]*+(\d{1,12})""", sheet)
        rows = max(len(lines), *map(int, numbers), 0)
        columns += max(len(re.findall(rb"<(?:\w{1,20}:)?c[\s>/]", line)) for line in lines)
    return rows, columns


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("@"), letters.upper(), 0)


def _padded_widths(styles: bytes) -> dict[bytes, int]:
    """The cell styles that show leading zeros, with the width that each pads to."""
    formats = [dict(_ATTRIBUTE.findall(tag)) for tag in re.findall(rb"numFmt\s[^<>]*+", styles)]
    widths = {
        each.get(b"numFmtId"): len(each[b"formatCode"])
        for each in formats
        if re.fullmatch(b"0{2,20}", each.get(b"formatCode", b""))
    }
    cell_styles = styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0]
    tags = re.findall(rb"[<:]xf(?=[\s/>])[^<>]*+", cell_styles)
    used = [dict(_ATTRIBUTE.findall(tag)).get(b"numFmtId", b"0") for tag in tags]
    return {b"%d" % at: widths[each] for at, each in enumerate(used) if each in widths}


def _as_shown(cell: re.Match[bytes], widths: dict[bytes, int]) -> bytes:
    prefix, attributes, inside = cell[1], dict(_ATTRIBUTE.findall(cell[2])), cell[3]
    value = match[1] if (match := _VALUE.search(inside)) else b""
    kind = attributes.get(b"t", b"n")
    if kind == b"e":
        shown = value or b"#VALUE!"
    elif kind == b"n" and not value and _FORMULA.search(inside):
        shown = UNCALCULATED.encode()
    elif kind == b"n" and value.isdigit() and attributes.get(b"s") in widths:
        shown = value.zfill(widths[attributes[b"s"]])
    else:
        return cell[0]
    place = b' r="%s"' % attributes[b"r"] if b"r" in attributes else b""
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (prefix, place, prefix, shown, prefix, prefix)
