"""CSV, with a comma, a semicolon, a tab or a bar between the cells."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain, islice

from exdate.intake.readers.grid import Cell, Column, Grid, text_of
from exdate.intake.readers.headers import filled, find_header, header_score
from exdate.intake.readers.limits import MAX_TITLE_ROWS, check_size, refusal
from exdate.intake.readers.shape.rows import grid_of_rows
from ledger.records.fields import MAX_TEXT_LENGTH

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_GUARDED = re.compile(r"'+\s*[-=+@]")
_BLOCK_LENGTH = 1 << 18


def read_delimited(name: str, text: str, mapped: Collection[str]) -> Grid:
    """The text as a grid. `mapped` are headers that the user named, which help to find theirs."""
    check_size(name, max(text.count("\n"), text.count("\r")) - 1, 1)
    declared = _DECLARED.match(text)
    if declared and declared[1] in _DELIMITERS:
        delimiter, text = declared[1], text[declared.end() :]
    else:
        sample = text[:_BLOCK_LENGTH]
        present = [each for each in _DELIMITERS if each in sample] or [","]
        delimiter = max(present, key=lambda each: _fit(sample, each, mapped))
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        grid = grid_of_rows(name, reader, mapped, ends_in_mid_line=not text.endswith(("\n", "\r")))
    except csv.Error:
        raise refusal(name, *_broken_row(text, delimiter)) from None
    grid.presumes_point = delimiter == ","
    if "'" in text:
        grid.headers = [text_of(_unguarded(header)) for header in grid.headers]
        grid.columns = [
            Column(list(map(_unguarded, each.cells)), each.codes) for each in grid.columns
        ]
    return grid


def _unguarded(cell: Cell) -> Cell:
    """The cell without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return cell[1:] if isinstance(cell, str) and _GUARDED.match(cell) else cell


def _lines(text: str) -> Iterator[str]:
    """The text's lines, a block at a time, since StringIO holds four bytes a character."""

    def blocks() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _BLOCK_LENGTH) + 1 or len(text)
            yield io.StringIO(text[start:end], newline=None)
            start = end

    return chain.from_iterable(blocks())


def _fit(sample: str, delimiter: str, mapped: Collection[str]) -> tuple[int, int, int]:
    """A delimiter's score: the right one gives a familiar header, and rows as wide as it."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(_lines(sample), delimiter=delimiter, skipinitialspace=True)
        rows.extend(islice(reader, MAX_TITLE_ROWS + 1))
    at = find_header(rows, mapped)
    if at is None or filled(rows[at]) < 2:
        return 0, 0, 0
    width = len(rows[at])
    fitting = sum(len(row) >= width and not filled(row[width:]) for row in rows[at:])
    return header_score(rows[at], mapped), fitting, width


def _broken_row(text: str, delimiter: str) -> tuple[str, int]:
    """The cause and the row, found by reading again, so that good files pay for no counting."""
    row, too_long, at_end = 1, False, False
    try:
        for _ in csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True):
            row += 1
    except csv.Error as error:
        too_long, at_end = "field limit" in str(error), "end of data" in str(error)
    if too_long:
        return f"a cell is longer than {MAX_TEXT_LENGTH:,} characters, or its quote is open.", row
    remedy = "The file may be cut off." if at_end else 'Inside quotes, write " as "".'
    return f"a quote is not closed at the end of its cell. {remedy}", row
