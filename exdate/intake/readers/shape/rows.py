"""Rows to a `Grid`: the header is found under any titles, and the records are cut from footers."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, count, islice, pairwise

import numpy as np
from attrs import Factory, define

from exdate.intake.readers.grid import Cell, Codes, Column, Grid, text_of
from exdate.intake.readers.headers import filled, find_header, header_score, holds_a_date
from exdate.intake.readers.limits import (
    MAX_FOOTER_ROWS,
    MAX_LISTED_FAULTS,
    MAX_ROWS,
    MAX_TITLE_ROWS,
    check_size,
    listed,
    refusal,
)
from exdate.intake.readers.shape.cut_off import cut_off_doubt
from exdate.intake.readers.shape.footers import count_footer_rows, footer_note
from exdate.intake.readers.shape.stacked import find_stacked_header, unstacked
from ledger.faults import Fault, Place, Refused

_BATCH_CELLS = 3_000
_CONSECUTIVE = range(1, 2 * MAX_ROWS)


def grid_of_rows(
    name: str,
    rows: Iterator[Sequence[Cell]],
    mapped: Collection[str],
    numbers: Sequence[int] = _CONSECUTIVE,
    *,
    ends_in_mid_line: bool = False,
) -> Grid:
    """The table in the rows. `numbers` are those that a spreadsheet shows beside them."""
    head = list(islice(rows, MAX_TITLE_ROWS + 1))
    stacked = find_stacked_header(head)
    at = stacked.last_row if stacked else find_header(head, mapped)
    if len(head) > MAX_TITLE_ROWS and max(map(filled, head)) < 2:
        rows = _check_no_late_header(name, rows)
    if at is None:
        raise refusal(name, "it is empty. Give a header row, and a row for each record.")
    headers = stacked.fields if stacked else [text_of(cell) for cell in head[at]]
    titles = head[: stacked.first_row if stacked else at]
    for number, title in zip(numbers, titles, strict=False):
        if filled(title) >= max(3, filled(headers) // 2) and _is_like_a_record(title):
            raise refusal(name, "this looks like a record, above the header. Move it.", number)
    body = _Body(name, len(headers), numbers[at + 1 :])
    grid = body.read(headers, chain(head[at + 1 :], rows))
    grid.header_row = numbers[at]
    grid.titles = _filled_cells(titles)
    if ends_in_mid_line and body.last_rows and not grid.footers:
        grid.warnings += cut_off_doubt(name, grid, len(body.last_rows[-1]))
    return unstacked(name, grid, stacked) if stacked else grid


def _is_like_a_record(title: Sequence[Cell]) -> bool:
    labelled = any(text_of(cell).rstrip().endswith(":") for cell in title)
    return holds_a_date(title) and not labelled


def _check_no_late_header(name: str, rows: Iterator[Sequence[Cell]]) -> Iterator[Sequence[Cell]]:
    later = list(islice(rows, 20 * MAX_TITLE_ROWS))
    if any(filled(row) > 1 and header_score(row) for row in later):
        message = f"it has more than {MAX_TITLE_ROWS} title rows above its header. Remove some."
        raise refusal(name, message)
    return chain(later, rows)


def _filled_cells(rows: Sequence[Sequence[Cell]]) -> list[list[Cell]]:
    return [[cell for cell in row if filled([cell])] for row in rows if filled(row)]


@define
class _Body:
    """The rows under the header. Their widths matter: an unquoted 1,234.50 shifts later cells."""

    name: str
    width: int
    numbers: Sequence[int]
    last_rows: deque[Sequence[Cell]] = Factory(lambda: deque(maxlen=MAX_FOOTER_ROWS))
    # Positions among the rows, from 0.
    first_fitting: int | None = None
    first_short: int | None = None
    overflowing: dict[int, int] = Factory(dict)
    suspect: dict[int, int] = Factory(dict)

    def read(self, headers: list[str], rows: Iterator[Sequence[Cell]]) -> Grid:
        columns = self._transposed(rows)
        length = len(columns[0].codes)
        numbers = self.numbers[:length]
        if isinstance(numbers, range):
            row_numbers = np.arange(numbers.start, numbers.stop, dtype=np.int64)
        else:
            row_numbers = np.array(numbers, np.int64)
        grid = Grid(headers, columns, row_numbers)
        last_rows = list(self.last_rows)
        records = length - count_footer_rows(columns, last_rows)
        if records < length:
            grid.footers = _filled_cells(last_rows[records - length :])
            grid.warnings.append(footer_note(self.name, numbers[records], grid.footers))
            grid.keep_rows(np.arange(length) < records)
        self._check_widths(records)
        if self.first_short is not None and self.first_short < records:
            grid.first_short_row = numbers[self.first_short]
        return grid

    def _transposed(self, rows: Iterator[Sequence[Cell]]) -> list[Column]:
        check_size(self.name, 0, self.width)
        code_of: list[dict[Cell, int]] = [defaultdict(count().__next__) for _ in range(self.width)]
        codes: list[list[Codes]] = [[np.empty(0, np.int32)] for _ in range(self.width)]
        length = 0
        while batch := list(islice(rows, max(100, _BATCH_CELLS // self.width))):
            self.last_rows.extend(batch[-MAX_FOOTER_ROWS:])
            if set(map(len, batch)) != {self.width}:
                batch = [self._fitted(row, at) for at, row in enumerate(batch, length)]
            elif self.first_fitting is None:
                self.first_fitting = length
            length += len(batch)
            check_size(self.name, length, self.width)
            for known, parts, cells in zip(code_of, codes, zip(*batch, strict=True), strict=True):
                parts.append(np.fromiter(map(known.__getitem__, cells), np.int32, len(cells)))
        return [
            Column(list(known), np.concatenate(parts))
            for known, parts in zip(code_of, codes, strict=True)
        ]

    def _fitted(self, row: Sequence[Cell], at: int) -> Sequence[Cell]:
        if len(row) <= self.width:
            if filled(row) and self.first_fitting is None:
                self.first_fitting = at
            if len(row) < self.width and self.first_short is None and filled(row):
                self.first_short = at
            return [*row, *[""] * (self.width - len(row))]
        if filled(row[self.width :]):
            if len(self.overflowing) <= MAX_LISTED_FAULTS:
                self.overflowing[at] = len(row)
        elif len(self.suspect) <= MAX_LISTED_FAULTS and _may_hold_a_split_number(row):
            self.suspect[at] = len(row)
        return row[: self.width]

    def _check_widths(self, records: int) -> None:
        # A separator that ends every record is only a habit of the program that wrote them.
        some_fit = self.first_fitting is not None and self.first_fitting < records
        faults = [
            Fault(
                f"it has {cells} cells, and the header has {self.width}. "
                'Put quotes round a value that holds the separator, as in "1,234.50".',
                place=Place(self.name, self.numbers[at]),
            )
            for at, cells in (self.overflowing | (self.suspect if some_fit else {})).items()
            if at < records
        ]
        if faults:
            raise Refused(*listed(faults))


def _may_hold_a_split_number(row: Sequence[Cell]) -> bool:
    return any(
        left[-1:].isdigit() and right[:1].isdigit() and not holds_a_date([left, right])
        for left, right in pairwise(map(text_of, row))
    )
