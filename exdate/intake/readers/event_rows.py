"""Events in exdate's own layout: one flat record a row."""

from decimal import Decimal
from typing import Any

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.grid import Number, text_of
from exdate.intake.readers.headers import snake_case
from exdate.intake.readers.limits import listed
from exdate.intake.readers.numerals import currencies_of, unit_of
from exdate.intake.readers.table import InputTable, Parsed
from ledger.events.types import USER_TYPES
from ledger.faults import Fault, Refused, quoted, suggest
from ledger.records.fields import COLUMNS, DATE_COLUMNS, NUMBER_COLUMNS
from ledger.records.submission import Submission

# Names that mean a field here, though not in every kind of file.
_STAND_INS = {"date": "effective", "action": "type", "event": "type", "cash_amount": "amount"}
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
_RATIO_HINT = " A ratio goes in two columns, new and old, since 2:1 is read both ways."


def read_event_rows(table: InputTable) -> EventFile:
    positions = _positions(table)
    columns = _parse(table, positions)
    records: list[dict[str, object]] = [{} for _ in range(len(table))]
    for field, column in columns.items():
        for record, value in zip(records, column.by_row(), strict=True):
            if value is not None:
                record[field] = value
    found = EventFile(faults=table.faults(columns.values()))
    faulty = {row for column in columns.values() for row in column.causes_by_row()}
    contradictions = _reverse_splits_that_are_not(table, positions["type"], records)
    for field in ("amount", "price"):
        if field in positions:
            contradictions |= _wrong_currency_signs(table, positions[field], records, found)
    if contradictions:
        found.faults = listed([*found.faults, *contradictions.values()])
        faulty.update(contradictions)
    found.faulty_types = {records[row].get("type") for row in faulty}
    if table.options.security and "security" not in positions:
        for record in records:
            record["security"] = table.options.security
    found.submissions = [
        Submission(record, place)
        for row, (record, place) in enumerate(zip(records, table.places(), strict=True))
        if row not in faulty
    ]
    return found


def _positions(table: InputTable) -> dict[str, int]:
    """The column of each field. An unknown column is refused, since it may change the meaning."""
    positions: dict[str, int] = {}
    faults = []
    for at, (name, header) in enumerate(zip(table.columns, table.grid.headers, strict=True)):
        field = _STAND_INS.get(name, name)
        if field in positions:
            first = table.grid.headers[positions[field]]
            message = f"the columns {quoted(first)} and {quoted(header)} both mean {field}."
            faults.append(table.header_fault(f"{message} Keep one."))
        elif field in COLUMNS:
            positions[field] = at
        elif header or not _counts_rows(table, at):
            hint = _RATIO_HINT if "ratio" in name else suggest(name, COLUMNS)
            message = f"the column {quoted(header)} is not a field of an event."
            faults.append(table.header_fault(message + (hint or " Remove it, or call it note.")))
    if "type" not in positions:
        if table.first_of("close", "adj_close"):
            raise Refused(table.header_fault("it holds prices. Load it with `exdate prices`."))
        faults.append(table.header_fault("there is no column type. For a feed, give --source."))
    if faults:
        raise Refused(*listed(faults))
    return positions


def _counts_rows(table: InputTable, position: int) -> bool:
    return all(text_of(cell).isdigit() for cell in table.grid.columns[position].cells)


def _parse(table: InputTable, positions: dict[str, int]) -> dict[str, Parsed[Any]]:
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
    columns: dict[str, Parsed[Any]] = dict(zip(numbers, parsed_numbers, strict=True))
    for field, days in zip(dates, parsed_dates, strict=True):
        texts = [day.isoformat() if day else None for day in days.distinct]
        columns[field] = Parsed(days.field, texts, days.codes, days.causes)
    return {
        field: columns.get(field) or table.parse(at, _type if field == "type" else text_of)
        for field, at in positions.items()
    }


def _type(cell: str | Number) -> str:
    return _TYPES.get(snake_case(text_of(cell)).replace("_", ""), text_of(cell))


def _reverse_splits_that_are_not(
    table: InputTable, position: int, records: list[dict[str, object]]
) -> dict[int, Fault]:
    column = table.grid.columns[position]
    said = [text_of(cell).lower().startswith(("reverse", "consolid")) for cell in column.cells]
    faults = {}
    for row in column.rows_where(said).nonzero()[0].tolist():
        new, old = records[row].get("new"), records[row].get("old")
        if new and old and Decimal(str(new)) >= Decimal(str(old)):
            message = f"a reverse split leaves fewer shares, and this gives {new} for {old}."
            faults[row] = Fault(f"{message} Swap new and old.", "new", table.place(row))
    return faults


def _wrong_currency_signs(
    table: InputTable, position: int, records: list[dict[str, object]], found: EventFile
) -> dict[int, Fault]:
    """£0.62 beside currency GBX is a hundredfold doubt. With no currency, it earns a warning."""
    column, field = table.grid.columns[position], table.grid.headers[position]
    units = [unit_of(text_of(cell)) for cell in column.cells]
    faults, warned = {}, set()
    for row in column.rows_where(map(bool, map(currencies_of, units))).nonzero()[0].tolist():
        unit, stated = units[column.codes[row]], str(records[row].get("currency", ""))
        if stated and (stated == "GBp" or stated.upper() not in currencies_of(unit)):
            message = f"it is marked {unit}, and the currency is {quoted(stated)}. Mend one."
            faults[row] = Fault(message, field, table.place(row))
        elif not stated and unit not in warned:
            warned.add(unit)
            message = (
                f"the sign {unit} sets no currency: the number is taken to be in that of the "
                "security. For cash paid in another, add a column currency."
            )
            found.warnings.append(Fault(message, field, table.place(row)))
    return faults
