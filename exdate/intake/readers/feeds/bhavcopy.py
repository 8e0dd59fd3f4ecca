"""NSE's bhavcopy: a day's closes of every series, of which only shares and units are read."""

import re
from typing import NamedTuple

import numpy as np

from exdate.intake.readers.grid import text_of
from exdate.intake.readers.observations import observe
from exdate.intake.readers.price_rows import PriceSheet, securities
from exdate.intake.readers.table import InputTable, Parsed
from ledger.events.numbers import plain
from ledger.faults import Fault, Place, Refused
from ledger.phrases import counted
from ledger.records.fields import parse_positive


class _Layout(NamedTuple):
    day: str
    symbol: str
    series: str
    close: str


_LAYOUTS = (
    _Layout("timestamp", "security", "series", "close"),
    # The full bhavcopy, which has deliveries too.
    _Layout("date1", "security", "series", "close"),
    # UDiFF, which replaced the first in July 2024.
    _Layout("trad_dt", "tckr_symb", "scty_srs", "cls_pric"),
)
# The normal market for shares on the main and SME boards, and for units of trusts. Block deals and
# same-day settlement are further series of the same symbol, with closes of their own.
_NORMAL_MARKET = re.compile("EQ|B[EZ]|S[MTZ]|IV|RR")
_PARTLY_PAID = re.compile(r"[EX]\d")


def recognises(table: InputTable) -> bool:
    return any(table.has(*layout) for layout in _LAYOUTS)


def read_prices(table: InputTable) -> PriceSheet:
    layout = next((each for each in _LAYOUTS if table.has(each.day)), _LAYOUTS[0])
    table.require(*layout)
    symbols = securities(table, layout.symbol)
    series = table.parse(table.position(layout.series), text_of)
    (closes,), (days,) = table.parse_numbers_and_dates(
        [table.position(layout.close)],
        [table.position(layout.day)],
        lambda _, text: plain(parse_positive(text)),
    )
    is_share = np.array(_rows_of_shares(symbols, series), np.bool_)
    # The rows of other series point to one more close, which is empty.
    codes = np.where(is_share, closes.codes, len(closes.distinct)).astype(np.int32)
    closes = Parsed(closes.field, [*closes.distinct, None], codes, closes.causes)
    if faults := table.faults([days, symbols, series, closes]):
        raise Refused(*faults)
    sheet = PriceSheet([observe(table, days, symbols, closes)])
    if others := int((~is_share).sum()):
        message = f"passed over: {counted(others, 'row')} of bonds, funds and other series."
        sheet.warnings.append(Fault(message, place=Place(table.name)))
    return sheet


def _rows_of_shares(symbols: Parsed[str], series: Parsed[str]) -> list[bool]:
    """Which rows are shares. Partly paid ones count where they have a symbol of their own."""
    rows = [(s, code or "") for s, code in zip(symbols.by_row(), series.by_row(), strict=True)]
    fully_paid = {symbol for symbol, code in rows if _NORMAL_MARKET.fullmatch(code)}
    return [
        bool((_NORMAL_MARKET if symbol in fully_paid else _PARTLY_PAID).fullmatch(code))
        for symbol, code in rows
    ]
