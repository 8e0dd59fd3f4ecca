"""Which format a file is in. Its content decides, since names lie and a pipe has none."""

import re

from exdate.intake.readers.decoding import decode
from exdate.intake.readers.files import ReadOptions, Upload
from exdate.intake.readers.formats.archives import GZIP, ZIP, zip_kind
from exdate.intake.readers.formats.delimited import read_delimited
from exdate.intake.readers.grid import Grid, trimmed_grid
from exdate.intake.readers.layouts import mapped_headers
from exdate.intake.readers.limits import refusal
from ledger.faults import Fault, Place
from ledger.remedies import Message, Option

_XLS, _PARQUET, _PDF = b"\xd0\xcf\x11\xe0", b"PAR1", b"%PDF-"
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_JSON_UNDER_TEXT = re.compile(r'.*\n\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def is_binary(content: bytes) -> bool:
    return content.startswith((ZIP, GZIP, _XLS, _PARQUET, _PDF))


def read_grid(file: Upload, options: ReadOptions) -> Grid:
    """The grid of a file in any format. An archive must go through `archives.unpacked` first."""
    binary = is_binary(file.content)
    grid = _read_binary(file, options) if binary else _read_text(file, options)
    for option, unused, why in (
        ("sheet", options.sheet and not grid.is_workbook, "no workbook"),
        ("encoding", options.encoding and binary, "not text"),
    ):
        if unused:
            message = Message(Option(option), f" was not used: the file is {why}.")
            grid.warnings.append(Fault(message, place=Place(file.name)))
    return trimmed_grid(file.name, grid)


def _read_binary(file: Upload, options: ReadOptions) -> Grid:
    """Read a workbook or Parquet. Each reader is imported late, as its library is slow to load."""
    if file.content.startswith(_PDF):
        raise refusal(file.name, "it is a PDF document. Get the data as CSV or xlsx.")
    if file.content.startswith(_PARQUET):
        from exdate.intake.readers.formats.parquet import read_parquet

        return read_parquet(file)
    if file.content.startswith(_XLS):
        from exdate.intake.readers.formats.xls import read_xls

        return read_xls(file, options.sheet, mapped_headers(options))
    match zip_kind(file):
        case "xlsx":
            from exdate.intake.readers.formats.xlsx import read_xlsx

            return read_xlsx(file, options.sheet, mapped_headers(options))
        case "ods":
            from exdate.intake.readers.formats.ods import read_ods

            return read_ods(file, options.sheet, mapped_headers(options))
    raise refusal(file.name, "it is a binary .xlsb workbook. Save it as xlsx.")


def _read_text(file: Upload, options: ReadOptions) -> Grid:
    text, warnings = decode(file, options.encoding)
    if _MARKUP.match(text):
        raise refusal(file.name, "it is a web page or XML. Download it again as CSV or xlsx.")
    if _JSON.match(text) or _JSON_UNDER_TEXT.match(text):
        from exdate.intake.readers.formats.json_records import read_json

        grid = read_json(file.name, text)
    else:
        grid = read_delimited(file.name, text, mapped_headers(options))
    grid.warnings += warnings
    return grid
