"""Histories and actions from yfinance.

Yahoo divides closes and dividends by every later split. The ledger wants them as traded, so the
splits in the file are multiplied back in.
"""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from statistics import median

import numpy as np

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.lines import Line, Terms, action, collect, lines_of
from exdate.intake.readers.feeds.ratios import ratio_of_factor, split_terms
from exdate.intake.readers.feeds.split_adjustment import SplitHistory, split_histories
from exdate.intake.readers.grid import Number, text_of
from exdate.intake.readers.headers import snake_case
from exdate.intake.readers.limits import refusal
from exdate.intake.readers.observations import observe
from exdate.intake.readers.price_rows import (
    PriceSheet,
    marker_warning,
    parse_values,
    read_price_rows,
    securities,
)
from exdate.intake.readers.table import InputTable, Parsed
from ledger.events.numbers import plain
from ledger.faults import Fault, Place, Refused, quoted

# Ticker.actions leaves out whichever of these would be empty.
_ACTION_COLUMNS = ("dividends", "stock_splits", "capital_gains")
# yfinance.download sorts its columns, where everyone else starts with the open.
_SORTED_BARS = ["Close", "High", "Low", "Open", "Volume"]
# Where the clocks go forward at midnight, a day starts at 01:00.
_NOT_START_OF_DAY = re.compile(r"[ T](?!0?[01]:00)\d\d?:\d\d(?! ?AM)")
_FEWEST_BARS_TO_JUDGE = 4


def recognises(table: InputTable) -> bool:
    if table.has("dividends", "stock_splits") or _is_a_download(table):
        return True
    if not table.has(_day_column(table)):
        return False
    others = set(table.columns) - {_day_column(table), "dividends_fx"}
    if others and others.issubset(_ACTION_COLUMNS):
        return True
    # Other vendors, whose closes are as traded, write Adjusted_close.
    has_adj_close = "adj_close" in map(snake_case, table.grid.headers)
    is_sorted = table.grid.headers[-len(_SORTED_BARS) :] == _SORTED_BARS
    return is_sorted or (has_adj_close and table.has("open", "close") and not table.has("security"))


def _is_a_download(table: InputTable) -> bool:
    """Whether it is from yfinance.download, which names the two rows of its header."""
    return table.grid.stacked_labels == frozenset(("price", "ticker"))


def _day_column(table: InputTable) -> str:
    """The column of days, which yfinance heads Date or Datetime whatever the interval."""
    return table.first_of("date", "datetime") or "date"


def read_prices(table: InputTable) -> PriceSheet:
    table.require(_day_column(table), "close")
    is_surely_yahoo = (
        table.options.source or table.first_of(*_ACTION_COLUMNS) or _is_a_download(table)
    )
    if is_surely_yahoo and not table.has("adj_close"):
        message = (
            "it has no Adj Close, so its Close is adjusted for dividends, which cannot be undone "
            "exactly. Download it with auto_adjust=False."
        )
        raise Refused(table.header_fault(message))
    _check_daily(table)
    sheet = _with_splits_undone(table) if table.has("stock_splits") else read_price_rows(table)
    sheet.warnings.insert(0, _unseen_splits(table))
    sheet.layout = None
    return sheet


def _with_splits_undone(table: InputTable) -> PriceSheet:
    names, at = securities(table), table.position("close")
    splits = _splits(table, _lines(table))
    (adjusted,), days = parse_values(table, [at], "close")
    traded = Parsed[str](adjusted.field, [], np.arange(len(table), dtype=np.int32), {})
    rows = zip(names.by_row(), days.by_row(), adjusted.by_row(), strict=True)
    for row, (name, day, close) in enumerate(rows):
        try:
            if name and day and close:
                close = plain(splits[name].as_traded(Decimal(close), day))
        except ValueError as error:
            traded.causes[row] = str(error)
        traded.distinct.append(close)
    if faults := table.faults([names, days, adjusted, traded]):
        raise Refused(*faults)
    return PriceSheet(
        [observe(table, days, names, traded)],
        warnings=marker_warning(table, [at]),
        rounding={name: splits[name].close_rounding for name in names.distinct if name},
    )


def read_events(table: InputTable) -> EventFile:
    day_column = _day_column(table)
    table.require(day_column, table.first_of(*_ACTION_COLUMNS) or "dividends")
    _check_daily(table)
    lines = _lines(table)
    splits = _splits(table, lines)

    def rounding(line: Line) -> Decimal:
        return splits[line.name("security")].dividend_rounding(line.need(day_column))

    found = collect(
        "yfinance", lines, lambda line: _actions(line, day_column, splits), rounding=rounding
    )
    found.warnings.append(_unseen_splits(table))
    return found


def _lines(table: InputTable) -> list[Line]:
    return lines_of(
        table,
        texts=["dividends_fx"],
        numbers=_ACTION_COLUMNS,
        dates=[_day_column(table)],
        with_security=True,
        signed="dividends",
    )


def _splits(table: InputTable, lines: list[Line]) -> dict[str, SplitHistory]:
    return split_histories(table.name, lines, _day_column(table), _split_ratio)


def _split_ratio(line: Line) -> Fraction | None:
    if line.get("stock_splits") in (None, 0, 1):
        return None
    return ratio_of_factor(line.positive("stock_splits"))


def _actions(line: Line, day_column: str, splits: Mapping[str, SplitHistory]) -> list[Terms]:
    if line.get("capital_gains"):
        cause = "a payout of capital gains may be ordinary or special. Decide, and record the day."
        raise line.unreadable("capital_gains", cause)
    ratio = _split_ratio(line)
    if not (ratio or line.get("dividends")):
        return []
    security, day = line.name("security"), line.need(day_column)
    actions = []
    if line.get("dividends"):
        terms = splits[security].dividend(line, "dividends", day)
        currency = line.currency("dividends_fx") or line.currency("sign")
        actions.append(action("dividend", security, day, **terms, currency=currency))
    if ratio:
        actions.append(action("split", security, day, **split_terms(ratio)))
    return actions


def _check_daily(table: InputTable) -> None:
    at = table.position(_day_column(table))
    if faults := table.faults([table.parse(at, _start_of_day)]):
        raise Refused(*faults)
    _, (days,) = table.parse_numbers_and_dates([], [at], lambda _, text: text)
    interval = _longer_interval(sorted(set(filter(None, days.distinct))))
    if interval and table.has("close"):
        raise refusal(
            table.name,
            f"its rows are not daily: each is dated on the first day of a {interval}, and holds "
            f"the close and actions of the whole {interval}. Download it with interval='1d'.",
        )


def _longer_interval(days: list[date]) -> str | None:
    """The interval of the bars, if it is longer than a day.

    The last row is left out, as Yahoo may date an unfinished bar today.
    """
    bars = days[:-1]
    if len(days) < _FEWEST_BARS_TO_JUDGE:
        return None
    if all(day.day == 1 for day in bars):
        return "month"
    gap = median((later - earlier).days for earlier, later in pairwise(bars))
    return "week" if gap == 7 and all(day.isoweekday() == 1 for day in bars) else None


def _start_of_day(cell: str | Number) -> None:
    if _NOT_START_OF_DAY.search(text_of(cell)):
        raise ValueError(
            f"{quoted(text_of(cell))} is not midnight, so the rows are not daily, or have been "
            "moved to another time zone and another day. Give daily rows, in the exchange's time."
        )


def _unseen_splits(table: InputTable) -> Fault:
    message = "Yahoo adjusts closes and dividends for every later split. "
    if table.has("stock_splits"):
        message += "Those in the file were undone; splits after the file's end cannot be seen."
    elif table.has("close") and not table.has("adj_close"):
        message = (
            "its columns are in the order of yfinance.download. If it is from there, Yahoo has "
            "adjusted its closes for later splits and dividends, and they are not as traded. "
            "Download it with auto_adjust=False and actions=True."
        )
    else:
        message += (
            "The file has no column Stock Splits, so they cannot be seen, and none was undone."
        )
    return Fault(message, place=Place(table.name))
