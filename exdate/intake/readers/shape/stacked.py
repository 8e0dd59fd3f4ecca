"""Headers of several rows, where one row names securities and another their fields.

Bloomberg's spreadsheet builder and pandas write these. Such a table is read as a long one, with
a row for each day and security.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from exdate.intake.readers.grid import Cell, Column, Grid, text_of
from exdate.intake.readers.headers import (
    CLOSE_NAMES,
    column_name,
    filled,
    holds_a_date,
    is_quote_field,
    snake_case,
)
from exdate.intake.readers.limits import check_size, refusal
from ledger.faults import quoted

_MOST_ROWS = 4
_DATE_LABELS = ("date", "dates", "datetime", "timestamp")
_NAME_LABELS = ("ticker", "tickers", "symbol", "symbols", "security", "instrument", "ric")


@frozen
class StackedHeader:
    """Rows `first_row` to `last_row` of the file, from 0, with a name and a field a column."""

    first_row: int
    last_row: int
    securities: list[str]
    fields: list[str]
    labels: frozenset[str]


def find_stacked_header(head: Sequence[Sequence[Cell]]) -> StackedHeader | None:
    first_record = next((at for at, row in enumerate(head) if holds_a_date(row[:1])), 0)
    block: dict[int, list[str]] = {}
    for at in reversed(range(max(first_record - _MOST_ROWS, 0), first_record)):
        if holds_a_date(head[at]) or not filled(head[at]):
            break
        block[at] = [text_of(cell).strip() for cell in head[at]]
    # A row of tickers may hold LOW or OPEN, so the row with the most fields is taken.
    field_row = max(block, key=lambda at: sum(map(is_quote_field, block[at][1:])), default=None)
    if field_row is None:
        return None
    fields = block[field_row]
    names = Counter(map(column_name, fields[1:]))
    closes = max(names[each] for each in (*CLOSE_NAMES, "adj_close"))
    if not closes or names["security"]:
        return None
    for at in sorted(block.keys() - {field_row}, key=lambda at: abs(at - field_row)):
        if _names_securities(block[at], fields, closes):
            return StackedHeader(
                first_row=min(at, field_row),
                last_row=first_record - 1,
                securities=_spread(block[at], fields),
                fields=fields,
                labels=frozenset(snake_case(block[each][0]) for each in (at, field_row)),
            )
    return None


def _names_securities(row: list[str], fields: list[str], closes: int) -> bool:
    label = snake_case(row[0])
    names = [cell for cell in (row[1:] if label in (*_NAME_LABELS, *_DATE_LABELS) else row) if cell]
    if len(set(names)) != closes or all(is_quote_field(n) and not n.isupper() for n in names):
        return False
    # Over one security's columns a lone cell may be any title, so it needs a sign of its own.
    return closes > 1 or label in _NAME_LABELS or (not label and fields[1].startswith("PX_"))


def _spread(row: list[str], fields: list[str]) -> list[str]:
    """The row with each name, written over the first of its columns, repeated over the rest."""
    names, current = [], ""
    for at in range(len(fields)):
        cell = row[at] if at < len(row) else ""
        is_label = not at and snake_case(cell) in (*_NAME_LABELS, *_DATE_LABELS)
        current = cell if cell and not is_label else current
        names.append(current)
    return names


def unstacked(name: str, grid: Grid, header: StackedHeader) -> Grid:
    """The grid with one header row in place of the stacked ones.

    A column of dates serves the columns to its right, up to the next one.
    """
    by_security: dict[str, dict[str, Column]] = {}
    dates = grid.columns[0]
    for at, column in enumerate(grid.columns[1:], 1):
        security, field = header.securities[at], header.fields[at]
        if snake_case(field) in _DATE_LABELS:
            dates = column
        elif security and field and field not in by_security.get(security, ()):
            by_security.setdefault(security, {"date": dates})[field] = column
        elif filled(column.cells):
            lacks = f"repeats {quoted(field)}" if security and field else "lacks a name or a field"
            message = f"in its header of several rows, column {at + 1} {lacks}. Mend the header."
            raise refusal(name, message, grid.header_row)
    if grid.first_short_row:
        message = "it has fewer cells than the header. Keep a cell for each column."
        raise refusal(name, message, grid.first_short_row)
    fields = list(dict.fromkeys(field for each in by_security.values() for field in each))
    length = len(grid.row_numbers)
    check_size(name, length * len(by_security), len(fields))
    blank = Column([""], np.zeros(length, np.int32))
    codes = np.repeat(np.arange(len(by_security), dtype=np.int32), length)
    columns = [
        _joined([each.get(field, blank) for each in by_security.values()]) for field in fields
    ]
    return evolve(
        grid,
        headers=["security", *fields],
        columns=[Column(list(by_security), codes), *columns],
        row_numbers=np.tile(grid.row_numbers, len(by_security)),
        stacked_labels=header.labels,
    )


def _joined(parts: list[Column]) -> Column:
    code_of: dict[Cell, int] = {}
    codes = []
    for part in parts:
        recoded = [code_of.setdefault(cell, len(code_of)) for cell in part.cells]
        codes.append(np.array(recoded, np.int32)[part.codes])
    return Column(list(code_of), np.concatenate(codes))
