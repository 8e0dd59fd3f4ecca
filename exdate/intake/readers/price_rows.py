"""Closes and rates in exdate's own layouts: a row for each value, or a column for each name."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal

import numpy as np
from attrs import Factory, define, frozen

from exdate.intake.readers.grid import Number, text_of
from exdate.intake.readers.headers import snake_case
from exdate.intake.readers.limits import listed, refusal
from exdate.intake.readers.numerals import CURRENCIES, means_no_value
from exdate.intake.readers.observations import Observations, observe
from exdate.intake.readers.table import InputTable, Parsed
from ledger.events.currencies import parse_currency, whole_unit
from ledger.faults import Fault, Refused, quoted
from ledger.records.fields import parse_name

_CLOSE_COLUMNS = ("close", "price", "last_price", "last")
_ADJUSTED = re.compile(r"(^|_)adj(usted)?_?(clos|price)|_adjusted$")
_FIELD_OF_A_SECURITY = re.compile(r"._(open|high|low|close|volume|price)$|^(close|volume|price)_")
_FIELD_WORDS = frozenset(
    (
        *("level", "divisor", "value", "volume", "rate", "currency", "amount", "adjusted"),
        *(
            "isin",
            "cusip",
            "sedol",
            "code",
            "id",
            "name",
            "stock",
            "px",
            "last",
            "weight",
            "shares",
        ),
    )
)
_PAIR = re.compile(r"([A-Za-z]{3})[-/_. ]?([A-Za-z]{3})(?:=X)?")
_NEVER_ADJUSTED = (
    "An adjusted close has later actions built in, and the ledger would apply them again. "
    "Give the closes as traded."
)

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
    # The currency that the file states for each security's closes.
    currencies: dict[str, str] = Factory(dict)
    # For each security whose closes were worked back from a vendor's adjusted ones.
    rounding: dict[str, Rounding] = Factory(dict)


def read_price_rows(table: InputTable) -> PriceSheet:
    if table.has("type") and table.first_of("effective", "id"):
        raise Refused(table.header_fault("it holds events. Load it with `exdate append`."))
    # LAST may be a ticker in a wide file.
    is_long = table.has("security") or table.options.security
    close = table.first_of(*_CLOSE_COLUMNS[: None if is_long else -1])
    if table.has("rate") and not table.has("security") and (names := _rate_names(table)):
        rates = read_long(table, names, table.position("rate"), "rate")
        return PriceSheet(rates=[rates], warnings=marker_warning(table, [table.position("rate")]))
    if close or table.first_of("security", "adj_close"):
        if not close and table.has("adj_close"):
            raise Refused(table.header_fault(f"it has adjusted closes only. {_NEVER_ADJUSTED}"))
        return _read_long_closes(table, table.position(close or "close"))
    return _read_wide(table)


def _read_long_closes(table: InputTable, at: int) -> PriceSheet:
    names = securities(table)
    sheet = PriceSheet([read_long(table, names, at, "close")], warnings=marker_warning(table, [at]))
    if table.has("rate"):
        message = "it was not read. Give rates in a file of their own."
        sheet.warnings.append(table.header_fault(message, "rate"))
    elif table.has("security") and not (table.options.security or table.has("currency")):
        security = table.position("security")
        sheet.layout = Layout(len(table.columns), date_position(table), [at], security)
    if table.has("currency"):
        sheet.currencies = _one_currency_each(table, names)
    return sheet


def _one_currency_each(table: InputTable, names: Parsed[str]) -> dict[str, str]:
    """A close is stored without its currency, so one that changes would pass for a move."""
    currencies = table.parse(table.position("currency"), lambda cell: parse_currency(text_of(cell)))
    pairs = names.codes.astype(np.int64) * len(currencies.distinct) + currencies.codes
    first: dict[str, str] = {}
    faults = []
    for row in sorted(np.unique(pairs, return_index=True)[1].tolist()):
        name, currency = (
            names.distinct[names.codes[row]],
            currencies.distinct[currencies.codes[row]],
        )
        if name and currency and first.setdefault(name, currency) != currency:
            message = f"{name} is in {currency} here, but in {first[name]} above. Convert one."
            faults.append(Fault(message, currencies.field, table.place(row)))
    if faults:
        raise Refused(*listed(faults))
    return first


def date_position(table: InputTable) -> int:
    if name := table.first_of("date", "datetime", "timestamp", "effective", "session", "day"):
        return table.position(name)
    return 0 if table.columns[:1] == ("",) else table.position("date")


def securities(table: InputTable, column: str = "security") -> Parsed[str]:
    """The security of each row: from its column, or from --security."""
    given = table.options.security
    if table.has(column):
        names = table.parse(table.position(column), lambda cell: parse_name(text_of(cell)))
        if given and (others := [name for name in names.distinct if name and name != given]):
            message = f"--security is {quoted(given)}, but the file names {quoted(others[0])}."
            raise Refused(table.header_fault(f"{message} Leave the flag out."))
        return names
    if not given:
        message = "it does not say which security it is for. Add a column security, or give "
        raise Refused(table.header_fault(message + "--security."))
    try:
        return _constant(table, parse_name(given))
    except ValueError as error:
        raise Refused(f"--security: {error}") from None


def _constant(table: InputTable, name: str) -> Parsed[str]:
    return Parsed(name, [name], np.zeros(len(table), np.int32), {})


def parse_values(
    table: InputTable, positions: Sequence[int], kind: str
) -> tuple[list[Parsed[str]], Parsed[date]]:
    """Columns of closes or rates, and the days that they are for."""
    remedy = ", or record a removal at price 0" if kind == "close" else ""

    def positive(_: int, text: str) -> str:
        if text[0] == "-" or not text.strip("0."):
            raise ValueError(
                f"a {kind} must be above 0, not {text}. Leave it empty if there is none{remedy}."
            )
        return text.rstrip("0").rstrip(".") if "." in text else text

    values, (days,) = table.parse_numbers_and_dates(positions, [date_position(table)], positive)
    return values, days


def read_long(table: InputTable, names: Parsed[str], position: int, kind: str) -> Observations:
    (values,), days = parse_values(table, [position], kind)
    if faults := table.faults([days, names, values]):
        raise Refused(*faults)
    return observe(table, days, names, values)


def read_columns(table: InputTable, names: dict[int, str], kind: str) -> list[Observations]:
    """A wide file. `names` gives the security or rate at each position."""
    columns, days = parse_values(table, list(names), kind)
    if faults := table.faults([days, *columns]):
        raise Refused(*faults)
    return [
        observe(table, days, _constant(table, name), values)
        for name, values in zip(names.values(), columns, strict=True)
    ]


def wide_headers(table: InputTable) -> dict[int, str]:
    """The headers of a wide file, by position, but for its dates and any notes."""
    day = date_position(table)
    return {
        at: header
        for at, header in enumerate(table.grid.headers)
        if header and at != day and (table.columns[at] != "note" or header.isupper())
    }


def _read_wide(table: InputTable) -> PriceSheet:
    day, headers = date_position(table), wide_headers(table)
    _check_wide(table, list(headers.values()))
    names, pairs = {}, {}
    for at, header in headers.items():
        try:
            match = _PAIR.fullmatch(header)
            if match and CURRENCIES.issuperset(code.upper() for code in match.groups()):
                pairs[at] = _rate_name(header)
            else:
                names[at] = parse_name(header)
        except ValueError as error:
            raise Refused(table.header_fault(f"column {at + 1}: {error}")) from None
    return PriceSheet(
        read_columns(table, names, "close") if names else [],
        read_columns(table, pairs, "rate") if pairs else [],
        marker_warning(table, list(headers)),
        None if pairs else Layout(len(table.columns), day, list(names), names=[*names.values()]),
    )


def _check_wide(table: InputTable, headers: list[str]) -> None:
    """Any header will do for a ticker, so refuse the files that only look like a wide one."""
    words = [snake_case(header) for header in headers]
    layouts = "Give the columns date, security and close, or date and a column for each security."
    # In capitals, such a word is a ticker.
    not_tickers = [
        header
        for header, word in zip(headers, words, strict=True)
        if _FIELD_OF_A_SECURITY.search(word)
        or (word in _FIELD_WORDS and (not header.isupper() or len(headers) == 1))
    ]
    message = None
    if any(map(_ADJUSTED.search, words + list(map(snake_case, table.grid.titles)))):
        message = f"its closes are marked as adjusted. {_NEVER_ADJUSTED}"
    elif not headers or {"open", "high", "low"}.issubset(words):
        message = f"it has no closes. {layouts}"
    elif not_tickers:
        message = f"the column {quoted(not_tickers[0])} does not name a security. {layouts}"
    elif CURRENCIES.issuperset(headers) and table.options.source != "exdate":
        message = (
            "its columns are currencies, and it does not say against what. Name them as pairs "
            "(EUR/USD), or give --source ecb for units per euro or --source exdate for tickers."
        )
    if message:
        raise Refused(table.header_fault(message))
    if table.grid.first_short_row:
        message = (
            "it has fewer cells than the header, so its closes may be in the wrong columns. "
            "Keep a cell, even an empty one, for each security."
        )
        raise refusal(table.name, message, table.grid.first_short_row)


def _rate_names(table: InputTable) -> Parsed[str] | None:
    for base, quote in (
        *(("base", "quote"), ("base_currency", "quote_currency")),
        *(("from", "to"), ("from_currency", "to_currency")),
    ):
        if table.has(base, quote):
            return _joined(table, table.position(base), table.position(quote))
    column = table.first_of("pair", "currency_pair", "currency")
    if column == "currency" and (other := table.first_of("base", "base_currency", "quote", "per")):
        message = f"currency and {other} do not say which way the rate goes."
        raise Refused(table.header_fault(f"{message} Call the two columns base and quote."))
    if column and (unit := table.first_of("unit", "units", "amount", "nominal")):
        message = f"the column {unit} may scale the rates. Give each per 1, and remove it."
        raise Refused(table.header_fault(message))
    return table.parse(table.position(column), _rate_name) if column else None


def _joined(table: InputTable, base: int, quote: int) -> Parsed[str]:
    left, right = (table.parse(at, _currency) for at in (base, quote))
    if faults := table.faults([left, right]):
        raise Refused(*faults)
    pairs = list(zip(left.by_row(), right.by_row(), strict=True))
    code_of = {pair: code for code, pair in enumerate(dict.fromkeys(pairs))}
    names = [f"{one}/{other}" if one and other else None for one, other in code_of]
    codes = np.fromiter(map(code_of.__getitem__, pairs), np.int32)
    return Parsed(f"{left.field} or {right.field}", names, codes, {})


def _rate_name(cell: str | Number) -> str:
    match = _PAIR.fullmatch(text_of(cell))
    return "/".join(map(_currency, match.groups())) if match else _currency(cell)


def _currency(cell: str | Number) -> str:
    currency = parse_currency(text_of(cell))
    if (whole := whole_unit(currency)[0]) != currency:
        raise ValueError(f"{currency} is a hundredth of {whole}. Give the rate of {whole}.")
    return currency


def marker_warning(table: InputTable, positions: list[int]) -> list[Fault]:
    """N/A is no price, as an empty cell is, but it may be a look-up that failed."""
    first, total = None, 0
    for at in positions:
        column = table.grid.columns[at]
        rows = column.rows_where(map(means_no_value, map(text_of, column.cells)))
        if rows.any():
            first, total = first or (at, int(rows.argmax())), total + int(rows.sum())
    if not first:
        return []
    column = table.grid.columns[first[0]]
    marker = quoted(column.cells[column.codes[first[1]]])
    message = f"{marker} is read as no price. Cells like it in the file: {total:,}."
    return [Fault(message, table.grid.headers[first[0]], table.place(first[1]))]
