"""Tables as text: aligned for people, or CSV and JSON for programs. Users' text stays text."""

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any, TextIO

from ledger.events.numbers import EXACT, round_half_up
from replay.questions.table import Table

# Control characters, and those that reorder or break a line on screen.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# Text that has an apostrophe there already gets another, since reading a file takes one off.
_LIKE_A_FORMULA = re.compile(r"'*\s*[-=+@]")
_NUMBERS = re.compile(r"-?[\d.]*(;-?[\d.]*)*")
# Places in a table for people, by a word of the column's name. Smaller numbers get more.
_PLACES = {"level": 2, "value": 2, "bp": 2, "shares": 2, "price": 4, "weight": 6}
_PLACES |= {"published": 2, "restated": 2, "close": 4, "adjusted": 4, "income": 2}
_SIGNIFICANT = {"divisor": 14, "change": 14, "factor": 10}


class Figure(str):
    """A number that is already written for people, and is aligned like one."""


def printable(text: str) -> str:
    """Safe for a terminal: each control character is written out as its escape."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def text_of(value: object) -> str:
    """A cell in full: no digit dropped, and no exponent."""
    if isinstance(value, Decimal):
        return format(value, "f")
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, dict):
        return " ".join(f"{name}={each}" for name, each in value.items())
    if isinstance(value, tuple):
        return ";".join(map(text_of, value))
    return str(value)


def for_people(value: object, column: str = "") -> str:
    """A cell rounded for reading, with thousands separators."""
    if isinstance(value, tuple):
        return ", ".join(for_people(each, column) for each in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Decimal):
        return printable(text_of(value))
    words = column.split("_")[::-1]
    places = next((_PLACES[word] for word in words if word in _PLACES), None)
    if places is None:
        digits = next((_SIGNIFICANT[word] for word in words if word in _SIGNIFICANT), 10)
        rounded = round_half_up(value, max(digits - 1 - value.adjusted(), 0))
        return format(rounded if "divisor" in words else EXACT.normalize(rounded), ",f")
    if value and value.adjusted() < 0 and words[0] not in ("bp", "weight"):
        places = max(places, 3 - value.adjusted())
    rounded = round_half_up(value, places)
    return format(rounded if rounded else rounded.copy_abs(), ",f")


def _nested(value: object) -> bool:
    return isinstance(value, tuple) and any(map(is_dataclass, value))


def as_json(value: object, column: str = "") -> Any:
    """Plain data, with every number as a string."""
    if value is None or isinstance(value, bool | str | dict):
        return value
    if is_dataclass(value):
        return {each.name: as_json(getattr(value, each.name), each.name) for each in fields(value)}
    if isinstance(value, list) or (isinstance(value, tuple) and column not in _JOINED):
        return [as_json(each) for each in value]
    return text_of(value)


# Lists that read the same in JSON as in CSV.
_JOINED = ("causes", "shares_bp")


def _csv_cell(value: object) -> str:
    if type(value) is Decimal:
        return format(value, "f")
    if type(value) is date:
        return value.isoformat()
    if _nested(value):
        return str(len(value)) if isinstance(value, tuple) else ""
    text = printable(text_of(value))
    numbers = isinstance(value, int | tuple) and _NUMBERS.fullmatch(text)
    # A spreadsheet would run such a cell as a formula; the apostrophe keeps it text.
    return f"'{text}" if _LIKE_A_FORMULA.match(text) and not numbers else text


def csv_field(value: object) -> str:
    """One cell as `write_csv` writes it, for output that is put together a row at a time."""
    text = _csv_cell(value)
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text


def _cells(columns: Sequence[str]) -> Callable[[object], Iterable[object]]:
    getter = attrgetter(*columns)
    return getter if len(columns) > 1 else lambda row: (getter(row),)


def write_csv(table: Table[Any], stream: TextIO, *, header: bool = True) -> None:
    writer, cells = csv.writer(stream, lineterminator="\n"), _cells(table.columns)
    if header:
        writer.writerow(table.columns)
    writer.writerows(map(_csv_cell, cells(row)) for row in table)


def write_json(table: Table[Any], stream: TextIO) -> None:
    import json

    rows = ",\n".join(json.dumps(as_json(row)) for row in table)
    stream.write(f"[\n{rows}\n]\n".replace("\x7f", "\\u007f") if rows else "[]\n")


def write_aligned(table: Table[Any], stream: TextIO, hide: Iterable[str] = ()) -> None:
    """Columns that are empty in every row are left out, and so are those in `hide`."""
    columns = []
    for name in (each for each in table.columns if each not in hide):
        values = [getattr(row, name) for row in table]
        texts = [for_people(value, name) for value in values]
        if table and not any(texts):
            continue
        width = max(map(len, [name, *texts]))
        numeric = any(type(value) in (Decimal, int, Figure) for value in values)
        columns.append(
            [text.rjust(width) if numeric else text.ljust(width) for text in [name, *texts]]
        )
    stream.writelines("  ".join(line).rstrip() + "\n" for line in zip(*columns, strict=True))
