"""Alpha Vantage's DIVIDENDS, SPLITS and TIME_SERIES_DAILY_ADJUSTED."""

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.daily_bars import DailyBars
from exdate.intake.readers.feeds.lines import Line, Terms, action, collect, lines_of
from exdate.intake.readers.feeds.ratios import ratio_of_factor, split_terms
from exdate.intake.readers.feeds.split_adjustment import DIVIDEND_ROUNDING
from exdate.intake.readers.table import InputTable
from ledger.faults import Fault, Place

_FACTOR_PLACES = 4
_BARS = DailyBars("alphavantage", "dividend_amount", "split_coefficient", _FACTOR_PLACES)
_DIVIDEND_HEADERS = {
    "ex_dividend_date",
    "declaration_date",
    "record_date",
    "payment_date",
    "amount",
}
_SPLIT_HEADERS = {"effective_date", "split_factor"}
_UNDOCUMENTED = (
    "Alpha Vantage does not say whether these amounts are adjusted for later splits. "
    "They are stored as they stand, so check any that come before a split."
)


def recognises(table: InputTable) -> bool:
    """Whether the whole header is this vendor's. A desk's own file may have some of it."""
    headers = set(table.grid.headers) - {"symbol"}
    return headers in (_DIVIDEND_HEADERS, _SPLIT_HEADERS) or _BARS.recognises(table)


def read_events(table: InputTable) -> EventFile:
    if _BARS.recognises(table):
        return _BARS.read_events(table)
    is_splits = table.has("split_factor")
    table.require("effective", "split_factor" if is_splits else "amount")
    lines = lines_of(
        table,
        texts=["currency"],
        numbers=["split_factor", "amount"],
        dates=["effective", "payment_date"],
        with_security=True,
    )
    if is_splits:
        return collect("alphavantage", lines, _split)
    found = collect("alphavantage", lines, _dividend, rounding=lambda _: DIVIDEND_ROUNDING)
    found.warnings.append(Fault(_UNDOCUMENTED, place=Place(table.name)))
    return found


def _split(line: Line) -> list[Terms]:
    ratio = ratio_of_factor(line.positive("split_factor"), _FACTOR_PLACES)
    return [action("split", line.name("security"), line.need("effective"), **split_terms(ratio))]


def _dividend(line: Line) -> list[Terms]:
    terms = {
        "amount": line.positive("amount"),
        "currency": line.currency("currency"),
        "pay_date": line.if_readable("payment_date"),
    }
    return [action("dividend", line.name("security"), line.need("effective"), **terms)]
