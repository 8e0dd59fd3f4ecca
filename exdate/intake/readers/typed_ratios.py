"""Ratios typed in one cell, such as 3-for-2, as an event's `new` and `old`."""

import re
from typing import NamedTuple

from exdate.intake.readers.grid import Cell, Number, text_of
from ledger.faults import quoted

_PART = r"(?:[1-9]\d{0,11}|0(?=\.))(?:\.\d{1,12})?"
_RATIO = re.compile(rf"({_PART}) ?(?:(:|/)|-? ?(?:for|per) ?-?) ?({_PART})", re.IGNORECASE)
_CLOCK = re.compile(r"\d\d?:0\d(:00)?|0\d:\d\d(:00)?|\d\d:\d\d:00")


class TypedRatio(NamedTuple):
    """A ratio as typed, with no `old` for a lone number. `in_words` if "for" gives its order."""

    new: str
    old: str | None
    in_words: bool = False


def looks_like_a_ratio(cell: Cell) -> bool:
    return bool(_RATIO.fullmatch(text_of(cell)) or _CLOCK.fullmatch(text_of(cell)))


def parse_ratio(cell: str | Number) -> TypedRatio:
    text = text_of(cell)
    if _CLOCK.fullmatch(text):
        message = (
            f"{quoted(text)} is a time, as a spreadsheet makes of a ratio. Type it as 3-for-2."
        )
        raise ValueError(message)
    if match := _RATIO.fullmatch(text):
        return TypedRatio(match[1], match[3], in_words=not match[2])
    if re.fullmatch(_PART, text) and not (isinstance(cell, Number) and cell.unit):
        return TypedRatio(text, None)
    raise ValueError(f"{quoted(text)} is not a ratio. Write it like 3-for-2: new shares, then old.")
