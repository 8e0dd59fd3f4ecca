"""A feed's table, a line at a time. A cell that cannot be read spoils only its own line."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from attrs import frozen

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.grid import text_of
from exdate.intake.readers.numerals import currencies_of, currency_of_sign, unit_of
from exdate.intake.readers.price_rows import securities
from exdate.intake.readers.table import InputTable, Parsed
from ledger.events.currencies import parse_currency
from ledger.events.numbers import plain
from ledger.faults import LEFT_OUT, Doubt, Fault, Place, quoted
from ledger.records.fields import parse_name
from ledger.records.submission import Submission

Terms = dict[str, object]


class Unreadable(Exception):
    """A line or message that may be a price event, and cannot be read."""

    def __init__(self, cause: str, field: str | None = None) -> None:
        super().__init__(cause)
        self.field = field

    def fault(self, place: Place, security: str | None = None, day: date | None = None) -> Fault:
        """The line's fault. If it is left out, it stays a finding on `security` from `day` on."""
        if security:
            return Doubt(
                str(self), self.field, place, kind=LEFT_OUT, securities=(security,), day=day
            )
        return Fault(str(self), self.field, place)


@frozen
class Line:
    place: Place
    _row: int
    _columns: dict[str, Parsed[Any]]
    _day_columns: Sequence[str]

    @property
    def day(self) -> date | None:
        """The day on which its action takes effect, if that can be read."""
        return next(filter(None, map(self.if_readable, self._day_columns)), None)

    def get(self, name: str) -> Any:
        """The value, or None if the cell is empty or the feed has no such column."""
        if not (column := self._columns.get(name)):
            return None
        code = int(column.codes[self._row])
        if code in column.causes:
            raise Unreadable(column.causes[code], column.field)
        return column.distinct[code]

    def need(self, name: str) -> Any:
        if (value := self.get(name)) is None:
            raise self.unreadable(name, "it has no value. Fill it in, or record the action.")
        return value

    def positive(self, name: str) -> Decimal:
        value: Decimal = self.need(name)
        if value <= 0:
            raise self.unreadable(name, f"it must be above 0, not {value:f}.")
        return value

    def name(self, column: str) -> str:
        try:
            return parse_name(self.need(column))
        except ValueError as error:
            raise self.unreadable(column, str(error)) from None

    def currency(self, column: str) -> str | None:
        try:
            return parse_currency(text) if (text := self.get(column)) else None
        except ValueError as error:
            raise self.unreadable(column, str(error)) from None

    def if_readable(self, name: str) -> Any:
        """The value, or None if it cannot be read: for a cell such as a pay date."""
        try:
            return self.get(name)
        except Unreadable:
            return None

    def unreadable(self, name: str, cause: str) -> Unreadable:
        return Unreadable(cause, self._columns[name].field if name in self._columns else name)


def lines_of(
    table: InputTable,
    *,
    texts: Sequence[str] = (),
    numbers: Sequence[str] = (),
    dates: Sequence[str],
    with_security: bool = False,
    named_in: str = "security",
    signed: str | None = None,
) -> list[Line]:
    """The table's lines, with those of the named columns that it has.

    `with_security` adds each line's security, from the column `named_in` or else from --security.
    The currency that a number of the column `signed` is written with is the line's `sign`.
    """
    texts, numbers, dates = (list(filter(table.has, names)) for names in (texts, numbers, dates))
    parsed: list[Parsed[Any]] = [table.parse(table.position(name), text_of) for name in texts]
    for columns in table.parse_numbers_and_dates(
        list(map(table.position, numbers)),
        list(map(table.position, dates)),
        lambda _, text: Decimal(text),
    ):
        parsed += columns
    by_name = dict(zip([*texts, *numbers, *dates], parsed, strict=True))
    for name in numbers:
        column = table.grid.columns[table.position(name)]
        signs = [sign if currencies_of(sign) else "" for sign in map(unit_of, column.cells)]
        codes = [currency_of_sign(sign) if name == signed else None for sign in signs]
        if name == signed:
            by_name["sign"] = Parsed(by_name[name].field, codes, column.codes, {})
        for sign in sorted({s for s, code in zip(signs, codes, strict=True) if s and not code}):
            table.warn(f"the sign {sign} under {quoted(by_name[name].field)} sets no currency.")
    if with_security:
        by_name["security"] = securities(table, named_in)
    days = [name for name in dates if not name.startswith("pay")]
    return [Line(place, row, by_name, days) for row, place in enumerate(table.places())]


def flat(terms: Terms) -> Terms:
    """Terms as a submission holds them: plain numbers, ISO dates, and no empty fields."""
    return {
        field: plain(value) if isinstance(value, Decimal) else str(value)
        for field, value in terms.items()
        if value is not None
    }


def collect(
    source: str,
    lines: Sequence[Line],
    read: Callable[[Line], list[Terms]],
    *,
    by_latest_ticker: bool = True,
    rounding: Callable[[Line], Decimal] | None = None,
) -> EventFile:
    """Account for every line: it gives events, or is skipped, or is listed as unreadable.

    `by_latest_ticker` and `rounding` are as in `Submission`.
    """
    found, seen = EventFile(), set()
    for line in lines:
        try:
            records = [flat(terms | {"source": source}) for terms in read(line)]
        except Unreadable as error:
            found.unreadable.append(error.fault(line.place, line.if_readable("security"), line.day))
            continue
        content = tuple(tuple(record.items()) for record in records)
        if not records or content in seen:
            found.skipped += 1
            continue
        seen.add(content)
        found.submissions += [
            Submission(
                record,
                line.place,
                by_latest_ticker=by_latest_ticker,
                rounding=rounding(line) if rounding and "amount" in record else None,
            )
            for record in records
        ]
    return found


def action(kind: str, security: str, effective: date, **terms: object) -> Terms:
    return {"type": kind, "effective": effective, "security": security, **terms}
