"""Closes or rates as they were found in files, and their packing into one `Quotes` a day."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from exdate.readers.grid import Codes
from exdate.readers.limits import MAX_LISTED_FAULTS, listed
from exdate.readers.table import Parsed, Table
from ledger.faults import Fault, Place, Refused
from ledger.quotes import Quotes

_INT64_DIGITS = 18


@frozen(eq=False)
class Observations:
    """Entry `i` is `values[value_codes[i]]`, for a day and a name that are coded likewise.

    A value is a positive number in plain digits, with no zeros trailing its point.
    """

    file: str
    rows: NDArray[np.int64]
    days: Sequence[date | None]
    day_codes: Codes
    names: Sequence[str | None]
    name_codes: Codes
    values: Sequence[str | None]
    value_codes: Codes


def observe(
    table: Table, days: Parsed[date], names: Parsed[str], values: Parsed[str]
) -> Observations:
    """The rows that have a value. Refuses if one of them lacks its day or its name."""
    priced = np.array([value is not None for value in values.distinct], np.bool_)[values.codes]
    faults = []
    for column in (days, names):
        absent = np.array([each is None for each in column.distinct], np.bool_)[column.codes]
        for row in np.flatnonzero(absent & priced)[: MAX_LISTED_FAULTS + 1].tolist():
            faults.append(Fault("it has no value. Fill it in.", column.field, table.place(row)))
    if faults:
        raise Refused(*listed(faults))
    kept = slice(None) if priced.all() else priced
    return Observations(
        table.name,
        table.grid.row_numbers[kept],
        *(days.distinct, days.codes[kept]),
        *(names.distinct, names.codes[kept]),
        *(values.distinct, values.codes[kept]),
    )


def place_of(found: Sequence[Observations], day: date, name: str) -> Place | None:
    for each in found:
        if name in each.names:
            on_day = np.array([known == day for known in each.days])[each.day_codes]
            named = np.array([known == name for known in each.names])[each.name_codes]
            if (rows := each.rows[on_day & named]).size:
                return Place(each.file, int(rows[0]))
    return None


def pack_by_day(found: Sequence[Observations]) -> dict[date, Quotes]:
    """One `Quotes` a day, in date order. Refuses two values for the same day and name."""
    if not any(each.rows.size for each in found):
        return {}
    days, day_codes = _merged([(each.days, each.day_codes) for each in found], ordered=True)
    names, name_codes = _merged([(each.names, each.name_codes) for each in found], ordered=True)
    values, value_codes = _merged([(each.values, each.value_codes) for each in found])
    keys = day_codes.astype(np.int64) * len(names) + name_codes
    order = np.argsort(keys, kind="stable")
    keys, value_codes = keys[order], value_codes[order]
    repeats = np.concatenate([[False], keys[1:] == keys[:-1]])
    if repeats.any():
        clashes = np.flatnonzero(repeats & (value_codes != np.roll(value_codes, 1)))
        faults = []
        for at in clashes[: MAX_LISTED_FAULTS + 1].tolist():
            day, name = divmod(int(keys[at]), len(names))
            earlier = _place_of_entry(found, int(order[at - 1]))
            message = (
                f"{names[name]} is {values[value_codes[at]]} on {days[day]}, but "
                f"{values[value_codes[at - 1]]} in {earlier.file}, row {earlier.row}. Keep one."
            )
            faults.append(Fault(message, place=_place_of_entry(found, int(order[at]))))
        if faults:
            raise Refused(*listed(faults))
        keys, value_codes = keys[~repeats], value_codes[~repeats]
    return dict(_quotes(days, names, values, keys, value_codes))


def _merged(
    parts: list[tuple[Sequence[Any], Codes]], *, ordered: bool = False
) -> tuple[list[Any], Codes]:
    """Recode several columns by one list of their distinct values."""
    # The columns of a wide file share one list of days, which need be recoded only once.
    lists = {id(distinct): distinct for distinct, _ in parts}
    known = dict.fromkeys(each for distinct in lists.values() for each in distinct)
    known.pop(None, None)
    merged = sorted(known) if ordered else list(known)
    code_of = {None: 0} | {each: code for code, each in enumerate(merged)}
    recoded = {
        key: np.fromiter(map(code_of.__getitem__, distinct), np.int32)
        for key, distinct in lists.items()
    }
    return merged, np.concatenate([recoded[id(distinct)][codes] for distinct, codes in parts])


def _place_of_entry(found: Sequence[Observations], entry: int) -> Place:
    for each in found:
        if entry < len(each.rows):
            break
        entry -= len(each.rows)
    return Place(each.file, int(each.rows[entry]))


def _quotes(
    days: list[date], names: list[str], values: list[str], keys: NDArray[np.int64], codes: Codes
) -> Iterator[tuple[date, Quotes]]:
    count = len(values)
    points = np.fromiter((value.find(".") for value in values), np.int64, count)
    lengths = np.fromiter(map(len, values), np.int64, count)
    whole_digits = np.where(points < 0, lengths, points)
    places = np.where(points < 0, 0, lengths - points - 1)
    digits = [int(value.replace(".", "")) for value in values]
    fits = (whole_digits + places).max() <= _INT64_DIGITS
    units = np.array(digits, np.int64 if fits else object)
    starts = np.searchsorted(keys, np.arange(len(days) + 1) * len(names)).tolist()
    listed_codes, listed_names = np.empty(0, np.int64), tuple[str, ...]()
    for at, (start, end) in enumerate(pairwise(starts)):
        if start == end:
            continue
        name_codes, today = keys[start:end] - at * len(names), codes[start:end]
        if not np.array_equal(name_codes, listed_codes):
            listed_codes = name_codes
            listed_names = tuple(map(names.__getitem__, name_codes.tolist()))
        scale = int(places[today].max())
        shifts = scale - places[today]
        if whole_digits[today].max() + scale <= _INT64_DIGITS:
            scaled = units[today].astype(np.int64) * 10**shifts
        else:
            scaled = (units[today].astype(object) * 10 ** shifts.astype(object)).tolist()
        yield days[at], Quotes.of_units(listed_names, scaled, scale)
