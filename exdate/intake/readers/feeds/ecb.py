"""The European Central Bank's reference rates: units of each currency per euro."""

import re

from exdate.intake.readers.price_rows import PriceSheet, read_columns, wide_headers
from exdate.intake.readers.table import InputTable
from ledger.faults import Refused, quoted
from ledger.remedies import Message, Option

# Every edition has these. A table against any other currency would lack one, or have EUR.
_ALWAYS_LISTED = ("usd", "jpy", "czk", "dkk", "gbp", "huf", "pln", "sek", "chf", "nok")


def recognises(table: InputTable) -> bool:
    return table.has("date", *_ALWAYS_LISTED) and not table.has("eur")


def read_prices(table: InputTable) -> PriceSheet:
    currencies = {at: header.upper() for at, header in wide_headers(table).items()}
    for currency in currencies.values():
        if currency == "EUR" or not re.fullmatch("[A-Z]{3}", currency):
            message = f"the column {quoted(currency)} is no currency against the euro."
            remedy = Message(" Remove it, or check ", Option("source"), ".")
            raise Refused(table.header_fault(Message(message, remedy)))
    pairs = {at: f"EUR/{currency}" for at, currency in currencies.items()}
    return PriceSheet(rates=read_columns(table, pairs, "rate"))
