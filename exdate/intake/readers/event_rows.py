"""Events in exdate's own layout: one flat record a row."""

from collections.abc import Callable
from typing import Any

from exdate.intake.readers.event_columns import RATIO, event_columns
from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.event_records import EventRecords, Record
from exdate.intake.readers.feeds.document import Securities
from exdate.intake.readers.grid import Column, Number, text_of
from exdate.intake.readers.headers import snake_case
from exdate.intake.readers.limits import listed
from exdate.intake.readers.table import InputTable, Parsed
from exdate.intake.readers.typed_ratios import looks_like_a_ratio, parse_ratio
from ledger.events.types import USER_TYPES
from ledger.records.fields import DATE_COLUMNS, NUMBER_COLUMNS
from ledger.records.submission import Submission

_TYPE_SYNONYMS = {
    "split": "stock_split share_split reverse_split reverse_stock_split consolidation",
    "stock_dividend": "bonus bonus_issue",
    "dividend": "cash_dividend regular_dividend ordinary_dividend",
    "special_dividend": "special_cash_dividend extraordinary_dividend",
    "capital_return": "return_of_capital",
    "rights_issue": "rights rights_offering",
    "addition": "add",
    "removal": "remove deletion delete",
    "rename": "ticker_change symbol_change",
}
_TYPES = {
    spelling.replace("_", ""): name
    for name in USER_TYPES
    for spelling in (name, *_TYPE_SYNONYMS.get(name, "").split())
}
_FRACTIONS = ("float", "weight", "rate", "cap_factor")


def read_event_rows(table: InputTable, securities: Securities) -> EventFile:
    columns = event_columns(table)
    parsed = _parse(table, columns.positions)
    records: list[Record] = [{} for _ in range(len(table))]
    for field, column in parsed:
        for record, value in zip(records, column.by_row(), strict=True):
            if value is not None:
                record[field] = value
    unreadable = {row for _, column in parsed for row in column.causes_by_row()}
    rows = EventRecords(table, columns, records, securities)
    rows.settle()
    faulty = unreadable | rows.faults.keys()
    contradictions = [fault for row, fault in rows.faults.items() if row not in unreadable]
    return EventFile(
        submissions=[
            Submission(record, place)
            for row, (record, place) in enumerate(zip(records, table.places(), strict=True))
            if row not in faulty
        ],
        faults=listed([*table.faults(column for _, column in parsed), *contradictions]),
        faulty_types={records[row].get("type") for row in faulty},
        warnings=list(rows.warnings()),
    )


def _parse(table: InputTable, positions: dict[str, int]) -> list[tuple[str, Parsed[Any]]]:
    parsed: list[tuple[str, Parsed[Any]]] = []
    if "new" in positions and any(
        map(looks_like_a_ratio, table.grid.columns[positions["new"]].cells)
    ):
        parsed.append((RATIO, _take_out_ratios(table, positions["new"])))
    numbers = [field for field in positions if field in NUMBER_COLUMNS]
    dates = [field for field in positions if field in DATE_COLUMNS]
    parsed_numbers, parsed_dates = table.parse_numbers_and_dates(
        [positions[field] for field in numbers],
        [positions[field] for field in dates],
        lambda _, text: text,
        percent=[positions[field] for field in numbers if field in _FRACTIONS],
        # An absent share count means 1, so a failed look-up must not pass for an empty cell.
        allows_markers=False,
    )
    parsed += zip(numbers, parsed_numbers, strict=True)
    for field, days in zip(dates, parsed_dates, strict=True):
        texts = [day.isoformat() if day else None for day in days.distinct]
        parsed.append((field, Parsed(days.field, texts, days.codes, days.causes)))
    parsers: dict[str, Callable[[str | Number], Any]] = {"type": _type, RATIO: parse_ratio}
    return parsed + [
        (field, table.parse(at, parsers.get(field, text_of)))
        for field, at in positions.items()
        if field not in (*numbers, *dates)
    ]


def _take_out_ratios(table: InputTable, position: int) -> Parsed[Any]:
    """The whole ratios that were typed under `new`, which keeps only its plain numbers."""
    column = table.grid.columns[position]
    ratios = table.parse(
        position, lambda cell: parse_ratio(cell) if looks_like_a_ratio(cell) else None
    )
    rest = ["" if looks_like_a_ratio(cell) else cell for cell in column.cells]
    table.grid.columns[position] = Column(rest, column.codes)
    return ratios


def _type(cell: str | Number) -> str:
    return _TYPES.get(snake_case(text_of(cell)).replace("_", ""), text_of(cell))
