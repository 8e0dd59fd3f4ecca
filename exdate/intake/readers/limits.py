"""How large a file may be. `docs/files.md` lists the same figures."""

from attrs import evolve

from ledger.faults import Fault, Place, Refused
from ledger.phrases import counted

MAX_FILE_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 100_000_000
# A workbook is held whole, with a cell for each row and column that is in use.
MAX_SHEET_CELLS = 20_000_000
MAX_ARCHIVED_FILES = 20_000
MAX_LAYOUT_BYTES = 2**20
MAX_NESTING = 20
MAX_TITLE_ROWS = 50
MAX_FOOTER_ROWS = 50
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
        raise refusal(name, f"unpacked, it is over {MAX_UNPACKED_BYTES >> 20} MiB. Split it.")


def listed(faults: list[Fault]) -> list[Fault]:
    """The faults of one file in row order, cut off where a longer list would help nobody."""
    faults = sorted(dict.fromkeys(faults), key=lambda fault: fault.place.row or 0)
    if len(faults) <= MAX_LISTED_FAULTS:
        return faults
    more = f"there are more faults than the {MAX_LISTED_FAULTS:,} listed. Mend these first."
    return [*faults[:MAX_LISTED_FAULTS], Fault(more, place=Place(faults[0].place.file))]


def merged_across_files(warnings: list[Fault]) -> list[Fault]:
    """The warnings, with one that is true of many files given once, counting the others."""
    alike: dict[object, list[Fault]] = {}
    for at, each in enumerate(warnings):
        is_a_note = type(each) is Fault and each.place.file and not each.place.row
        alike.setdefault((each.message, each.field) if is_a_note else at, []).append(each)
    return [
        evolve(first, place=Place(f"{first.place.file} and {counted(len(others), 'other file')}"))
        if others
        else first
        for first, *others in alike.values()
    ]
