"""The rows of a table of events, settled one by one against their headers, signs and options."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from attrs import Factory, define

from exdate.intake.readers.event_columns import RATIO, STATUS, EventColumns
from exdate.intake.readers.feeds.document import Securities
from exdate.intake.readers.file_names import ticker_of_file
from exdate.intake.readers.grid import text_of
from exdate.intake.readers.headers import snake_case
from exdate.intake.readers.numerals import currencies_of, currency_of_sign, unit_of
from exdate.intake.readers.table import InputTable, column_option
from exdate.intake.readers.typed_ratios import TypedRatio
from ledger.events.types import USER_TYPES
from ledger.faults import Fault, Place, quoted
from ledger.records.building import required_fields, user_fields
from ledger.remedies import Message, Option

Record = dict[str, Any]

_FIELDS = {name: frozenset(user_fields(cls)) for name, cls in USER_TYPES.items()}
_NEEDS_SECURITY = {name for name, cls in USER_TYPES.items() if "security" in required_fields(cls)}
# A desk fills these in on every row, whether or not the row's type has them.
_DESCRIPTIVE = ("name", "isin", "issuer", "sector", "country", "currency", "pay_date")
_CALLED_OFF = re.compile(r"cancel|withdr|delet|void|reject|laps|postpon", re.IGNORECASE)
# Whole cells only, as a company's name may begin with such a word.
_IS_CALLED_OFF = re.compile(r"cancell?ed|withdrawn|deleted|void|lapsed|postponed", re.IGNORECASE)
_IS_SPECIAL = re.compile(r"(special|extra|extraordinary)( cash)?( div(idend)?)?", re.IGNORECASE)


@define
class EventRecords:
    """A table's rows as records. `settle` leaves each with an event's fields, or a fault."""

    table: InputTable
    columns: EventColumns
    records: list[Record]
    securities: Securities
    faults: dict[int, Fault] = Factory(dict)
    # The rows of each warning, by its field and its message.
    _warned: dict[tuple[str, str], list[int]] = Factory(lambda: defaultdict(list))
    _used_the_option: bool = False

    def settle(self) -> None:
        fields = self.columns.positions.keys()
        of_file = None if fields & {"security", "isin"} else ticker_of_file(self.table.name)
        has_index_shares = "shares" in fields and "index" in snake_case(self._header("shares"))
        for row, record in enumerate(self.records):
            self._security(row, record, of_file)
            if "isin" in record and "effective" in record and record.get("type") != "security":
                day = date.fromisoformat(record["effective"])
                self._isin(row, record, self.securities.ticker_of(record["isin"], day))
            if RATIO in record:
                self._ratio(row, record, record.pop(RATIO))
            if STATUS in record:
                self._status(row, record.pop(STATUS))
            if has_index_shares and "shares" in record:
                self._index_shares(row, record)
            self._reverse_split(row, record)
            self._unread_words(row, record)
            for field in record.keys() & {"amount", "price"}:
                self._currency_sign(row, record, field)
            self._leave_out_descriptions(row, record)

    def warnings(self) -> Iterator[Fault]:
        for (field, message), (row, *others) in self._warned.items():
            more = f" So it is on {len(others):,} more of the rows." if others else ""
            yield Fault(Message(message, more), self._header(field), self.table.place(row))
        if self.table.options.security and self.records and not self._used_the_option:
            message = Message(Option("security"), " was not used: no row is about a security.")
            yield Fault(message, place=Place(self.table.name))

    def _header(self, field: str) -> str:
        at = self.columns.positions.get(field)
        return field if at is None else self.table.grid.headers[at]

    def _typed(self, row: int, field: str) -> str:
        return text_of(self.table.grid.columns[self.columns.positions[field]].at(row))

    def _refuse(self, row: int, field: str, message: str) -> None:
        self.faults.setdefault(row, Fault(message, self._header(field), self.table.place(row)))

    def _warn(self, row: int, field: str, message: str) -> None:
        self._warned[field, message].append(row)

    def _security(self, row: int, record: Record, of_file: str | None) -> None:
        given, kind = (self.table.options.security or "").strip(), record.get("type")
        if given and ("security" in record or "security" in _FIELDS.get(str(kind), {"security"})):
            self._used_the_option = True
            if record.setdefault("security", given) != given:
                conflict = f" is {quoted(given)}, but the file names {quoted(record['security'])}."
                self._refuse(
                    row, "security", Message(Option("security"), conflict, " Leave it out.")
                )
        elif of_file and kind in _NEEDS_SECURITY:
            record["security"] = of_file
            self._warn(row, "security", f"it is taken to be {of_file}, from the file's name.")

    def _isin(self, row: int, record: Record, declared: str | None) -> None:
        if declared and record.get("type") in _NEEDS_SECURITY:
            isin = record.pop("isin")
            if (named := record.setdefault("security", declared)) != declared:
                message = f"{isin} is declared as {declared}, but the event is stored for {named}."
                self._warn(row, "isin", f"{message} Check the row.")

    def _ratio(self, row: int, record: Record, ratio: TypedRatio) -> None:
        field = RATIO if RATIO in self.columns.positions else "new"
        new, old = ratio.new, ratio.old or "1"
        if not ratio.old and record.get("type") != "split":
            self._refuse(row, field, f"{new} is half a ratio. Write it like 3-for-2.")
        for name, value in (("new", new), ("old", old)):
            if Decimal(record.setdefault(name, value)) != Decimal(value):
                self._refuse(row, name, f"it is {record[name]}, but the ratio is {new} for {old}.")
        shrinks = record.get("type") == "split" and Decimal(new) < Decimal(old)
        if shrinks and ratio.old and not ratio.in_words and not self._is_called_reverse(row):
            message = f"it is read as {new} new for {old} old, a reverse split. If it is none, "
            self._warn(row, field, f"{message}write {old}-for-{new}.")

    def _is_called_reverse(self, row: int) -> bool:
        return self._typed(row, "type").lower().startswith(("reverse", "consolid"))

    def _reverse_split(self, row: int, record: Record) -> None:
        new, old = record.get("new"), record.get("old")
        if new and old and Decimal(new) >= Decimal(old) and self._is_called_reverse(row):
            message = f"a reverse split leaves fewer shares, and this gives {new} for {old}."
            self._refuse(row, "new", f"{message} Swap new and old.")

    def _status(self, row: int, status: str) -> None:
        if _CALLED_OFF.search(status):
            remedy = "Remove the row, and if the event is in the ledger, cancel it there."
            self._refuse(row, STATUS, f"it is {quoted(status)}. {remedy}")
        else:
            self._warn(row, STATUS, f"{quoted(status)} has no effect: the event counts as final.")

    def _unread_words(self, row: int, record: Record) -> None:
        """Refuse a row that a desk's own column calls something else than would be stored."""
        for at in self.columns.unread:
            word, header = text_of(self.table.grid.columns[at].at(row)), self.table.grid.headers[at]
            if _IS_CALLED_OFF.fullmatch(word):
                cause = "but the event would count. Remove the row"
            elif record.get("type") == "dividend" and _IS_SPECIAL.fullmatch(word):
                cause = "but the type is an ordinary dividend. Make that special_dividend"
            else:
                continue
            message = Message(
                f"it is {quoted(word)}, {cause}, or to leave the column out, give ",
                column_option(header, ""),
                ".",
            )
            self.faults.setdefault(row, Fault(message, header, self.table.place(row)))

    def _index_shares(self, row: int, record: Record) -> None:
        """Refuse index shares beside a float or cap factor, which would count twice."""
        if factors := [f for f in ("float", "cap_factor") if Decimal(record.get(f, 1)) != 1]:
            message = (
                f"index shares have the {factors[0]} in them already, and it would count twice. "
                "Give the company's shares, headed shares, or give 1 as the factor."
            )
            self._refuse(row, "shares", message)
        elif record.get("type") == "share_change" and "float" not in record:
            message = "it is read as the company's shares, and any float on file applies to it."
            self._warn(row, "shares", message)

    def _currency_sign(self, row: int, record: Record, field: str) -> None:
        """Check a figure's currency sign against the row's currency.

        £0.62 beside currency GBX may be a hundredfold out. A sign alone earns a warning,
        unless the security is declared in a currency that the sign cannot mean.
        """
        in_header = self.columns.signs.get(field, "")
        has_currency = "currency" in _FIELDS.get(str(record.get("type")), ())
        if has_currency and (code := currency_of_sign(in_header)):
            record.setdefault("currency", code)
        stated = str(record.get("currency", ""))
        in_cell = unit_of(self.table.grid.columns[self.columns.positions[field]].at(row))
        for sign in filter(currencies_of, (in_header, in_cell)):
            if not stated and (own := self._declared(record)) and own not in currencies_of(sign):
                remedy = "Add a column currency, or convert it." if has_currency else "Convert it."
                message = f"it is marked {sign}, but would count in {own}, as the security does."
                self._refuse(row, field, f"{message} {remedy}")
            elif not stated:
                message = (
                    f"the sign {sign} sets no currency: the number is taken to be in that of the "
                    "security. For cash paid in another, add a column currency."
                )
                self._warn(row, field, message)
            elif ("GBX" if stated == "GBp" else stated.upper()) not in currencies_of(sign):
                message = f"it is marked {sign}, and the currency is {quoted(stated)}. Mend one."
                self._refuse(row, field, message)

    def _declared(self, record: Record) -> str | None:
        """The declared currency of the row's security, if it is about that one alone."""
        if "other" in record or not {"security", "effective"} <= record.keys():
            return None
        day = date.fromisoformat(record["effective"])
        return self.securities.currency_of(record["security"], day)

    def _leave_out_descriptions(self, row: int, record: Record) -> None:
        if (fields := _FIELDS.get(str(record.get("type")))) is None:
            return
        for field in _DESCRIPTIVE:
            if field in record and field not in fields:
                message = f"it was not read, as {record['type']} events have no {field}."
                if field == "currency" and (fields & {"price", "shares"}):
                    message += " Only a security event declares the currency of a security."
                self._warn(row, field, message)
                del record[field]
