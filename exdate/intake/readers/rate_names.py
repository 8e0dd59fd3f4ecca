"""Which exchange rate a header or a row is about."""

import re

import numpy as np

from exdate.intake.readers.grid import Number, text_of
from exdate.intake.readers.numerals import CURRENCIES
from exdate.intake.readers.table import InputTable, Parsed
from ledger.events.currencies import parse_currency, whole_unit
from ledger.faults import Refused

# Yahoo, Reuters and Bloomberg each mark a rate in a way of their own.
_MARK = r"(?:=X|=R?|(?: [A-Z0-9]{3,4})? (?i:curncy))"
_PAIR = re.compile(rf"([A-Za-z]{{3}})[-/_. ]?([A-Za-z]{{3}}){_MARK}?")
_MARKED = re.compile(rf".+{_MARK}")
_SIDES = (
    ("base", "quote"),
    ("base_currency", "quote_currency"),
    ("from", "to"),
    ("from_currency", "to_currency"),
)


def is_pair(name: str) -> bool:
    match = _PAIR.fullmatch(name)
    return bool(match and CURRENCIES.issuperset(code.upper() for code in match.groups()))


def looks_like_a_rate(name: str) -> bool:
    """Whether the name is an exchange rate's, even one with no direction, such as JPY=X."""
    return is_pair(name) or (name[:3].upper() in CURRENCIES and bool(_MARKED.fullmatch(name)))


def rate_names(table: InputTable) -> Parsed[str] | None:
    """The pair or the currency of each row, or None if no column gives it."""
    for base, quote in _SIDES:
        if table.has(base, quote):
            return _joined(table, table.position(base), table.position(quote))
    column = table.first_of("pair", "currency_pair", "currency")
    if column == "currency" and (other := table.first_of("base", "base_currency", "quote", "per")):
        message = f"currency and {other} do not say which way the rate goes."
        raise Refused(table.header_fault(f"{message} Call the two columns base and quote."))
    if column and (unit := table.first_of("unit", "units", "amount", "nominal")):
        message = f"the column {unit} may scale the rates. Give each per 1, and remove it."
        raise Refused(table.header_fault(message))
    return table.parse(table.position(column), rate_name) if column else None


def _joined(table: InputTable, base: int, quote: int) -> Parsed[str]:
    left, right = (table.parse(at, _currency) for at in (base, quote))
    if faults := table.faults([left, right]):
        raise Refused(*faults)
    pairs = list(zip(left.by_row(), right.by_row(), strict=True))
    code_of = {pair: code for code, pair in enumerate(dict.fromkeys(pairs))}
    names = [f"{one}/{other}" if one and other else None for one, other in code_of]
    codes = np.fromiter(map(code_of.__getitem__, pairs), np.int32)
    return Parsed(f"{left.field} or {right.field}", names, codes, {})


def rate_name(cell: str | Number) -> str:
    match = _PAIR.fullmatch(text_of(cell))
    return "/".join(map(_currency, match.groups())) if match else _currency(cell)


def _currency(cell: str | Number) -> str:
    currency = parse_currency(text_of(cell))
    if (whole := whole_unit(currency)[0]) != currency:
        raise ValueError(f"{currency} is a hundredth of {whole}. Give the rate of {whole}.")
    return currency
