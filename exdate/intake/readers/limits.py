"""How large a file may be. `docs/files.md` lists the same figures."""

from ledger.faults import Fault, Place, Refused

MAX_FILE_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 100_000_000
# A workbook is held whole, empty cells included.
MAX_SHEET_CELLS = 20_000_000
MAX_NESTING = 20
MAX_TITLE_ROWS = 50
MAX_LISTED_FAULTS = 1_000


def refusal(name: str, message: str, row: int | None = None) -> Refused:
    return Refused(Fault(message, place=Place(name, row)))


def check_size(name: str, rows: int, columns: int, max_cells: int = MAX_CELLS) -> None:
    for count, limit, what in (
        (columns, MAX_COLUMNS, "columns"),
        (rows, MAX_ROWS, "rows"),
        (rows * columns, max_cells, "cells"),
    ):
        if count > limit:
            raise refusal(name, f"it has more than {limit:,} {what}. Split it into smaller files.")


def check_unpacked_size(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise refusal(name, f"unpacked, it is over {MAX_UNPACKED_BYTES >> 20} MiB. Save it as CSV.")


def listed(faults: list[Fault]) -> list[Fault]:
    """The faults of one file in row order, cut off where a longer list would help nobody."""
    faults = sorted(faults, key=lambda fault: fault.place.row or 0)
    if len(faults) <= MAX_LISTED_FAULTS:
        return faults
    more = f"there are more faults than the {MAX_LISTED_FAULTS:,} listed. Mend these first."
    return [*faults[:MAX_LISTED_FAULTS], Fault(more, place=Place(faults[0].place.file))]
