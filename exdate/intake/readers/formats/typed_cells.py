"""Cells of the formats that have types of their own: workbooks and Parquet."""

import math
from datetime import date, time, timedelta
from decimal import Decimal

from exdate.intake.readers.grid import Cell, Number, Unusable


def typed_cell(value: object) -> Cell:
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        # Excel makes a truth value of the ticker TRUE.
        return str(value).upper()
    if isinstance(value, float):
        if not math.isfinite(value):
            return Unusable(f"{value} is not a finite number. Leave it empty if there is none.")
        # The shortest digits that give the same float are the ones that were typed.
        return Number(repr(value).removesuffix(".0"))
    if isinstance(value, int | Decimal):
        return Number(str(value))
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, time | timedelta):
        return Unusable("it holds a time, as a spreadsheet makes of 3:2. Type a ratio as 3-for-2.")
    return Unusable(
        f"it holds a value of the kind {type(value).__name__}. Give text, a number or a date."
    )
