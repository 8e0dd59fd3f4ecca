"""One security's history from yfinance.

Yahoo divides closes and dividends by every later split. The ledger wants them as traded, so the
splits in the file are multiplied back in.
"""

import re
from bisect import bisect_right
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from operator import mul

import numpy as np

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.lines import Line, Terms, Unreadable, action, collect, lines_of
from exdate.intake.readers.feeds.ratios import lowest_terms, ratio_of_factor
from exdate.intake.readers.grid import Number, text_of
from exdate.intake.readers.limits import listed, refusal
from exdate.intake.readers.observations import observe
from exdate.intake.readers.price_rows import PriceSheet, marker_warning, parse_values, securities
from exdate.intake.readers.table import InputTable, Parsed
from ledger.events.numbers import ONE, divide, parse_number, plain, to_20_digits
from ledger.faults import Fault, Place, Refused, quoted

_MAX_SPLITS = 1_000
# Where the clocks go forward at midnight, a day starts at 01:00.
_NOT_START_OF_DAY = re.compile(r"[ T](?!0?[01]:00)\d\d?:\d\d(?! ?AM)")


def recognises(table: InputTable) -> bool:
    if table.has("dividends", "stock_splits"):
        return True
    has_bars = table.has(_day_column(table), "open", "close", "adj_close")
    return has_bars and not table.has("security")


def _day_column(table: InputTable) -> str:
    """yfinance heads its days Date or Datetime, whatever the interval."""
    return table.first_of("date", "datetime") or "date"


class _Splits:
    def __init__(self, table: InputTable, lines: list[Line]) -> None:
        self.day_column = _day_column(table)
        self.ratios: dict[date, Fraction] = {}
        faults = []
        for line in lines:
            try:
                if line.get("stock_splits") not in (None, 0, 1):
                    ratio = ratio_of_factor(line.positive("stock_splits"))
                    if self.ratios.setdefault(line.need(self.day_column), ratio) != ratio:
                        raise line.unreadable("stock_splits", "the day has two splits. Keep one.")
            except Unreadable as error:
                faults.append(error.fault(line.place))
        # Every earlier figure depends on a split, so such a line cannot be skipped.
        if faults:
            raise Refused(*listed(faults))
        if len(self.ratios) > _MAX_SPLITS:
            raise refusal(table.name, f"it has more than {_MAX_SPLITS:,} splits. Check the column.")
        self._days = sorted(self.ratios)
        latest_first = (self.ratios[day] for day in reversed(self._days))
        self._factors = list(accumulate(latest_first, mul, initial=Fraction(1)))[::-1]

    def as_traded(self, value: Decimal, day: date) -> Decimal:
        """Raises ValueError if the result is out of range."""
        factor = self._factors[bisect_right(self._days, day)]
        if factor == 1:
            return value
        exact = Fraction(value) * factor
        return parse_number(
            to_20_digits(divide(Decimal(exact.numerator), Decimal(exact.denominator)))
        )


def read_prices(table: InputTable) -> PriceSheet:
    table.require(_day_column(table), "close")
    if not table.has("adj_close"):
        message = (
            "it has no Adj Close, so its Close is adjusted for dividends, which cannot be undone "
            "exactly. Download it with auto_adjust=False."
        )
        raise Refused(table.header_fault(message))
    names, at = _one_security(table), table.position("close")
    splits = _Splits(table, lines_of(table, numbers=["stock_splits"], dates=[_day_column(table)]))
    (adjusted,), days = parse_values(table, [at], "close")
    traded = Parsed[str](adjusted.field, [], np.arange(len(table), dtype=np.int32), {})
    for row, (close, day) in enumerate(zip(adjusted.by_row(), days.by_row(), strict=True)):
        try:
            close = plain(splits.as_traded(Decimal(close), day)) if close and day else close
        except ValueError as error:
            traded.causes[row] = f"with the later splits undone, {error}"
        traded.distinct.append(close)
    if faults := table.faults([names, days, adjusted, traded]):
        raise Refused(*faults)
    warnings = [_unseen_splits(table), *marker_warning(table, [at])]
    return PriceSheet([observe(table, days, names, traded)], warnings=warnings)


def read_events(table: InputTable) -> EventFile:
    table.require(_day_column(table), "dividends", "stock_splits")
    security = next(filter(None, _one_security(table).distinct), "")
    lines = lines_of(
        table, numbers=["dividends", "stock_splits", "capital_gains"], dates=[_day_column(table)]
    )
    splits = _Splits(table, lines)
    found = collect("yfinance", lines, lambda line: _actions(line, security, splits))
    found.warnings.append(_unseen_splits(table))
    return found


def _actions(line: Line, security: str, splits: _Splits) -> list[Terms]:
    if line.get("capital_gains"):
        cause = "a payout of capital gains may be ordinary or special. Decide, and record the day."
        raise line.unreadable("capital_gains", cause)
    actions = []
    is_split = line.get("stock_splits") not in (None, 0, 1)
    if line.get("dividends"):
        day = line.need(splits.day_column)
        try:
            amount = splits.as_traded(line.positive("dividends"), day)
        except ValueError as error:
            raise line.unreadable("dividends", f"with the later splits undone, {error}") from None
        basis = "after" if day in splits.ratios else None
        actions.append(action("dividend", security, day, amount=amount, basis=basis))
    if is_split:
        day = line.need(splits.day_column)
        actions.append(action("split", security, day, **lowest_terms(splits.ratios[day], ONE)))
    return actions


def _one_security(table: InputTable) -> Parsed[str]:
    """Also refuses a file that is not a row for each local day."""
    names = securities(table)
    if faults := table.faults(
        [names, table.parse(table.position(_day_column(table)), _start_of_day)]
    ):
        raise Refused(*faults)
    if len(set(names.distinct)) > 1:
        raise Refused(table.header_fault("it names several securities. Give a file for each."))
    return names


def _start_of_day(cell: str | Number) -> None:
    if _NOT_START_OF_DAY.search(text_of(cell)):
        raise ValueError(
            f"{quoted(text_of(cell))} is not midnight, so it may have been moved to another time "
            "zone and another day. Give daily rows, in the exchange's own time."
        )


def _unseen_splits(table: InputTable) -> Fault:
    unseen = (
        "Those in the file were undone; splits after the file's end cannot be seen."
        if table.has("stock_splits")
        else "The file has no column Stock Splits, so they cannot be seen, and none was undone."
    )
    message = f"Yahoo adjusts closes and dividends for every later split. {unseen}"
    return Fault(message, place=Place(table.name))
