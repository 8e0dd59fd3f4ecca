"""The other side's file: which figures it holds, and how finely each is rounded."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from attrs import frozen

from exdate.intake.readers import InputTable
from exdate.intake.readers.headers import column_name, snake_case
from exdate.intake.readers.limits import listed as listed_faults
from ledger.events.numbers import ONE, ZERO
from ledger.faults import Fault, Refused, quoted
from ledger.phrases import listed
from ledger.records.fields import parse_name

# The first that a file has is taken.
DATE_COLUMNS = ("date", "effective", "observation_date", "day")
LEVEL_COLUMNS = ("level", "close", "closing_level", "close_level", "index_close", "value", "last")
_PRICES = ("close", "price", "local_price")
_WEIGHTS = ("weight", "index_weight", "weighting")
_PERCENTS = (*(f"{name}_percent" for name in _WEIGHTS), "percent_weight")
VARIANT_COLUMNS = {
    "price": ("price_return", "price"),
    "gross": ("gross_total_return", "gross_return", "total_return", "gross"),
    "net": ("net_total_return", "net_return", "net"),
}
_TOTALS = ("total", "totals", "grand_total", "sum")
_HALF = Decimal("0.5")


class Stated(NamedTuple):
    """The figure that was rounded to `value` is no further from it than `rounding`."""

    value: Decimal
    rounding: Decimal


@frozen
class Statement:
    """`figures` are by day, security and field. A series has no security; a list may lack days."""

    name: str
    figures: dict[date | None, dict[str | None, dict[str, Stated]]]
    of_holdings: bool
    warnings: list[str]


def read_statement(
    table: InputTable, index: str, variant: str, indexes: Collection[str]
) -> Statement:
    of_holdings = _lists_members(table)
    columns = _holding_columns(table) if of_holdings else _series_columns(table, index, variant)
    dated = table.first_of(*DATE_COLUMNS)
    if not dated and not of_holdings:
        table.require("date")
    named = table.first_of("index") if of_holdings else table.first_of("index", "security")
    named = None if named and column_name(named) in map(column_name, columns.values()) else named
    keys = [*([dated] if dated else []), *(["security"] if of_holdings else [])]
    values = table.values(
        texts=[*(["security"] if of_holdings else []), *([named] if named else [])],
        decimals=list(columns.values()),
        dates=[dated] if dated else [],
        required=keys,
    )
    warnings = list(map(str, table.warnings))
    rows = list(range(len(table)))
    if named:
        rows = _rows_of_index(table, named, values[named], index, indexes, warnings)
    stated = {
        field: with_rounding([values[name][row] for row in rows]) for field, name in columns.items()
    }
    _restate_weights(stated, columns, [values[dated][row] if dated else None for row in rows])
    _apply_factors(stated)

    figures: dict[date | None, dict[str | None, dict[str, Stated]]] = defaultdict(dict)
    faults, blank = [], 0
    for at, row in enumerate(rows):
        day = values[dated][row] if dated else None
        security = values["security"][row] if of_holdings else None
        given = {field: each for field, cells in stated.items() if (each := cells[at])}
        blank += not given
        if security and (cause := _no_member(security, given, stated)):
            faults.append(Fault(cause, "security", table.place(row)))
        for field, (value, _) in given.items():
            if value < 0 or not (value or of_holdings):
                remedy = "Leave the cell empty if there is no figure."
                message = f"{value} is not {'0 or more' if of_holdings else 'above 0'}. {remedy}"
                faults.append(Fault(message, columns[field], table.place(row)))
        if (given or of_holdings) and figures[day].setdefault(security, given) != given:
            subject = " on ".join(str(each) for each in (security, day) if each)
            message = f"{subject} comes twice, with different figures. Keep one."
            faults.append(Fault(message, place=table.place(row)))
    if faults:
        raise Refused(*listed_faults(faults))
    if not rows or (columns and blank == len(rows)):
        raise Refused(f"nothing in {table.name} could be compared: no row has a figure.")
    empty = (columns[field] for field, cells in stated.items() if not any(cells))
    warnings += (f"{table.name} has no figure in its column {name}." for name in empty)
    if blank and columns:
        warnings.append(f"{table.name} has no figure on {blank:,} of its rows.")
    if of_holdings and not columns:
        warnings.append(f"{table.name} has no shares, weight or price. Only members are compared.")
    return Statement(table.name, dict(figures), of_holdings, warnings)


def _no_member(
    name: str, given: dict[str, Stated], stated: dict[str, list[Stated | None]]
) -> str | None:
    """TOTAL is also a ticker, so such a row must hold the sum of the others to be refused."""
    try:
        parse_name(name)
    except ValueError as error:
        return str(error)
    if snake_case(name) in _TOTALS:
        for field, (value, _) in given.items():
            others = sum(each.value for each in stated[field] if each) - value
            if abs(others - value) <= value / 100:
                return "this looks like a row of totals. Remove it."
    return None


def _lists_members(table: InputTable) -> bool:
    """In a download of levels, the one symbol is the index's own."""
    if not table.has("security"):
        return False
    if table.first_of("shares", *_WEIGHTS, *_PERCENTS):
        return True
    if table.first_of("level", "divisor"):
        return False
    return not table.first_of(*DATE_COLUMNS) or len(set(table.texts("security"))) > 1


def _series_columns(table: InputTable, index: str, variant: str) -> dict[str, str]:
    own = [] if column_name(index) in ("index", *DATE_COLUMNS) else [index]
    level = table.first_of(*VARIANT_COLUMNS[variant], "level", *own, *LEVEL_COLUMNS)
    if not level and not table.has("divisor") and variant != "price":
        level = table.first_of("price")
    if not level and table.has("index") and len(table.columns) == 2:
        level = "index"
    found = {"level": level, "divisor": table.first_of("divisor")}
    if not any(found.values()):
        present = ", ".join(map(quoted, table.grid.headers[:12]))
        raise Refused(
            table.header_fault(
                f"there is nothing to compare; the header has {present or 'no column'}. Give date "
                "with level or divisor, or security with shares, weight or price."
            )
        )
    return {field: name for field, name in found.items() if name}


def _holding_columns(table: InputTable) -> dict[str, str]:
    found = {
        "shares": table.first_of("shares"),
        "price": table.first_of(*_PRICES),
        "market_value": table.first_of("market_value"),
        "weight": table.first_of(*_WEIGHTS, *_PERCENTS),
    }
    # Index shares have their factors in them already.
    if found["shares"] and "index" not in snake_case(table.grid.headers[table.position("shares")]):
        found |= {factor: table.first_of(factor) for factor in ("float", "cap_factor")}
    return {field: name for field, name in found.items() if name}


def _rows_of_index(
    table: InputTable,
    column: str,
    names: list[Any],
    index: str,
    indexes: Collection[str],
    warnings: list[str],
) -> list[int]:
    """A file of several indexes gives only this one's rows. A file of one may call it otherwise."""
    distinct = sorted(set(filter(None, names)))
    if own := [name for name in distinct if name.casefold() == index.casefold()]:
        wanted = {index} if index in own else set(own)
        sole = len(distinct) == 1
        return [row for row, name in enumerate(names) if sole or name in wanted]
    if len(distinct) > 1 or any(name in indexes for name in distinct):
        message = f"no row is for {index}; the file has {listed(map(quoted, distinct))}."
        raise Refused(table.header_fault(message, column))
    warnings += (f"{table.name} calls the index {quoted(name)}." for name in distinct)
    return list(range(len(names)))


def with_rounding(values: list[Decimal | None]) -> list[Stated | None]:
    """Spreadsheets drop trailing zeros, so the finest figure of a column speaks for them all.

    A column may be cut to so many places or to so many digits. Each figure gets the wider.
    """
    written = [each.as_tuple() for each in values if each is not None]
    finest = min((int(each.exponent) for each in written), default=0)
    digits = max((len(each.digits) for each in written), default=1)
    return [
        None
        if each is None
        else Stated(
            each, _HALF.scaleb(max(finest, each.adjusted() + 1 - digits if each else finest))
        )
        for each in values
    ]


def _restate_weights(
    stated: dict[str, list[Stated | None]], columns: dict[str, str], days: Iterable[date | None]
) -> None:
    """Weights are fractions, unless the header or a day's sum shows them to be percentages."""
    if "weight" not in stated:
        return
    sums: dict[date | None, Decimal] = defaultdict(Decimal)
    for day, each in zip(days, stated["weight"], strict=True):
        sums[day] += each.value if each else ZERO
    largest = max(sums.values(), default=ZERO)
    # Under a header with %, the reader has already divided the cells that carry the sign.
    if largest > 3 or (columns["weight"] in _PERCENTS and not _HALF < largest < 2):
        stated["weight"] = [
            each and Stated(each.value.scaleb(-2), each.rounding.scaleb(-2))
            for each in stated["weight"]
        ]


def _apply_factors(stated: dict[str, list[Stated | None]]) -> None:
    for factor in ("float", "cap_factor"):
        for at, each in enumerate(stated.pop(factor, ())):
            if shares := stated["shares"][at]:
                by = each.value if each else ONE
                stated["shares"][at] = Stated(shares.value * by, shares.rounding * by)
