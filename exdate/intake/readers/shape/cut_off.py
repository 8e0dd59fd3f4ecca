"""Signs that a text file with no line end was cut off in its last row."""

import re
from collections.abc import Iterator

import numpy as np

from exdate.intake.readers.grid import Grid, text_of
from exdate.intake.readers.headers import filled
from ledger.faults import Doubt, Fault, Place, quoted

_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def cut_off_doubt(name: str, grid: Grid, cells_in_last_row: int) -> Iterator[Fault]:
    """A warning if the last row looks cut off. A missing line end alone is no sign."""
    last = len(grid.row_numbers) - 1
    if not filled([column.at(last) for column in grid.columns]):
        return
    named = max((at + 1 for at, header in enumerate(grid.headers) if header.strip()), default=0)
    if cells_in_last_row < named:
        sign = f"has {cells_in_last_row} of the header's {named} cells"
    elif cells_in_last_row == len(grid.columns):
        column = grid.columns[-1]
        others = [text_of(column.cells[code]).strip() for code in np.unique(column.codes[:last])]
        cell = text_of(column.at(last)).strip()
        if not _is_cut_short(cell, others, last):
            return
        sign = f"ends in {quoted(cell)}, where the rows above have the like of {quoted(others[-1])}"
    else:
        return
    message = f"the file may be cut off: its last row {sign}, and no line end. Check the row."
    yield Doubt(message, place=Place(name, int(grid.row_numbers[last])), kind="cut_off")


def _is_cut_short(cell: str, others: list[str], rows_above: int) -> bool:
    """Whether the cell has less than a form that the distinct `others` in its column all have."""
    if re.fullmatch(r"\d+\.", cell):
        return True
    if others and all(map(_DATE.fullmatch, others)):
        return len(cell) < len(others[0])
    if rows_above < 2 or not all(others):
        return False
    places = set(map(_places, others))
    return not cell or (len(places) == 1 and 0 <= _places(cell) < min(places))


def _places(text: str) -> int:
    """The digits after a number's decimal mark, or -1 if it is no number."""
    match = re.fullmatch(r"\D{0,4}\d+(?:[.,](\d+))?", text)
    return len(match[1] or "") if match else -1
