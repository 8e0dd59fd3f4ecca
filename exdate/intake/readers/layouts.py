"""Other people's layouts, described so that the readers see exdate's own.

A description comes from the `columns` option, from a saved layout file, or from `_KNOWN`.
"""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from attrs import evolve

from exdate.intake.readers.decoding import decode
from exdate.intake.readers.files import ReadOptions, Upload, load
from exdate.intake.readers.grid import Column, Grid, text_of
from exdate.intake.readers.headers import column_name, snake_case
from exdate.intake.readers.limits import MAX_LAYOUT_BYTES, refusal
from ledger.faults import Fault, Place, Refused, quoted, suggest
from ledger.remedies import Message, Option

_SETTINGS = ("date_order", "decimal", "encoding", "sheet", "source", "security")
_TABLES = {
    "columns": '"Their header" = "our name"',
    "constants": 'type = "dividend"',
    "values": 'type = { DVCA = "dividend" }',
    "only": 'series = ["EQ", "BE"]',
}
# A file is known by the headers that its layout renames.
_KNOWN = (
    # Invesco's holdings.
    ReadOptions(
        columns={"Holding Ticker": "security", "Shares/Par Value": "shares held"}, date_order="mdy"
    ),
    # The portfolios of B3's indexes.
    ReadOptions(
        columns={"Código": "security", "Qtde. Teórica": "index shares", "Part. (%)": "weight (%)"},
        date_order="dmy",
        decimal="comma",
    ),
    # The histories of nasdaq.com.
    ReadOptions(columns={"Close/Last": "close"}, date_order="mdy"),
)


def options_of(given: Mapping[str, Any]) -> ReadOptions:
    """The options that are given, over those of the file `layout` or the TOML `layout_text`."""
    flags = {name: value for name, value in given.items() if value is not None}
    columns = _column_pairs(flags.pop("columns", {}))
    saved: dict[str, Any] = {}
    if "layout_text" in flags:
        saved = _saved_layout(Upload("layout", flags.pop("layout_text").encode(errors="replace")))
    elif "layout" in flags:
        saved = _saved_layout(load(flags.pop("layout")))
    return ReadOptions(**saved | flags | {"columns": saved.get("columns", {}) | columns})


def _column_pairs(given: Mapping[str, str | None] | Iterable[str] | str) -> dict[str, str]:
    """Their headers and our names: from a mapping, or from THEIRS=OURS in a list or on lines."""
    if isinstance(given, Mapping):
        return {str(theirs): str(ours or "") for theirs, ours in given.items()}
    pairs: dict[str, str] = {}
    for pair in filter(str.strip, given.splitlines() if isinstance(given, str) else given):
        theirs, _, ours = map(str.strip, pair.rpartition("="))
        if not theirs:
            form = f" takes THEIRS=OURS, such as RIC=security, and not {quoted(pair)}."
            raise Refused(Message(Option("column"), form))
        if pairs.setdefault(theirs, ours) != ours:
            raise Refused(Message(Option("column"), f" names {quoted(theirs)} twice. Keep one."))
    return pairs


def _saved_layout(file: Upload) -> dict[str, Any]:
    if len(file.content) > MAX_LAYOUT_BYTES:
        raise refusal(file.name, "it is too long for a layout. Check the path.")
    try:
        layout = tomllib.loads(decode(file, None)[0])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise refusal(file.name, f"a layout is TOML, and this is not: {error}.") from None
    if not layout:
        raise refusal(file.name, "the layout is empty. Give it a table [columns].")
    if faults := [Fault(cause, key, Place(file.name)) for key, cause in _misfits(layout)]:
        raise Refused(*faults)
    return layout


def _misfits(layout: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in layout.items():
        if key in _SETTINGS:
            if not isinstance(value, str):
                yield key, "it must be text, in quotes."
        elif key not in _TABLES:
            keys = (*_SETTINGS, *_TABLES)
            yield key, f"there is no such key.{suggest(key, keys) or ' See ' + ', '.join(keys)}"
        elif not isinstance(value, dict) or not all(_fits(key, each) for each in value.values()):
            yield key, f"it must be a table of lines such as {_TABLES[key]}, with text in quotes."


def _fits(table: str, entry: object) -> bool:
    if table == "values":
        return isinstance(entry, dict) and all(isinstance(each, str) for each in entry.values())
    if table == "only":
        return isinstance(entry, list) and all(isinstance(each, str) for each in entry)
    return isinstance(entry, str)


def mapped_headers(options: ReadOptions) -> list[str]:
    """The headers that the options or a known layout rename, which mark the header row."""
    return [header for each in (options, *_KNOWN) for header in each.columns]


def with_known_layout(headers: list[str], options: ReadOptions) -> ReadOptions:
    """The options, with what they leave open taken from a layout that has these headers."""
    present = set(map(snake_case, headers))
    for known in _KNOWN:
        if present.issuperset(map(snake_case, known.columns)):
            taken = set(map(column_name, (*options.columns, *options.columns.values())))
            columns = {
                theirs: ours
                for theirs, ours in known.columns.items()
                if taken.isdisjoint((column_name(theirs), column_name(ours)))
            }
            return evolve(
                options,
                columns=columns | dict(options.columns),
                date_order=options.date_order or known.date_order,
                decimal=options.decimal or known.decimal,
            )
    return options


def apply_layout(name: str, grid: Grid, options: ReadOptions) -> None:
    """Choose rows by their own headers or ours, rename columns, translate cells, add constants."""
    later = {key: kept for key, kept in options.only.items() if not _positions(grid, key)}
    _keep_only(name, grid, {key: options.only[key] for key in options.only.keys() - later})
    _rename(name, grid, options.columns)
    _keep_only(name, grid, later)
    for header, meanings in options.values.items():
        at = _needed(name, grid, header)
        cells = [meanings.get(text_of(cell), cell) for cell in grid.columns[at].cells]
        grid.columns[at] = Column(cells, grid.columns[at].codes)
    for header, text in options.constants.items():
        if _positions(grid, header):
            message = f"the layout gives every row one {header}, but the file has such a column."
            raise refusal(name, f"{message} Keep one.", grid.header_row)
        add_constant(grid, header, text)


def add_constant(grid: Grid, header: str, text: str) -> None:
    grid.headers.append(header)
    grid.columns.append(Column([text], np.zeros(len(grid.row_numbers), np.int32)))


def _positions(grid: Grid, header: str) -> list[int]:
    """The columns so headed; failing that, in another spelling; failing that, by a synonym."""
    for spelling in (str, snake_case, column_name):
        wanted = spelling(header)
        if found := [at for at, each in enumerate(grid.headers) if spelling(each) == wanted]:
            return found
    return []


def _needed(name: str, grid: Grid, header: str) -> int:
    if not (found := _positions(grid, header)):
        message = f"the layout needs a column {quoted(header)}, and the file has none."
        raise refusal(name, message + suggest(header, grid.headers[:200]), grid.header_row)
    return found[0]


def _keep_only(name: str, grid: Grid, only: Mapping[str, list[str]]) -> None:
    for header, kept in only.items():
        column = grid.columns[_needed(name, grid, header)]
        grid.keep_rows(column.rows_where(text_of(cell) in kept for cell in column.cells))


def _rename(name: str, grid: Grid, columns: Mapping[str, str]) -> None:
    """Rename columns. One that is given our name displaces any that had it already."""
    renamed: dict[int, str] = {}
    notes = []
    for theirs, ours in columns.items():
        if not (found := _positions(grid, theirs)):
            unused = f" was not used: there is no column {quoted(theirs)}."
            hint = suggest(theirs, grid.headers[:200])
            notes.append(Message(Option("column", f"{theirs}={ours}"), unused, hint))
        renamed |= dict.fromkeys(found, ours)
    given = {column_name(ours): grid.headers[at] for at, ours in renamed.items() if ours}
    for at, header in enumerate(grid.headers if given else ()):
        if at not in renamed and (other := given.get(column_name(header))):
            renamed[at] = ""
            notes.append(
                Message(f"{quoted(header)} was not read: {quoted(other)} takes its place.")
            )
    kept = [at for at in range(len(grid.headers)) if renamed.get(at) != ""]
    grid.headers = [renamed.get(at, grid.headers[at]) for at in kept]
    grid.columns = [grid.columns[at] for at in kept]
    grid.warnings += [Fault(note, place=Place(name)) for note in notes]
