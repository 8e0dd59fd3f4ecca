"""Which column of a table of events holds which field, and which are a desk's own."""

import re
from difflib import get_close_matches

from attrs import Factory, define

from exdate.intake.readers.grid import Number, text_of
from exdate.intake.readers.headers import column_name, snake_case
from exdate.intake.readers.limits import listed
from exdate.intake.readers.numerals import numeral, split_currency
from exdate.intake.readers.table import InputTable, column_option
from ledger.faults import Fault, Refused, quoted
from ledger.records.fields import COLUMNS
from ledger.remedies import Command, Message, Option

RATIO, STATUS = "ratio", "status"
# Names that mean a field here, though not in every kind of file.
_STAND_INS = {
    "date": "effective",
    "action": "type",
    "event": "type",
    "cash_amount": "amount",
    **dict.fromkeys(("split_ratio", "bonus_ratio", "rights_ratio", "share_ratio"), RATIO),
}
_PRICED = ("amount", "price")
_SHORT_FOR_CURRENCY = frozenset(("ccy", "cur", "curr", "crncy"))
_REFERENCE = re.compile(r"(^|_)(id|no|number|ref|code|cusip|sedol|ticket|row|line|date|year)$")


@define
class EventColumns:
    """Each field's column, any currency sign in its header, and the columns of no field."""

    positions: dict[str, int] = Factory(dict)
    signs: dict[str, str] = Factory(dict)
    unread: list[int] = Factory(list)


def event_columns(table: InputTable) -> EventColumns:
    """Match the table's columns to the fields of events.

    A column that is no field is left unread, unless it may hold terms under another name.
    """
    found, faults = EventColumns(), []
    for at, (name, header) in enumerate(zip(table.columns, table.grid.headers, strict=True)):
        field = _STAND_INS.get(name, name)
        bare, sign = split_currency(header)
        if sign and (priced := _STAND_INS.get(column_name(bare), column_name(bare))) in _PRICED:
            field, found.signs[priced] = priced, sign
        if field in found.positions:
            first = table.grid.headers[found.positions[field]]
            message = f"the columns {quoted(first)} and {quoted(header)} both mean {field}."
            # Beside an Ex-Date, a plain Date is some other date.
            vaguer = first if column_name(first) in _STAND_INS else header
            remedy = Message(" To leave one out, give ", column_option(vaguer, ""), ".")
            faults.append(table.header_fault(Message(message, remedy)))
        elif field in (*COLUMNS, RATIO, STATUS):
            found.positions[field] = at
        else:
            found.unread.append(at)
    if "type" not in found.positions and table.first_of("close", "adj_close"):
        message = Message("it holds prices. Load it with ", Command("prices"), ".")
        raise Refused(table.header_fault(message))
    lacking = [field for field in COLUMNS if field not in found.positions]
    faults += filter(None, (_may_hold_terms(table, at, lacking) for at in found.unread))
    if "type" not in found.positions:
        remedy = Message(
            "Add one, or give ", Option("layout"), ", or for a feed ", Option("source")
        )
        faults.append(table.header_fault(Message("there is no column type. ", remedy, ".")))
    if faults:
        raise Refused(*listed(faults))
    return found


def _may_hold_terms(table: InputTable, position: int, lacking: list[str]) -> Fault | None:
    """A fault if an unread column may hold an action's terms.

    An absent field has a default, so figures must not be left out on a warning alone.
    """
    header, cells = table.grid.headers[position], table.grid.columns[position].cells
    if not header:
        if all(text_of(cell).isdigit() for cell in cells):
            return None  # The row numbers that pandas writes.
        return table.header_fault("the first column has no header. Name it, or remove it.")
    name = snake_case(header)
    misspelt = get_close_matches(name[:200], lacking, n=1, cutoff=0.8)
    has_figures = any(isinstance(cell, Number) or numeral(text_of(cell)) for cell in cells)
    is_nested = any(cell and not text_of(cell) for cell in cells) and not table.grid.is_workbook
    is_a_ticker = name.startswith(("acquir", "new_ticker", "new_symbol", "spun", "child"))
    is_a_currency = "currency" in name or (
        "currency" in lacking and not _SHORT_FOR_CURRENCY.isdisjoint(name.split("_"))
    )
    is_a_choice = is_a_currency or (is_a_ticker and "other" in lacking)
    if not (misspelt or is_nested or is_a_choice or (has_figures and not _REFERENCE.search(name))):
        return None
    near = misspelt or [field for field in lacking if field in name.split("_")]
    if is_a_currency and "currency" in lacking:
        near = ["currency"]
    field = near[0] if near else "FIELD"
    return table.header_fault(
        Message(
            f"the column {quoted(header)} is not a field of an event, and may hold its terms. ",
            f"Did you mean {field}? Then give " if near else "Give ",
            column_option(header, field),
            ", or to leave it out, ",
            column_option(header, ""),
            ".",
        )
    )
