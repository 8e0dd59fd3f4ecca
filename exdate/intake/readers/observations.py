"""Closes or rates as they were found in files, and their packing into one `Quotes` a day."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from exdate.intake.readers.grid import Codes
from exdate.intake.readers.limits import MAX_LISTED_FAULTS, listed
from exdate.intake.readers.table import InputTable, Parsed
from ledger.events.contracts import may_close_at
from ledger.events.numbers import EXACT
from ledger.events.quotes import Quotes
from ledger.faults import Fault, Place, Refused

_INT64_LIMIT = 2**63 - 1


@frozen(eq=False)
class Observations:
    """One file's closes or rates, in columns.

    Entry `i` is `units[i] / 10**places[i]`, for `days[day_codes[i]]` and `names[name_codes[i]]`.

    `units` are Python integers if 64 bits are too few. `places` are the fewest.
    """

    file: str
    rows: NDArray[np.int64]
    days: Sequence[date | None]
    day_codes: Codes
    names: Sequence[str | None]
    name_codes: Codes
    units: NDArray[Any]
    places: NDArray[np.int8]

    def renamed(self, names: Mapping[str, str]) -> "Observations":
        """Only the entries of those names, under their new ones."""
        new = [names.get(name or "") for name in self.names]
        kept = np.array([name is not None for name in new], np.bool_)[self.name_codes]
        return evolve(
            self,
            rows=self.rows[kept],
            day_codes=self.day_codes[kept],
            names=new,
            name_codes=self.name_codes[kept],
            units=self.units[kept],
            places=self.places[kept],
        )


def not_above_zero(kind: str, text: str) -> str:
    remedy = ", or record a removal at price 0" if kind == "close" else ""
    return f"a {kind} must be above 0, not {text}. Leave it empty if there is none{remedy}."


def observe(
    table: InputTable, days: Parsed[date], names: Parsed[str], values: Parsed[str]
) -> Observations:
    """The rows that have a value, in plain digits. Refuses if one lacks its day or its name."""
    priced = np.array([value is not None for value in values.distinct], np.bool_)[values.codes]
    faults = []
    for column in (days, names):
        absent = np.array([each is None for each in column.distinct], np.bool_)[column.codes]
        for row in np.flatnonzero(absent & priced)[: MAX_LISTED_FAULTS + 1].tolist():
            faults.append(Fault("it has no value. Fill it in.", column.field, table.place(row)))
    if faults := faults or _wrongly_signed(table, names, values):
        raise Refused(*listed(faults))
    kept = slice(None) if priced.all() else priced
    parts = [(value or "0").partition(".") for value in values.distinct]
    units = [int(whole + fraction) for whole, _, fraction in parts]
    places = np.array([len(fraction) for _, _, fraction in parts], np.int8)
    fits = max(map(abs, units), default=0) <= _INT64_LIMIT
    return Observations(
        file=table.name,
        rows=table.grid.row_numbers[kept],
        days=days.distinct,
        day_codes=days.codes[kept],
        names=names.distinct,
        name_codes=names.codes[kept],
        units=np.array(units, np.int64 if fits else object)[values.codes[kept]],
        places=places[values.codes[kept]],
    )


def _wrongly_signed(table: InputTable, names: Parsed[str], values: Parsed[str]) -> list[Fault]:
    """Closes of 0 or below, unless they are of contracts that may settle so."""
    low = [
        at for at, text in enumerate(values.distinct) if text == "0" or (text and text[0] == "-")
    ]
    faults: list[Fault] = []
    for row in np.flatnonzero(np.isin(values.codes, low)).tolist() if low else ():
        name, text = names.distinct[names.codes[row]], values.distinct[values.codes[row]]
        if name and text and not may_close_at(name, text) and len(faults) <= MAX_LISTED_FAULTS:
            faults.append(Fault(not_above_zero("close", text), values.field, table.place(row)))
    return faults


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
    days, day_codes = _merged([(each.days, each.day_codes) for each in found])
    names, name_codes = _merged([(each.names, each.name_codes) for each in found])
    keys = day_codes.astype(np.int64) * len(names) + name_codes
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    units = np.concatenate([each.units for each in found])[order]
    places = np.concatenate([each.places for each in found])[order]
    repeats = np.concatenate([[False], keys[1:] == keys[:-1]])
    if repeats.any():
        differs = (units != np.roll(units, 1)) | (places != np.roll(places, 1))
        faults = []
        for at in np.flatnonzero(repeats & differs)[: MAX_LISTED_FAULTS + 1].tolist():
            day, name = divmod(int(keys[at]), len(names))
            first, second = (EXACT.scaleb(int(units[i]), -int(places[i])) for i in (at - 1, at))
            earlier = _place_of_entry(found, int(order[at - 1]))
            message = (
                f"{names[name]} is {second:f} on {days[day]}, but {first:f} in {earlier.file}, "
                f"row {earlier.row}. Keep one."
            )
            faults.append(Fault(message, place=_place_of_entry(found, int(order[at]))))
        if faults:
            raise Refused(*listed(faults))
        keys, units, places = keys[~repeats], units[~repeats], places[~repeats]
    return dict(_quotes(days, names, keys, units, places))


def _merged(parts: list[tuple[Sequence[Any], Codes]]) -> tuple[list[Any], Codes]:
    """Recode several columns by one sorted list of their distinct values."""
    # The columns of a wide file share one list of days, which need be recoded only once.
    lists = {id(distinct): distinct for distinct, _ in parts}
    merged = sorted({each for distinct in lists.values() for each in distinct} - {None})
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
    days: list[date],
    names: list[str],
    keys: NDArray[np.int64],
    units: NDArray[Any],
    places: NDArray[np.int8],
) -> Iterator[tuple[date, Quotes]]:
    starts = np.searchsorted(keys, np.arange(len(days) + 1) * len(names)).tolist()
    listed_codes, listed_names = np.empty(0, np.int64), tuple[str, ...]()
    for at, (start, end) in enumerate(pairwise(starts)):
        if start == end:
            continue
        name_codes = keys[start:end] - at * len(names)
        if not np.array_equal(name_codes, listed_codes):
            listed_codes = name_codes
            listed_names = tuple(map(names.__getitem__, name_codes.tolist()))
        scale = int(places[start:end].max())
        today, shifts = units[start:end], scale - places[start:end].astype(np.int64)
        if int(abs(today).max()) * 10 ** int(shifts.max()) <= _INT64_LIMIT:
            scaled = today.astype(np.int64) * 10**shifts
        else:
            scaled = (today.astype(object) * 10 ** shifts.astype(object)).tolist()
        yield days[at], Quotes.of_units(listed_names, scaled, scale)
