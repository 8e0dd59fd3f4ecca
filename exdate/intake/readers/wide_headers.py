"""The headers of a wide price file, checked for those that are no ticker."""

import re
from collections.abc import Iterator, Mapping

from exdate.intake.readers.grid import text_of
from exdate.intake.readers.headers import is_quote_field, snake_case
from exdate.intake.readers.limits import refusal
from exdate.intake.readers.numerals import CURRENCIES, split_currency
from exdate.intake.readers.table import InputTable, column_option
from ledger.faults import Fault, Refused, quoted
from ledger.remedies import Message, Option

NEVER_ADJUSTED = (
    "An adjusted close has later actions built in, and the ledger would apply them again. "
    "Give the closes as traded."
)
_LAYOUTS = "Give the columns date, security and close, or date and a column for each security."
_ADJUSTED = re.compile(r"(^|_)adj(usted)?_?(clos|price)|_adjusted$")
_FIELD_OF_A_SECURITY = re.compile(r"._(open|high|low|close|volume|price)$|^(close|volume|price)_")
_FIELD_WORDS = frozenset(
    ("level", "divisor", "value", "rate", "currency", "amount", "adjusted", "weight", "shares")
) | {"isin", "cusip", "sedol", "ric", "permno", "code", "id", "name", "stock", "px", "nav"}
_WRITTEN_AS_A_TICKER = re.compile(r"[^a-z]+( (Equity|Index|Comdty|Curncy))?")


def check_wide_headers(table: InputTable, headers: Mapping[int, str]) -> list[Fault]:
    """Refuses a file that only looks like a wide one, and warns of one that may."""
    if message := _why_not_wide(table, list(headers.values())):
        raise Refused(table.header_fault(message))
    if table.grid.first_short_row:
        message = (
            "it has fewer cells than the header, so its closes may be in the wrong columns. "
            "Keep a cell, even an empty one, for each security."
        )
        raise refusal(table.name, message, table.grid.first_short_row)
    return [table.header_fault(each) for each in _doubts(table, headers)]


def _why_not_wide(table: InputTable, headers: list[str]) -> str | None:
    words = list(map(snake_case, headers))
    titles = [snake_case(text_of(cell)) for row in table.grid.titles for cell in row]
    if any(map(_ADJUSTED.search, words + titles)):
        return f"its closes are marked as adjusted. {NEVER_ADJUSTED}"
    if not headers:
        return f"it has no closes. {_LAYOUTS}"
    if {"open", "high", "low"}.issubset(words):
        return Message("it has no column close.", table.how_to_name("close"))
    if field := next((each for each in headers if _is_a_field(each, len(headers))), None):
        return Message(
            f"the column {quoted(field)} does not name a security. {_LAYOUTS} ",
            "To say what a column holds, give such as ",
            column_option(field, "close"),
            ".",
        )
    given = table.options.security
    are_tickers = len(headers) > 1 and all(map(_WRITTEN_AS_A_TICKER.fullmatch, headers))
    if given and given not in headers and not are_tickers:
        return Message(
            Option("security"),
            f" is {quoted(given)}, but no column is known to be its close. If it is ",
            f"{quoted(headers[0])}, give ",
            column_option(headers[0], "close"),
            ".",
        )
    if CURRENCIES.issuperset(headers) and table.options.source != "exdate":
        return Message(
            "its columns are currencies, and it does not say against what. Name them as pairs ",
            "(EUR/USD), or give ",
            Option("source", "ecb"),
            " for units per euro or ",
            Option("source", "exdate"),
            " for tickers.",
        )
    return None


def _is_a_field(header: str, columns: int) -> bool:
    word = snake_case(split_currency(header)[0])
    if _FIELD_OF_A_SECURITY.search(snake_case(header)):
        return True
    if not header.isalpha() and is_quote_field(header):
        return True
    # In capitals and among others, such a word is a ticker: LOW, OPEN, NAV.
    if header.isupper():
        return word in _FIELD_WORDS | {"volume", "last"} and columns == 1 and word != "nav"
    return word in _FIELD_WORDS or (is_quote_field(word) and word not in ("low", "open"))


def _doubts(table: InputTable, headers: Mapping[int, str]) -> Iterator[str]:
    given = table.options.security
    if given and list(headers.values()) != [given]:
        yield Message(Option("security"), " was not used: each column is read as a security.")
    for at, header in headers.items() if len(headers) == 2 and len(table) > 1 else ():
        first, *others = table.grid.columns[at].cells
        if not others and re.fullmatch(r"\d{4,}", text_of(first)):
            yield Message(
                f"{quoted(header)} is read as a security that closes at {text_of(first)} every ",
                "day. If that is a code, give ",
                column_option(header, "security"),
                ".",
            )
