"""From a file to its table: unpacked, read in its format, and put in exdate's layout."""

from attrs import evolve

from exdate.intake.readers.file_names import TICKER_IN_PATTERN, ticker_by_pattern
from exdate.intake.readers.files import File, ReadOptions, load
from exdate.intake.readers.formats.archives import unpacked
from exdate.intake.readers.formats.detection import read_grid
from exdate.intake.readers.grid import Column, Grid
from exdate.intake.readers.layouts import apply_layout, with_known_layout
from exdate.intake.readers.limits import refusal
from exdate.intake.readers.table import InputTable
from ledger.faults import Fault, Place, quoted


def read_table(file: File, options: ReadOptions) -> InputTable:
    """Read delimited text, a workbook, JSON or Parquet, packed or not, told apart by content."""
    given = load(file)
    archive = unpacked(given)
    upload, *others = archive.files
    if others:
        message = f"it holds {len(archive.files):,} files, and one is needed. Unpack it."
        raise refusal(given.name, message)
    if options.security and TICKER_IN_PATTERN in options.security:
        options = evolve(options, security=ticker_by_pattern(upload.name, options.security))
    grid = read_grid(upload, options)
    grid.warnings += archive.warnings
    options = with_known_layout(grid.headers, options)
    apply_layout(upload.name, grid, options)
    if grid.stacked_labels is not None and options.security:
        _name_the_one_security(upload.name, grid, options.security)
    return InputTable(upload.name, given.content, grid, options)


def _name_the_one_security(name: str, grid: Grid, security: str) -> None:
    """Put the ticker of `--security` in place of a vendor's symbol in the header."""
    if grid.headers[:1] == ["security"] and len(names := grid.columns[0].cells) == 1:
        if names != [security]:
            message = f"its header names {quoted(names[0])}, which was read as {quoted(security)}."
            grid.warnings.append(Fault(message, place=Place(name)))
        grid.columns[0] = Column([security], grid.columns[0].codes)
