"""Closes and rates in exdate's own layouts: a row for each value, or a column for each name."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal

import numpy as np
from attrs import Factory, define, frozen

from exdate.intake.readers.file_names import ticker_of_file
from exdate.intake.readers.grid import text_of
from exdate.intake.readers.headers import CLOSE_NAMES, SETTLEMENT_NAMES, column_name, holds_a_date
from exdate.intake.readers.numerals import means_no_value, split_currency
from exdate.intake.readers.observations import Observations, not_above_zero, observe
from exdate.intake.readers.rate_names import is_pair, looks_like_a_rate, rate_name, rate_names
from exdate.intake.readers.stated_currencies import StatedCurrency, stated_currencies
from exdate.intake.readers.table import InputTable, Parsed
from exdate.intake.readers.wide_headers import NEVER_ADJUSTED, check_wide_headers
from ledger.events.contracts import may_close_at
from ledger.faults import Fault, Place, Refused, quoted
from ledger.phrases import listed
from ledger.records.fields import parse_name
from ledger.remedies import Command, Message, Option

_DATE_NAMES = ("date", "datetime", "timestamp", "effective", "session", "day", "dates")
# What names the security in a file that has a close and no column security.
_OTHER_NAMES = ("contract", "ric", "code", "stock", "bloomberg_ticker", "identifier")

# How far a day's close may be from the same close in another download.
Rounding = Callable[[date, Decimal], Decimal]


@frozen
class Layout:
    """Which of `width` columns hold what. A wide file has `names` in place of a `security`."""

    width: int
    day: int
    closes: list[int]
    security: int | None = None
    names: Sequence[str] = ()


@define
class PriceSheet:
    """What was found in one file of prices."""

    closes: list[Observations] = Factory(list)
    rates: list[Observations] = Factory(list)
    warnings: list[Fault] = Factory(list)
    # Set if the file holds only closes, and they are stored as they stand.
    layout: Layout | None = None
    currencies: list[StatedCurrency] = Factory(list)
    # For each security whose closes were worked back from a vendor's adjusted ones.
    rounding: dict[str, Rounding] = Factory(dict)

    def add(self, other: "PriceSheet") -> None:
        self.closes += other.closes
        self.rates += other.rates
        self.warnings += other.warnings
        self.currencies += other.currencies
        self.rounding |= other.rounding


def read_price_rows(table: InputTable) -> PriceSheet:
    if table.has("type") and table.first_of("effective", "id"):
        message = Message("it holds events. Load it with ", Command("append"), ".")
        raise Refused(table.header_fault(message))
    if _dated_column(table) is None and (day := table.as_of()):
        table.add_constant("date", day.isoformat())
    if table.has("rate") and not table.has("security") and (names := rate_names(table)):
        return _read_long_rates(table, names)
    if (close := _close_position(table)) is not None:
        return _read_long_closes(table, close)
    if table.has("adj_close"):
        raise Refused(table.header_fault(f"it has adjusted closes only. {NEVER_ADJUSTED}"))
    if table.has("security"):
        table.require("close")
    return _read_wide(table)


def _close_position(table: InputTable) -> int | None:
    is_long = table.first_of("security", "contract") or table.options.security
    preferred = SETTLEMENT_NAMES if table.has("contract") else ()
    bare = [column_name(split_currency(header)[0]) for header in table.grid.headers]
    for name in (*preferred, *CLOSE_NAMES):
        if table.has(name):
            at = table.position(name)
            # LAST may be a ticker in a wide file.
            if is_long or name != "last" or not table.grid.headers[at].isupper():
                return at
        elif bare.count(name) == 1:
            return bare.index(name)
    return None


def _read_long_rates(table: InputTable, names: Parsed[str]) -> PriceSheet:
    at = table.position("rate")
    (values,), days = parse_values(table, [at], "rate")
    if faults := table.faults([days, names, values]):
        raise Refused(*faults)
    warnings = marker_warning(table, [at])
    if table.options.security:
        message = Message(Option("security"), " was not used: the file holds exchange rates.")
        warnings.append(Fault(message, place=Place(table.name)))
    return PriceSheet(rates=[observe(table, days, names, values)], warnings=warnings)


def _read_long_closes(table: InputTable, at: int) -> PriceSheet:
    stand_in = None if table.options.security else table.first_of(*_OTHER_NAMES)
    column = "security" if table.has("security") else stand_in or "security"
    names = securities(table, column)
    (values,), days = parse_values(table, [at], "close", names.distinct)
    if faults := table.faults([days, names, values]):
        raise Refused(*faults)
    closes = observe(table, days, names, values)
    sheet = PriceSheet([closes], warnings=marker_warning(table, [at]))
    sheet.currencies = stated_currencies(table, at, days, names, values, is_long=True)
    # A vendor's mark, as in EURUSD=X, leaves no doubt. A bare EURUSD may be a ticker.
    suspects = [name for name in names.distinct if name and looks_like_a_rate(name)]
    if pairs := {name: rate_name(name) for name in suspects if is_pair(name) and len(name) > 7}:
        others = {name: name for name in names.distinct if name and name not in pairs}
        sheet.closes, sheet.rates = [closes.renamed(others)], [closes.renamed(pairs)]
        sheet.currencies = [each for each in sheet.currencies if each.security not in pairs]
    sheet.warnings += _taken_for_securities(table, [n for n in suspects if n not in pairs])
    if table.has("rate"):
        table.parse(table.position("rate"), text_of)
        message = "it was not read. Give rates in a file of their own."
        sheet.warnings.append(table.header_fault(message, "rate"))
    elif table.has(column) and not (table.options.security or table.has("currency")):
        layout = Layout(len(table.columns), date_position(table), [at], table.position(column))
        sheet.layout = None if sheet.currencies or suspects else layout
    return sheet


def _taken_for_securities(table: InputTable, names: list[str]) -> list[Fault]:
    message = (
        f"{listed(map(quoted, names))} may be an exchange rate, but is stored as a security. "
        "Give a rate under its pair, such as USD/JPY: in a column pair, or as a header."
    )
    return [Fault(message, place=Place(table.name))] if names else []


def _dated_column(table: InputTable) -> int | None:
    if name := table.first_of(*_DATE_NAMES):
        return table.position(name)
    if table.columns[:1] == ("",):
        return 0
    cells = table.grid.columns[0].cells if table.columns else []
    return 0 if cells and all(isinstance(c, str) and holds_a_date([c]) for c in cells) else None


def date_position(table: InputTable) -> int:
    """The column so named, or else the first, if it holds dates."""
    at = _dated_column(table)
    return table.position("date") if at is None else at


def securities(table: InputTable, column: str = "security") -> Parsed[str]:
    """The security of each row: from its column, from the option, or from the file's name."""
    given, of_file = table.options.security, ticker_of_file(table.name)
    if table.has(column):
        names = table.parse(table.position(column), lambda cell: parse_name(text_of(cell)))
        if given and (others := [name for name in names.distinct if name and name != given]):
            conflict = f" is {quoted(given)}, but the file names {quoted(others[0])}."
            message = Message(Option("security"), conflict, " Leave it out.")
            raise Refused(table.header_fault(message))
        return names
    if not given and of_file:
        table.warn("its security is taken from its name.")
    elif not given:
        remedy = Message("Add a column security, or give ", Option("security", "TICKER"), ".")
        unnamed = Message("it does not say which security it is for. ", remedy)
        raise Refused(table.header_fault(unnamed))
    elif of_file and given not in of_file and of_file not in given:
        table.warn(f"it is named after {of_file}, but was read as {quoted(given)}.")
    try:
        return _constant(table, parse_name(given or of_file))
    except ValueError as error:
        raise Refused(Message(Option("security"), f": {error}")) from None


def _constant(table: InputTable, name: str) -> Parsed[str]:
    return Parsed(name, [name], np.zeros(len(table), np.int32), {})


def parse_values(
    table: InputTable, positions: Sequence[int], kind: str, names: Iterable[str | None] = ()
) -> tuple[list[Parsed[str]], Parsed[date]]:
    """Columns of closes or rates, and the days that they are for.

    If some of `names` are contracts, a close of 0 or below is left for `observe` to judge.
    """
    has_contracts = any(name and may_close_at(name, "0") for name in names)

    def shortest(_: int, text: str) -> str:
        if (text[0] == "-" or not text.strip("0.")) and not has_contracts:
            raise ValueError(not_above_zero(kind, text))
        if not text.strip("-0."):
            return "0"
        return text.rstrip("0").rstrip(".") if "." in text else text

    values, (days,) = table.parse_numbers_and_dates(positions, [date_position(table)], shortest)
    return values, days


def read_columns(table: InputTable, names: dict[int, str], kind: str) -> list[Observations]:
    sheet = _columns_sheet(table, names, kind)
    return sheet.closes + sheet.rates


def _columns_sheet(table: InputTable, names: dict[int, str], kind: str) -> PriceSheet:
    """A wide file's closes or rates. `names` gives the security or rate at each position."""
    columns, days = parse_values(table, list(names), kind, names.values())
    if faults := table.faults([days, *columns]):
        raise Refused(*faults)
    sheet = PriceSheet()
    for (at, name), values in zip(names.items(), columns, strict=True):
        constant = _constant(table, name)
        found = observe(table, days, constant, values)
        if kind == "rate":
            sheet.rates.append(found)
        else:
            sheet.closes.append(found)
            sheet.currencies += stated_currencies(table, at, days, constant, values, is_long=False)
    return sheet


def wide_headers(table: InputTable) -> dict[int, str]:
    """The headers of a wide file, by position, but for its dates and any notes."""
    day = date_position(table)
    return {
        at: header
        for at, header in enumerate(table.grid.headers)
        if header and at != day and (table.columns[at] != "note" or header.isupper())
    }


def _read_wide(table: InputTable) -> PriceSheet:
    headers = wide_headers(table)
    doubts = check_wide_headers(table, headers)
    names, pairs = {}, {}
    for at, header in headers.items():
        try:
            if is_pair(header):
                pairs[at] = rate_name(header)
            else:
                names[at] = parse_name(header)
        except ValueError as error:
            raise Refused(table.header_fault(f"column {at + 1}: {error}")) from None
    sheet = _columns_sheet(table, names, "close") if names else PriceSheet()
    sheet.rates = read_columns(table, pairs, "rate") if pairs else []
    suspects = list(filter(looks_like_a_rate, names.values()))
    sheet.warnings += doubts + _taken_for_securities(table, suspects)
    sheet.warnings += marker_warning(table, list(headers))
    if not (pairs or sheet.currencies):
        day = date_position(table)
        sheet.layout = Layout(len(table.columns), day, list(names), names=[*names.values()])
    return sheet


def marker_warning(table: InputTable, positions: Sequence[int]) -> list[Fault]:
    """A warning of cells such as N/A, which count as no price but may be a failed look-up."""
    first, total = None, 0
    for at in positions:
        column = table.grid.columns[at]
        rows = column.rows_where(map(means_no_value, map(text_of, column.cells)))
        if rows.any():
            first, total = first or (at, int(rows.argmax())), total + int(rows.sum())
    if not first:
        return []
    column = table.grid.columns[first[0]]
    marker = quoted(column.at(first[1]))
    message = f"{marker} is read as no price. Cells like it in the file: {total:,}."
    return [Fault(message, table.grid.headers[first[0]], table.place(first[1]))]
