"""The European Central Bank's reference rates: units of each currency per euro."""

import re

from exdate.readers.price_rows import PriceSheet, date_position, read_columns
from exdate.readers.table import Table
from ledger.faults import Refused, quoted

# Every edition starts so, and has these.
_FIRST_COLUMNS = ("date", "usd", "jpy")
_ALWAYS_LISTED = ("czk", "dkk", "gbp", "huf", "pln", "sek", "chf", "nok")


def recognises(table: Table) -> bool:
    return (
        table.columns[:3] == _FIRST_COLUMNS and table.has(*_ALWAYS_LISTED) and not table.has("eur")
    )


def read_prices(table: Table) -> PriceSheet:
    day = date_position(table)
    currencies = {at: header.upper() for at, header in enumerate(table.grid.headers) if at != day}
    for currency in currencies.values():
        if currency == "EUR" or not re.fullmatch("[A-Z]{3}", currency):
            message = f"the column {quoted(currency)} is no currency against the euro."
            raise Refused(table.header_fault(f"{message} Remove it, or check --source."))
    pairs = {at: f"EUR/{currency}" for at, currency in currencies.items()}
    return PriceSheet(rates=read_columns(table, pairs, "rate"))
