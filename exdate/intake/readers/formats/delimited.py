"""CSV, with a comma, a semicolon, a tab or a bar between the cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from exdate.intake.readers.grid import Grid, grid_of_rows
from exdate.intake.readers.headers import filled, find_header, header_score
from exdate.intake.readers.limits import MAX_TITLE_ROWS, check_size, refusal
from ledger.records.fields import MAX_TEXT_LENGTH

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_BLOCK_LENGTH = 1 << 18


def read_delimited(name: str, text: str) -> Grid:
    check_size(name, max(text.count("\n"), text.count("\r")) - 1, 1)
    declared = _DECLARED.match(text)
    if declared and declared[1] in _DELIMITERS:
        delimiter, text = declared[1], text[declared.end() :]
    else:
        sample = text[:_BLOCK_LENGTH]
        present = [each for each in _DELIMITERS if each in sample] or [","]
        delimiter = max(present, key=lambda each: _fit(sample, each))
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        grid = grid_of_rows(name, reader)
    except csv.Error:
        raise refusal(name, *_broken_row(text, delimiter)) from None
    grid.presumes_point = delimiter == ","
    return grid


def _lines(text: str) -> Iterator[str]:
    """StringIO holds four bytes a character, so it is given a block at a time."""

    def blocks() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _BLOCK_LENGTH) + 1 or len(text)
            yield io.StringIO(text[start:end], newline=None)
            start = end

    return chain.from_iterable(blocks())


def _fit(sample: str, delimiter: str) -> tuple[int, int, int]:
    """The right delimiter gives a familiar header, and rows as wide as it."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(_lines(sample), delimiter=delimiter, skipinitialspace=True)
        rows.extend(islice(reader, MAX_TITLE_ROWS + 1))
    at = find_header(rows)
    if at is None or filled(rows[at]) < 2:
        return 0, 0, 0
    width = len(rows[at])
    return header_score(rows[at]), sum(len(row) == width for row in rows[at:]), width


def _broken_row(text: str, delimiter: str) -> tuple[str, int]:
    """The cause and the row, found by reading again, so that good files pay for no counting."""
    row, too_long = 1, False
    try:
        for _ in csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True):
            row += 1
    except csv.Error as error:
        too_long = "field limit" in str(error)
    if too_long:
        return f"a cell is longer than {MAX_TEXT_LENGTH:,} characters, or its quote is open.", row
    return 'a quote is not closed at the end of its cell. Inside quotes, write " as "".', row
