"""Which format a file is in. Its content decides, since names lie and a pipe has none."""

import re

from exdate.intake.readers.decoding import decode
from exdate.intake.readers.files import ReadOptions, Upload
from exdate.intake.readers.formats.delimited import read_delimited
from exdate.intake.readers.grid import Grid, tidy_grid
from exdate.intake.readers.limits import refusal

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "it is an old .xls workbook, or has a password. Save it as plain xlsx.",
    b"\x1f\x8b": "it is compressed with gzip. Unpack it first.",
    b"%PDF-": "it is a PDF document. Get the data as CSV or xlsx.",
}
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_JSON_UNDER_TEXT = re.compile(r'.*\n\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def is_binary(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PAR1", *_NOT_READ))


def read_grid(file: Upload, options: ReadOptions) -> Grid:
    return tidy_grid(file.name, _read(file, options))


def _read(file: Upload, options: ReadOptions) -> Grid:
    for signature, message in _NOT_READ.items():
        if file.content.startswith(signature):
            raise refusal(file.name, message)
    if file.content.startswith(b"PK\x03\x04"):
        from exdate.intake.readers.formats.workbook import read_workbook

        return read_workbook(file, options.sheet)
    if file.content.startswith(b"PAR1"):
        from exdate.intake.readers.formats.parquet import read_parquet

        return read_parquet(file)
    text, warnings = decode(file, options.encoding)
    if _MARKUP.match(text):
        raise refusal(file.name, "it is a web page or XML. Download it again as CSV or xlsx.")
    if _JSON.match(text) or _JSON_UNDER_TEXT.match(text):
        from exdate.intake.readers.formats.json_records import read_json

        grid = read_json(file.name, text)
    else:
        grid = read_delimited(file.name, text)
    grid.warnings += warnings
    return grid
