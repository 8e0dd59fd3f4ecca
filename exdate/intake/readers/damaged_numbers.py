"""Numbers that read well enough, but were probably damaged when the file was saved."""

from collections.abc import Iterator, Sequence

from exdate.intake.readers.grid import Grid, text_of
from ledger.faults import Doubt, Fault, Place, Refused, quoted


def check_no_number_is_split(name: str, grid: Grid, positions: Sequence[int]) -> None:
    """Refuse a number that an unquoted comma may have split over two cells.

    Where rows leave out their last cells, an unquoted 1,50 shifts into the gap unseen.
    """
    if not (grid.first_short_row and grid.presumes_point):
        return
    for at in sorted(set(positions) - {each - 1 for each in (*positions, len(grid.columns))}):
        left, right = grid.columns[at : at + 2]
        rows = left.rows_where(text_of(cell).isdigit() for cell in left.cells)
        rows &= right.rows_where(text_of(cell).replace(".", "").isdigit() for cell in right.cells)
        if rows.any():
            message = (
                "it may be part of a number that a comma has split, since row "
                f"{grid.first_short_row} has fewer cells. Give every row a cell for each column."
            )
            place = Place(name, int(grid.row_numbers[rows.argmax()]))
            raise Refused(Fault(message, grid.headers[at], place))


def lost_digits(name: str, grid: Grid, positions: Sequence[int]) -> Iterator[Fault]:
    """A warning for each column with a number such as 1.23457E+11."""
    for at in positions:
        column = grid.columns[at]
        shortened = [isinstance(cell, str) and "E+" in cell for cell in column.cells]
        if any(shortened):
            row = column.rows_where(shortened).argmax()
            message = (
                f"{quoted(column.cells[column.codes[row]])} is how a spreadsheet shortens a long "
                "number, so digits may be lost. Format the column as a number, and save it again."
            )
            place = Place(name, int(grid.row_numbers[row]))
            yield Doubt(message, grid.headers[at], place, kind="lost_digits")
