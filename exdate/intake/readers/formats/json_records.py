"""JSON and JSON Lines. A number stays the text that it was written as."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from exdate.intake.readers.grid import Cell, Column, Grid, Number, Unusable
from exdate.intake.readers.headers import column_name, header_score
from exdate.intake.readers.limits import MAX_NESTING, check_size, refusal
from ledger.faults import Fault, Place, quoted

Record = dict[str, Any]
_GAP = re.compile(r"[\s\x1e]*")
_NESTED = Unusable("it holds a list or an object. Give one flat record for each row.")
_TOO_DEEP = f"it is nested more than {MAX_NESTING} deep. Give a list of flat records."


def read_json(name: str, text: str) -> Grid:
    records: list[Record] = []
    numbers: list[int] = []
    warnings: list[Fault] = []
    for line, document in _documents(name, text):
        pages = document if _is_list_of_pages(document) else [document]
        rows = [row for page in pages for row in _unwrapped(page)]
        # A record on a line of its own is known by that line, and one in a list by its count.
        counted = range(len(records) + 1, len(records) + 1 + len(rows))
        numbers += [line] if rows and rows[0] is document else counted
        records += rows
        more = isinstance(pages[-1], dict) and pages[-1].get("next_url")
        message = "it is one page of a longer answer (it has a next_url). Load the others too."
        warnings = [Fault(message, place=Place(name))] if more else []
        check_size(name, len(records), 1)
    for number, record in zip(numbers, records, strict=True):
        if not isinstance(record, dict):
            message = 'a record must be an object, such as {"date": "2024-03-06", ...}.'
            raise refusal(name, message, number)
    headers = list(dict.fromkeys(key for record in records for key in record))
    check_size(name, len(records), len(headers))
    columns = [_column(name, [record.get(key, "") for record in records]) for key in headers]
    return Grid(
        headers, columns, np.array(numbers, np.int64), presumes_point=True, warnings=warnings
    )


def _documents(name: str, text: str) -> Iterator[tuple[int, Any]]:
    decoder = json.JSONDecoder(
        object_pairs_hook=_without_repeats,
        parse_float=Number,
        parse_int=Number,
        parse_constant=lambda word: Unusable(
            f"{word} is not a finite number. For none, give null."
        ),
    )
    line, start, end = 1, 0, 0
    while (gap := _GAP.match(text, end)) and gap.end() < len(text):
        line, start = line + text.count("\n", start, gap.end()), gap.end()
        try:
            document, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            message = f"it is not valid JSON at column {error.colno}: {error.msg}."
            raise refusal(name, message, error.lineno) from None
        except KeyError as error:
            message = f"the key {quoted(error.args[0])} is given twice in one record. Keep one."
            raise refusal(name, message, line) from None
        except RecursionError:
            raise refusal(name, _TOO_DEEP, line) from None
        yield line, document


def _without_repeats(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        for key, _ in pairs:
            del record[key]
    return record


def _is_list_of_pages(document: Any) -> bool:
    return isinstance(document, list) and bool(document) and all(map(_list_key, document))


def _list_key(document: Any) -> str | None:
    """The key of the records in an envelope such as {"results": [...]}."""
    if not isinstance(document, dict) or list not in map(type, document.values()):
        return None
    lists = [key for key, value in document.items() if isinstance(value, list)]
    # A key such as "index" beside the list may apply to every record, and must not be lost.
    beside = [key for key in document if key not in lists and column_name(key) != "security"]
    return lists[0] if len(lists) == 1 and not header_score(beside) else None


def _unwrapped(document: Any) -> list[Any]:
    """The records of a list or of an envelope, whose ticker is theirs too, or the one record."""
    if isinstance(document, list):
        return document
    if (key := _list_key(document)) is None:
        return [document]
    ticker = {name: document[name] for name in document if column_name(name) == "security"}
    ticker.pop(key, None)
    return [ticker | each if isinstance(each, dict) else each for each in document[key]]


def _column(name: str, values: list[Any]) -> Column:
    def cell(value: Any) -> Cell:
        if isinstance(value, list | dict):
            if _is_deeper(value, MAX_NESTING - 2):
                raise refusal(name, _TOO_DEEP)
            return _NESTED
        return "" if value is None else str(value).lower()

    return Column.of(
        each if type(each) in (str, Number, Unusable) else cell(each) for each in values
    )


def _is_deeper(value: Any, depth: int) -> bool:
    if not isinstance(value, list | dict):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return depth == 0 or any(_is_deeper(each, depth - 1) for each in inner)
