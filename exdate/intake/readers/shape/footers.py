"""The totals, sources and disclaimers that end a file, told apart from its last records.

A row is a footer only if its words say so and its shape is not that of a record. TOTAL and SUM
are tickers too, and a record with a mistake in it must be refused, not passed over.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from attrs import define

from exdate.intake.readers.files import DecimalMark
from exdate.intake.readers.grid import SPREADSHEET_ERRORS, Cell, Column, Number, text_of
from exdate.intake.readers.headers import filled, holds_a_date, snake_case
from exdate.intake.readers.numerals import numeral, plain_number
from ledger.faults import Fault, Place, quoted

_TOTAL = re.compile(r"(^|_)(sub)?totals?(_|$)|^(sum|summe|gesamt)$")
_LABEL = re.compile(
    r"(sources?|notes?|disclaimer|copyright|(index_)?divisor|redutor|trailer|eof"
    r"|(row_|record_)?count|rows|records|(number|no)_of_\w+|end_of_\w+|as_(of|at)"
    r"|(generated|created|printed|exported|downloaded|prepared|updated)(_\w+)?)$"
)
_WORDS_OF_A_SENTENCE = 4
# Each figure is rounded before it is added up.
_SUM_SLACK = 0.01
_MARKS: tuple[DecimalMark, ...] = ("point", "comma")


def count_footer_rows(columns: list[Column], last_rows: list[Sequence[Cell]]) -> int:
    """How many of `last_rows`, which end the columns, lie below the last record."""
    length = len(columns[0].codes)
    first_footer, set_apart = None, False
    for at, row in enumerate(last_rows, length - len(last_rows)):
        if not filled(row):
            set_apart = True
        elif _RecordsAbove(columns, at if first_footer is None else first_footer).is_footer(
            row, set_apart
        ):
            first_footer, set_apart = at if first_footer is None else first_footer, True
        else:
            first_footer, set_apart = None, False
    return 0 if first_footer is None else length - first_footer


def footer_note(name: str, row: int, footers: list[list[Cell]]) -> Fault:
    words = quoted(" ".join(map(text_of, footers[0])))
    what = "it was" if len(footers) == 1 else f"it and the {len(footers) - 1} below were"
    return Fault(f"{what} passed over as a footer: {words}.", place=Place(name, row))


@define(slots=False)
class _RecordsAbove:
    """The first `length` rows of the columns, as the records that a row is held against."""

    columns: list[Column]
    length: int

    def is_footer(self, row: Sequence[Cell], set_apart: bool) -> bool:
        """Whether the row is a footer. `set_apart` if an empty row or a footer comes before it."""
        position, first = next((at, cell) for at, cell in enumerate(row) if filled([cell]))
        text = first.strip() if isinstance(first, str) else ""
        if not text or text in SPREADSHEET_ERRORS or holds_a_date([text]) or numeral(text):
            return False
        label, words = snake_case(text[:200]), len(text.split())
        if _TOTAL.search(label) or _LABEL.match(label) or text.endswith(":"):
            if self._lacks_the_date(row) or (_TOTAL.search(label) and self._is_the_sum(row)):
                return True
            may_be_a_name = text.isupper() or (bool(_TOTAL.search(label)) and words > 1)
            if (set_apart or not may_be_a_name) and filled(row) < self._fewest_filled:
                return True
        is_sentence = words >= _WORDS_OF_A_SENTENCE or ": " in text or text[0] in "*#©†`"
        if filled(row) == 1:
            if len(self.columns) == 1:
                return set_apart and is_sentence
            return is_sentence or (set_apart and words > 1 and not self._has_phrases(position, 2))
        # A sentence with no quotes round it falls into cells at its commas.
        all_words = sum(len(text_of(cell).split()) for cell in row)
        return (
            (is_sentence or (words > 2 and all_words >= 2 * len(row) + 2))
            and not holds_a_date(row)
            and not any(map(_is_a_figure, row))
            and not self._has_phrases(position, _WORDS_OF_A_SENTENCE - 1)
        )

    def _cells(self, column: Column) -> list[Cell]:
        used = np.unique(column.codes[: self.length]).tolist()
        return [column.cells[code] for code in used if filled([column.cells[code]])]

    @cached_property
    def _fewest_filled(self) -> int:
        counts = np.zeros(self.length, np.int32)
        for column in self.columns:
            counts += column.rows_where(bool(filled([cell])) for cell in column.cells)[
                : self.length
            ]
        return int(counts[counts > 0].min(initial=len(self.columns)))

    def _has_phrases(self, position: int, words: int) -> bool:
        cells = (
            cell for each in self.columns[position : position + 1] for cell in self._cells(each)
        )
        return any(
            len(text_of(cell).split()) >= words and not holds_a_date([cell]) for cell in cells
        )

    def _lacks_the_date(self, row: Sequence[Cell]) -> bool:
        """Whether the row's label stands where every record has its date."""
        return any(
            (cells := self._cells(column)) and all(holds_a_date([each]) for each in cells)
            for column, cell in zip(self.columns, row, strict=False)
            if filled([cell]) and not holds_a_date([cell])
        )

    def _is_the_sum(self, row: Sequence[Cell]) -> bool:
        for column, cell in zip(self.columns, row, strict=False):
            for mark in _MARKS:
                if total := _size(cell, mark):
                    sizes = np.array([_size(each, mark) for each in column.cells])
                    above = sizes[column.codes[: self.length]]
                    # Under one record, a like figure is no sign of a sum.
                    if np.count_nonzero(above) > 1 and abs(above.sum() / total - 1) <= _SUM_SLACK:
                        return True
        return False


def _is_a_figure(cell: Cell) -> bool:
    """Whether the cell is a number other than a year, which a sentence may well have."""
    text = text_of(cell).strip()
    return bool(numeral(text)) and not re.fullmatch(r"(19|20)\d\d\.?", text)


def _size(cell: Cell, mark: DecimalMark) -> float:
    with suppress(ValueError):
        mark = "point" if isinstance(cell, Number) else mark
        return float(plain_number(text_of(cell).strip(), mark, percent=True))
    return 0
