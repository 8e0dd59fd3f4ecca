"""Column names: their one spelling, their synonyms, and which row holds them."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from ledger.records.fields import COLUMNS

_SYNONYMS = {
    "security": "ticker symbol ticker_symbol stock_symbol security_id instrument",
    "effective": "ex_date effective_date ex_dividend_date ex_div_date",
    "date": "trade_date trading_date price_date close_date as_of as_of_date business_date",
    "close": "close_price closing_price closing px_last",
    "adj_close": "adjusted_close adj_close_price adjusted_close_price adjusted_price adj_price "
    "close_adj close_adjusted",
    "unadjusted_close": "close_unadj close_unadjusted unadj_close raw_close",
    "type": "event_type action_type corporate_action",
    "id": "event_id action_id",
    "index": "index_id index_code",
    "currency": "ccy currency_code",
    "note": "notes comment comments remarks",
    "new": "new_shares ratio_new",
    "old": "old_shares ratio_old",
    "float": "free_float float_factor iwf",
    "cap_factor": "capping_factor",
    "shares": "index_shares",
    "level": "index_level index_value",
    "divisor": "index_divisor",
    "rate": "fx_rate exchange_rate",
    "pay_date": "payment_date payable_date",
}
# Keyed without separators, so that ExDate, ex-date and EXDATE are one name.
_CANONICAL = {
    spelling.replace("_", ""): name
    for name, synonyms in (dict.fromkeys(COLUMNS, "") | _SYNONYMS).items()
    for spelling in (name, *synonyms.split())
}
_HEADER_WORDS = {*_CANONICAL.values(), "purpose", "series", "volume", "pair", "base", "quote"}
# What price files call the close, best first, and the other figures that they give beside it.
SETTLEMENT_NAMES = ("settle", "settlement", "settlement_price", "settle_price", "px_settle")
CLOSE_NAMES = ("unadjusted_close", "close", "price", "last_price", "last", *SETTLEMENT_NAMES)
QUOTE_FIELDS = frozenset(
    (*CLOSE_NAMES, "adj_close", "open", "high", "low", "volume", "bid", "ask", "open_interest")
)
_VENDOR_FIELD = re.compile(r"(PX|CF|EQY|TRDPRC)_[A-Z0-9_]+$|TR\.[A-Za-z]{4,}")
_DATE_LIKE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d|\d[- ][A-Za-z]{3,9}[- ]\d\d|(19|20)\d{6}$")


def snake_case(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("%", " percent ")
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", text)
    return re.sub(r"[\W_]+", "_", text.casefold()).strip("_")


def column_name(header: str) -> str:
    name = snake_case(header)
    return _CANONICAL.get(name.replace("_", ""), name)


def is_quote_field(header: str) -> bool:
    """Whether it names a figure of a day's trading, in plain words or in a terminal's code."""
    return column_name(header) in QUOTE_FIELDS or bool(_VENDOR_FIELD.match(header.strip()))


def holds_a_date(row: Sequence[object]) -> bool:
    return any(_DATE_LIKE.match(cell.strip()) for cell in row if isinstance(cell, str))


def header_score(row: Sequence[object], mapped: Collection[str] = ()) -> int:
    """How many of the row's cells are familiar column names, or among the `mapped` ones.

    A row with a date is a title or a record, and scores 0.
    """
    texts = [cell for cell in row[:100] if isinstance(cell, str) and 0 < len(cell) < 60]
    if holds_a_date(texts):
        return 0
    return len(set(map(column_name, texts)) & {*_HEADER_WORDS, *map(column_name, mapped)})


def filled(row: Sequence[object]) -> int:
    return sum(1 for cell in row if not isinstance(cell, str) or cell.strip())


def find_header(rows: Sequence[Sequence[object]], mapped: Collection[str] = ()) -> int | None:
    """The position of the header among a file's first rows, or None if they are all empty."""
    counts = [filled(row) for row in rows]
    # A title may well be one familiar word, such as Index.
    candidates = [at for at, count in enumerate(counts) if count > 1]
    candidates = candidates or [at for at, count in enumerate(counts) if count]
    best = max(candidates, key=lambda at: header_score(rows[at], mapped), default=None)
    if best is None or header_score(rows[best], mapped) > 1:
        return best
    # A title such as "Index,DAX" is narrower than the table, which a header never is.
    widest = max(counts)
    wide = (at for at in candidates if at >= best and counts[at] >= widest - 1)
    first_wide = next(wide, best)
    return first_wide if _is_all_words(rows[first_wide]) else best


def _is_all_words(row: Sequence[object]) -> bool:
    return not holds_a_date(row) and all(
        isinstance(cell, str) and not re.fullmatch(r"[-+]?\d*[.,]\d+", cell.strip()) for cell in row
    )
