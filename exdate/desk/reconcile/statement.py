"""The other side's file: which figures it holds, and how finely each is rounded."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from attrs import Factory, frozen

from exdate.desk.reconcile.holdings_file import (
    SECURITIES,
    SHARES,
    WEIGHTS,
    cash_rows,
    holding_columns,
    is_a_funds,
)
from exdate.desk.reconcile.stated import (
    RoundedFigure,
    apply_factors,
    restate_weights,
    with_rounding,
)
from exdate.intake.readers import InputTable
from exdate.intake.readers.headers import column_name
from exdate.intake.readers.limits import listed as listed_faults
from ledger.faults import Fault, Refused, quoted
from ledger.phrases import listed
from ledger.records.fields import parse_name
from ledger.remedies import Message

# The first that a file has is taken.
DATE_COLUMNS = ("date", "effective", "observation_date", "day", "dates", "index_date")
LEVEL_COLUMNS = (
    "level",
    "close",
    "closing_level",
    "close_level",
    "index_close",
    "value",
    "last",
    "closing_index_value",
)
VARIANT_COLUMNS = {
    "price": ("price_return", "price"),
    "gross": ("gross_total_return", "gross_return", "total_return", "gross"),
    "net": ("net_total_return", "net_return", "net"),
}
_STRATEGY_COLUMNS = {
    "spot": ("spot", "spot_return"),
    "excess": ("excess_return", "excess"),
    "total": ("total_return", "total"),
}
_STEP_DIVISOR = "divisor_after"
_DIVISOR_LABELS = ("divisor", "index_divisor", "redutor", "reductor")


Figures = dict[date | None, dict[str | None, dict[str, RoundedFigure]]]


@frozen
class Statement:
    """The figures read from their file.

    `figures` are by day, security and field. A series has no security; a list may lack days.
    """

    name: str
    figures: Figures
    of_holdings: bool
    warnings: list[str]
    # The day that a title gives a list with no dates.
    as_of: date | None = None
    # Those that a list of holdings states beside its members.
    divisors: dict[date | None, RoundedFigure] = Factory(dict)
    of_a_fund: bool = False
    # The currency of each of a fund's prices, where it says.
    fund_currencies: dict[str, str] = Factory(dict)


@frozen
class ComparisonRequest:
    """What is to be compared, among the ledger's `indexes`."""

    index: str
    variant: str
    indexes: Collection[str]
    fund: bool
    # Whether the user has given the day, which a title then need not.
    is_dated: bool
    # Whether a figure may be below 0.
    signed: bool


def read_statement(table: InputTable, wanted: ComparisonRequest) -> Statement:
    if _lists_members(table):
        statement = _read_holdings(table, wanted)
    else:
        statement = _read_series(table, wanted)
    statement.warnings[:0] = map(str, table.warnings)
    statement.warnings.extend(map(str, table.unread_columns()))
    return statement


def _read_series(table: InputTable, wanted: ComparisonRequest) -> Statement:
    columns = _series_columns(table, wanted.index, wanted.variant)
    if not table.first_of(*DATE_COLUMNS) and (day := table.as_of()):
        table.add_constant("date", day.isoformat())
    dated = table.first_of(*DATE_COLUMNS) or "date"
    named = table.first_of("index", "index_name", "security")
    # In a list of steps, a security is what moved the divisor.
    is_steps = columns.get("divisor") == _STEP_DIVISOR
    if named and (named in columns.values() or (is_steps and named == "security")):
        named = None
    values = table.values(decimals=list(columns.values()), dates=[dated], required=[dated])
    warnings: list[str] = []
    rows = _chosen_rows(table, named, wanted, warnings)
    if is_steps:
        rows = list({values[dated][row]: row for row in rows}.values())
    stated = {
        field: with_rounding([values[name][row] for row in rows]) for field, name in columns.items()
    }
    keys = {row: (values[dated][row], None) for row in rows}
    figures = _figures(table, keys, stated, columns, warnings, signed=wanted.signed)
    return Statement(table.name, figures, of_holdings=False, warnings=warnings)


def _read_holdings(table: InputTable, wanted: ComparisonRequest) -> Statement:
    columns, dated = holding_columns(table), table.first_of(*DATE_COLUMNS)
    named, fund = table.first_of(*SECURITIES) or "security", wanted.fund or is_a_funds(table)
    values = table.values(
        texts=[named], decimals=list(columns.values()), dates=[dated] if dated else []
    )
    warnings: list[str] = []
    rows = _chosen_rows(table, table.first_of("index"), wanted, warnings)
    if cash := cash_rows(table, values[named]) if fund else {}:
        rows = [row for row in rows if row not in cash]
        warnings.append(
            f"Cash and derivatives are no members: {listed(map(quoted, cash.values()))}."
        )
    days = values[dated] if dated else [None] * len(table)
    faults = [
        Fault(cause, column, table.place(row))
        for row in rows
        for column in filter(None, (dated, named))
        if (cause := _lacks(values[column][row]))
    ]
    if faults:
        raise Refused(*listed_faults(faults))
    stated = {
        field: with_rounding([values[name][row] for row in rows]) for field, name in columns.items()
    }
    restate_weights(stated, columns, [days[row] for row in rows])
    apply_factors(stated)
    keys = {row: (days[row], values[named][row]) for row in rows}
    figures = _figures(table, keys, stated, columns, warnings, signed=wanted.signed)
    if not columns:
        warnings.append(f"{table.name} has no shares, weight or price. Only members are compared.")
    currencies = table.texts("currency") if fund and table.has("currency") else []
    return Statement(
        table.name,
        figures,
        of_holdings=True,
        warnings=warnings,
        as_of=None if dated or wanted.is_dated else _title_date(table, warnings),
        divisors=_stated_divisors(table, rows, days),
        of_a_fund=fund,
        fund_currencies={n: c for n, c in zip(values[named], currencies, strict=False) if c},
    )


def _lacks(key: date | str | None) -> str | None:
    try:
        parse_name(key)
    except ValueError as error:
        return str(error)
    return None if key else "it has no value. Fill it in."


def _title_date(table: InputTable, warnings: list[str]) -> date | None:
    try:
        return table.as_of()
    except Refused as doubt:
        warnings.append(Message(str(doubt), " It was compared with the last close."))
        return None


def _stated_divisors(
    table: InputTable, rows: list[int], days: list[date | None]
) -> dict[date | None, RoundedFigure]:
    """The file's divisors by day: from a column, or from a labelled title or footer."""
    if not table.has("divisor"):
        (labelled,) = with_rounding([table.labelled_number(_DIVISOR_LABELS)])
        return {None: labelled} if labelled else {}
    cells, found = table.decimals("divisor"), dict[date | None, RoundedFigure]()
    for row, stated in zip(rows, with_rounding([cells[row] for row in rows]), strict=True):
        if stated and found.setdefault(days[row], stated) != stated:
            message = "an earlier row of the same day has another. Keep one."
            raise Refused(Fault(message, "divisor", table.place(row)))
    return found


def _figures(
    table: InputTable,
    keys: Mapping[int, tuple[date | None, str | None]],
    stated: dict[str, list[RoundedFigure | None]],
    columns: dict[str, str],
    warnings: list[str],
    *,
    signed: bool,
) -> Figures:
    """The file's figures by day, security and field.

    `keys` has the day and security of each row that counts, and `stated` those rows' figures.
    """
    figures: Figures = defaultdict(dict)
    faults, blank = [], 0
    for at, (row, (day, security)) in enumerate(keys.items()):
        given = {field: each for field, cells in stated.items() if (each := cells[at])}
        blank += not given
        for field, (value, _) in given.items():
            if (value < 0 and not signed) or not (value or security):
                remedy = "Leave the cell empty if there is no figure."
                message = f"{value} is not {'0 or more' if security else 'above 0'}. {remedy}"
                faults.append(Fault(message, columns[field], table.place(row)))
        if (given or security) and figures[day].setdefault(security, given) != given:
            subject = " on ".join(str(each) for each in (security, day) if each)
            message = f"{subject} comes twice, with different figures. Keep one."
            faults.append(Fault(message, place=table.place(row)))
    if faults:
        raise Refused(*listed_faults(faults))
    if not keys or (columns and blank == len(keys)):
        raise Refused(f"nothing in {table.name} could be compared: no row has a figure.")
    empty = (columns[field] for field, cells in stated.items() if not any(cells))
    warnings += (f"{table.name} has no figure in its column {name}." for name in empty)
    if blank and columns:
        warnings.append(f"{table.name} has no figure on {blank:,} of its rows.")
    return dict(figures)


def _lists_members(table: InputTable) -> bool:
    """Whether the file lists holdings. In a download of levels, the one symbol is the index's."""
    if not (named := table.first_of(*SECURITIES)) or table.has(_STEP_DIVISOR):
        return False
    if table.first_of(*SHARES, *WEIGHTS):
        return True
    if table.first_of("level", "divisor"):
        return False
    return not table.first_of(*DATE_COLUMNS) or len(set(table.texts(named))) > 1


def _series_columns(table: InputTable, index: str, variant: str) -> dict[str, str]:
    own = [] if column_name(index) in ("index", *DATE_COLUMNS) else [index]
    named = (VARIANT_COLUMNS | _STRATEGY_COLUMNS).get(variant, ())
    level = table.first_of(*named, "level", *own, *LEVEL_COLUMNS)
    divisor = table.first_of("divisor", _STEP_DIVISOR)
    if not level and not divisor and variant != "price":
        level = table.first_of("price")
    if not level and table.has("index") and len(table.columns) == 2:
        level = "index"
    if not (level or divisor):
        present = ", ".join(map(quoted, table.grid.headers[:12]))
        message = (
            f"there is nothing to compare; the header has {present or 'no column'}. Give date "
            "with level or divisor, or security with shares, weight or price."
        )
        raise Refused(table.header_fault(Message(message, table.how_to_name("level"))))
    return {field: name for field, name in (("level", level), ("divisor", divisor)) if name}


def _chosen_rows(
    table: InputTable, named: str | None, wanted: ComparisonRequest, warnings: list[str]
) -> list[int]:
    """The rows of this index and this variant, where the file has several."""
    rows, variant = list(range(len(table))), wanted.variant
    if named:
        rows = _rows_of_index(table, named, wanted, warnings)
    if table.has("variant"):
        variants = [(each or variant).lower() for each in table.texts("variant")]
        if variant in variants:
            return [row for row in rows if variants[row] == variant]
        warnings.append(f"{table.name} has no row of the {variant} variant, so all were compared.")
    return rows


def _rows_of_index(
    table: InputTable, column: str, wanted: ComparisonRequest, warnings: list[str]
) -> list[int]:
    """This index's rows. A file of one index may call it by another name."""
    names, index = table.texts(column), wanted.index
    distinct = sorted(set(filter(None, names)))
    if own := [name for name in distinct if name.casefold() == index.casefold()]:
        chosen = {index} if index in own else set(own)
        sole = len(distinct) == 1
        return [row for row, name in enumerate(names) if sole or name in chosen]
    if len(distinct) > 1 or any(name in wanted.indexes for name in distinct):
        message = f"no row is for {index}; the file has {listed(map(quoted, distinct))}."
        raise Refused(table.header_fault(message, column))
    warnings += (f"{table.name} calls the index {quoted(name)}." for name in distinct)
    return list(range(len(names)))
