"""EODHD's dividends and splits of one security."""

from decimal import Decimal

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.lines import Line, Terms, action, collect, lines_of
from exdate.intake.readers.feeds.ratios import ratio_of_shares
from exdate.intake.readers.feeds.split_adjustment import DIVIDEND_ROUNDING
from exdate.intake.readers.grid import text_of
from exdate.intake.readers.table import InputTable
from ledger.events.numbers import EXACT, ONE, divide
from ledger.faults import Refused, quoted
from ledger.records.fields import parse_positive

# The first in JSON, and the second in CSV.
_SPLIT_COLUMNS = ("split", "stock_splits")


def recognises(table: InputTable) -> bool:
    if table.has("date", "unadjusted_value"):
        return True
    column = table.first_of(*_SPLIT_COLUMNS)
    if not column or not table.has("date") or table.has("close"):
        return False
    return any("/" in text_of(cell) for cell in table.grid.columns[table.position(column)].cells)


def read_events(table: InputTable) -> EventFile:
    table.require("date")
    if column := table.first_of(*_SPLIT_COLUMNS):
        lines = lines_of(table, texts=[column], dates=["date"], with_security=True)
        return collect("eodhd", lines, lambda line: _split(line, column))
    if not table.has("unadjusted_value"):
        message = (
            "it has no column unadjustedValue, and EODHD adjusts its other amounts for later "
            "splits. Download the dividends with fmt=json."
        )
        raise Refused(table.header_fault(message))
    lines = lines_of(
        table,
        texts=["currency", "period"],
        numbers=["unadjusted_value", "value"],
        dates=["date", "payment_date"],
        with_security=True,
    )
    return collect("eodhd", lines, _dividend, rounding=_rounding)


def _split(line: Line, column: str) -> list[Terms]:
    stated = line.need(column)
    try:
        new, old = map(parse_positive, stated.split("/"))
    except ValueError:
        cause = f"{quoted(stated)} is not new shares over old, such as 4/1."
        raise line.unreadable(column, cause) from None
    return [action("split", line.name("security"), line.need("date"), **ratio_of_shares(new, old))]


def _dividend(line: Line) -> list[Terms]:
    is_special = (line.get("period") or "").lower() == "special"
    terms = {
        "amount": line.positive("unadjusted_value"),
        "currency": line.currency("currency"),
        "pay_date": line.if_readable("payment_date"),
    }
    kind = "special_dividend" if is_special else "dividend"
    return [action(kind, line.name("security"), line.need("date"), **terms)]


def _rounding(line: Line) -> Decimal:
    """How far the dividend may be from the true one.

    The unadjusted value may have been worked back from the adjusted one, which is rounded.
    """
    amount = line.positive("unadjusted_value")
    factor = divide(amount, line.if_readable("value") or amount)
    return EXACT.multiply(DIVIDEND_ROUNDING, max(factor, ONE))
