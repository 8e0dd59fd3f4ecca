"""The currencies that a price file gives its closes: in a column, by signs, or in a header.

A close is stored without its currency, so these are only held against what the ledger declares.
"""

from collections.abc import Iterator
from datetime import date

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from exdate.intake.readers.grid import Codes, text_of
from exdate.intake.readers.numerals import currencies_of, split_currency, unit_of
from exdate.intake.readers.table import InputTable, Parsed
from ledger.events.currencies import parse_currency
from ledger.faults import Place


@frozen
class StatedCurrency:
    """The currency mark that a file's column `field` gives a security over a span of days."""

    security: str
    mark: str
    first: date
    last: date
    field: str
    place: Place

    @property
    def currencies(self) -> frozenset[str]:
        """All that the mark may mean: $ is the sign of several."""
        return frozenset(currencies_of(self.mark) or [self.mark])


def stated_currencies(
    table: InputTable,
    position: int,
    days: Parsed[date],
    names: Parsed[str],
    closes: Parsed[str],
    *,
    is_long: bool,
) -> list[StatedCurrency]:
    """The currencies that the file states for the closes at that position.

    For the closes at that position. In a wide file, all of a header is the security's name.
    """
    header, column = table.grid.headers[position], table.grid.columns[position]
    in_header = split_currency(header)[1] if is_long else ""
    marks = [
        Parsed(header, [unit_of(cell) or in_header for cell in column.cells], column.codes, {})
    ]
    if is_long and table.has("currency"):
        at = table.position("currency")
        marks.append(table.parse(at, lambda cell: parse_currency(text_of(cell))))
    return [
        stated
        for each in marks
        if any(each.distinct)
        for stated in _spans(table, days, names, each, _has_value(closes) & _has_value(each))
    ]


def _has_value(column: Parsed[str]) -> NDArray[np.bool_]:
    return np.array(list(map(bool, column.distinct)), np.bool_)[column.codes]


def _spans(
    table: InputTable,
    days: Parsed[date],
    names: Parsed[str],
    marks: Parsed[str],
    marked: NDArray[np.bool_],
) -> Iterator[StatedCurrency]:
    rows = np.flatnonzero(marked)
    keys = _merged_codes(names)[rows].astype(np.int64) * len(marks.distinct)
    keys += _merged_codes(marks)[rows]
    ordinals = np.array([day.toordinal() if day else 0 for day in days.distinct])[days.codes[rows]]
    order = np.lexsort((ordinals, keys))
    for run in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if rows.size else ():
        row = int(rows[run[0]])
        yield StatedCurrency(
            security=names.distinct[names.codes[row]] or "",
            mark=marks.distinct[marks.codes[row]] or "",
            first=date.fromordinal(int(ordinals[run[0]])),
            last=date.fromordinal(int(ordinals[run[-1]])),
            field=marks.field,
            place=table.place(row),
        )


def _merged_codes(column: Parsed[str]) -> Codes:
    """Codes under which cells that were written differently, and mean the same, are one."""
    code_of = {value: code for code, value in enumerate(column.distinct)}
    return np.array([code_of[value] for value in column.distinct], np.int32)[column.codes]
