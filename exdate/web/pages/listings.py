"""One page of a table, in the order asked for and in a desk's words."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from exdate.reports.tables import Figure, for_people, text_of
from ledger.events.numbers import EXACT, round_half_up
from ledger.phrases import counted

PAGE_ROWS = 50
_WORDS = {
    "difference_bp": "difference, bp",
    "largest_bp": "largest, bp",
    "shares_bp": "each cause, bp",
    "change_bp": "move",
    "days": "past days changed",
    "published_days": "of them published",
    "rulebook": "rule book",
    "restated_days": "to restate",
    "recorded": "recorded, UTC",
    "proposed": "proposed, UTC",
    "decided": "decided, UTC",
    "isin": "ISIN",
    "fx_rates": "exchange rates",
    "spin_off": "spin-off",
    "ex_date": "Ex-date",
    "message": "what looks wrong",
    "remainder_bp": "no known cause, bp",
    "previous": "previous level",
    "finding": "state",
    "ok": "result",
    "dismissed_for": "reason",
    "no_closes": "awaiting closes",
    "no_rates": "awaiting rates",
}
# Terms that serve the program and not the reader. The CSV has them.
_UNSHOWN_TERMS = ("program", "engine", "universe_hash", "admitted", "sha256")
_COUNTED_TERMS = {"days": "session", "members": "member", "values": "price"}
_SHARE_COUNTS = ("shares", "tendered", "outstanding")
_NUMBERS = (Decimal, int, Figure)
_EMPTY: tuple[object, ...] = (None, "", (), {})


def words(name: str) -> str:
    return _WORDS.get(name, name.replace("_", " "))


def percent(fraction: Decimal) -> str:
    """A percentage to two places, or to as many as show two digits of a small weight."""
    value = fraction.scaleb(2, EXACT)
    return f"{round_half_up(value, max(2, 1 - value.adjusted()) if value else 2):,f}%"


def move(basis_points: Decimal) -> str:
    """Basis points as a percentage, with its sign."""
    rounded = round_half_up(basis_points.scaleb(-2, EXACT), 2)
    return f"{rounded:+,f}%" if rounded else "0.00%"


def terms(fields: dict[str, str]) -> list[tuple[str, str]]:
    """An event's terms, each as a label and a value."""
    shown = {name: value for name, value in fields.items() if name not in _UNSHOWN_TERMS}
    if "new" in shown and "old" in shown and "rights" not in shown:
        shown = {"": f"{shown.pop('new')} for {shown.pop('old')}", **shown}
    return [_term(name, value) for name, value in shown.items()]


def _term(name: str, value: str) -> tuple[str, str]:
    if name in _COUNTED_TERMS and value.isdecimal():
        return "", counted(int(value), _COUNTED_TERMS[name])
    if name in _SHARE_COUNTS and value.isdecimal():
        return name, f"{int(value):,}"
    if name == "required":
        return "approval", "on" if value == "true" else "off"
    return name.replace("_", " "), words(value) if name == "type" else value


def in_order(rows: Sequence[Any], sort: str) -> list[Any]:
    """The rows sorted by a column, falling if its name follows a minus. Empty cells are last."""
    name = sort.removeprefix("-")

    def key(row: Any) -> Any:
        value = getattr(row, name)
        if isinstance(value, Figure):
            return Decimal(value.replace(",", ""))
        return text_of(value).casefold() if isinstance(value, str | dict | tuple) else value

    filled = [row for row in rows if getattr(row, name) not in _EMPTY]
    empty = [row for row in rows if getattr(row, name) in _EMPTY]
    return sorted(filled, key=key, reverse=sort != name) + empty


class Column(NamedTuple):
    name: str
    numeric: bool
    sortable: bool
    is_fraction: bool

    def text(self, row: Any) -> str:
        value = getattr(row, self.name)
        if self.is_fraction:
            return percent(value)
        return for_people(value, "level" if self.name == "previous" else self.name)

    def changed(self, row: Any) -> bool:
        """Whether it is the second of a before and an after that differ."""
        twin = self.name.removesuffix("after") + "before"
        return hasattr(row, twin) and getattr(row, twin) != getattr(row, self.name)


class Listing:
    """One page of a table.

    `rows` are those of page `number`. A column that is empty in all is left out, unless `kept`.

    The columns in `fractions` are shown as percentages.
    """

    def __init__(
        self,
        name: str,
        rows: Sequence[Any],
        columns: Sequence[str],
        number: int,
        total: int,
        *,
        sortable: Collection[str] = (),
        sort: str = "",
        fractions: Collection[str] = ("weight",),
        kept: Collection[str] = (),
    ) -> None:
        self.name, self.rows, self.number, self.total, self.sort = name, rows, number, total, sort
        self.first = (number - 1) * PAGE_ROWS + 1
        self.last = self.first + len(rows) - 1
        self.last_number = -(-total // PAGE_ROWS)
        self.columns = []
        for column in columns:
            values = [getattr(row, column) for row in rows]
            if column in kept or any(value not in _EMPTY for value in values):
                numeric = column.endswith("_bp") or any(type(v) in _NUMBERS for v in values)
                sorts = column in sortable and total > 1
                self.columns.append(Column(column, numeric, sorts, column in fractions))

    def next_sort(self, column: Column) -> str:
        """What a click on its heading asks for: numbers start with the largest."""
        if self.sort.removeprefix("-") != column.name:
            return f"-{column.name}" if column.numeric else column.name
        return column.name if self.sort.startswith("-") else f"-{column.name}"
