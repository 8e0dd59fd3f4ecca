"""Splits and dividends from Polygon's reference API."""

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.lines import Line, Terms, action, collect, lines_of
from exdate.intake.readers.table import InputTable
from ledger.faults import Refused, quoted
from ledger.remedies import Message, Option

# dividend_type in the older API, and distribution_type in the newer.
_DIVIDEND_TYPES = {
    **dict.fromkeys(("cd", "recurring"), "dividend"),
    **dict.fromkeys(("sc", "special"), "special_dividend"),
}
_KIND_COLUMNS = ("dividend_type", "distribution_type")


def recognises(table: InputTable) -> bool:
    return table.has("split_from", "split_to") or table.has("cash_amount", "effective")


def read_events(table: InputTable) -> EventFile:
    if not recognises(table):
        message = "it has neither split_from and split_to, nor cash_amount and ex_dividend_date."
        raise Refused(table.header_fault(Message(message, " Check ", Option("source"), ".")))
    lines = lines_of(
        table,
        texts=["id", "currency", *_KIND_COLUMNS],
        numbers=["split_from", "split_to", "cash_amount"],
        dates=["execution_date", "effective", "pay_date"],
        with_security=True,
    )
    return collect("polygon", lines, _actions, by_latest_ticker=False)


def _actions(line: Line) -> list[Terms]:
    identity: Terms = {"id": line.get("id") and f"polygon-{line.name('id')}"}
    security = line.name("security")
    if line.get("execution_date") or line.get("split_from") or line.get("split_to"):
        # split_to is the holding afterwards, for a stock dividend too.
        new, old = line.positive("split_to"), line.positive("split_from")
        split = action("split", security, line.need("execution_date"), new=new, old=old)
        return [identity | split] if new != old else []
    terms = {
        "amount": line.positive("cash_amount"),
        "currency": line.currency("currency"),
        "pay_date": line.if_readable("pay_date"),
    }
    return [identity | action(_dividend_type(line), security, line.need("effective"), **terms)]


def _dividend_type(line: Line) -> str:
    column = next(filter(line.get, _KIND_COLUMNS), _KIND_COLUMNS[0])
    kind = line.need(column)
    if kind.lower() not in _DIVIDEND_TYPES:
        cause = f"{quoted(kind)} does not say whether the dividend is ordinary or special."
        raise line.unreadable(column, f"{cause} Decide, and record it.")
    return _DIVIDEND_TYPES[kind.lower()]
