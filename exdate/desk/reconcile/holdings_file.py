"""The columns and rows of a list of holdings, be it an index provider's or a fund's."""

import re

from exdate.intake.readers import InputTable
from exdate.intake.readers.grid import text_of
from exdate.intake.readers.headers import column_name, snake_case
from exdate.intake.readers.numerals import CURRENCIES, split_currency

# The first that a file has is taken.
SECURITIES = ("security", "issuer_ticker", "holding_ticker", "stock_ticker")
_FUND_SHARES = ("shares_held", "shares_par_value")
SHARES = ("shares", *_FUND_SHARES, "quantity", "number_of_shares")
_PRICES = ("close", "price", "local_price")
_FRACTIONS = ("weight", "index_weight", "weighting")
_FUND_PERCENTS = ("percent_of_net_assets", "percent_of_fund", "percent_of_funds")
PERCENTS = (*(f"{name}_percent" for name in _FRACTIONS), "percent_weight", *_FUND_PERCENTS)
WEIGHTS = (*_FRACTIONS, *PERCENTS)

_FUND_COLUMNS = (*_FUND_SHARES, *_FUND_PERCENTS, "fund_ticker", "fund_name", "notional_value")
_FUND_WORDS = re.compile(r"\b(fund|etf|ucits)\b", re.IGNORECASE)
_CLASSES = ("asset_class", "class_of_shares", "security_type", "asset_type")
_NO_STOCK = re.compile(
    r"\b(cash|money market|futures?|forwards?|fx|currency|swaps?|margin)\b", re.I
)
_CASH_TICKER = re.compile(r"-*|\W+CASH\W*|CASH[_ -][A-Z]{3}|[A-Z]{3}[_ -]CASH", re.IGNORECASE)
_CASH_NAME = re.compile(r"\b(cash|money market|dollar|euro|pound|sterling|yen|franc)s?\b", re.I)


def holding_columns(table: InputTable) -> dict[str, str]:
    """The file's column for each field that it has."""
    valued = (h for h in table.grid.headers if column_name(split_currency(h)[0]) == "market_value")
    found = {
        "shares": table.first_of(*SHARES),
        "price": table.first_of(*_PRICES),
        "market_value": table.first_of("market_value", *valued),
        "weight": table.first_of(*WEIGHTS),
    }
    if found["shares"] and not _has_index_shares(table):
        found |= {factor: table.first_of(factor) for factor in ("float", "cap_factor")}
    return {field: name for field, name in found.items() if name}


def _has_index_shares(table: InputTable) -> bool:
    """Whether the file's shares are index shares, which include float and capping."""
    return table.has("shares") and "index" in snake_case(
        table.grid.headers[table.position("shares")]
    )


def is_a_funds(table: InputTable) -> bool:
    titles = " ".join(text_of(cell) for row in table.grid.titles for cell in row)
    says_so = bool(table.first_of(*_FUND_COLUMNS) or _FUND_WORDS.search(titles))
    return says_so and not _has_index_shares(table) and not table.has("divisor")


def cash_rows(table: InputTable, tickers: list[str | None]) -> dict[int, str]:
    """A fund's cash and derivatives, each with what the file calls it.

    USD and CASH are tickers of listed securities too, so those need a class or a name to say so.
    """
    blank: list[str | None] = [None] * len(table)
    classes = table.texts(column) if (column := table.first_of(*_CLASSES)) else blank
    names = table.texts(column) if (column := table.first_of("name", "security_name")) else blank
    found = {}
    for row, (ticker, kind, name) in enumerate(zip(tickers, classes, names, strict=True)):
        code, is_called_cash = ticker or "", bool(_CASH_NAME.search(name or ""))
        is_a_word = code.upper() in (*CURRENCIES, "CASH")
        if _NO_STOCK.search(kind or "") or (is_a_word and (is_called_cash or not (name or kind))):
            found[row] = ticker or name or kind or ""
        elif _CASH_TICKER.fullmatch(code) and (is_called_cash or "CASH" in code.upper()):
            found[row] = name or code
    return found
