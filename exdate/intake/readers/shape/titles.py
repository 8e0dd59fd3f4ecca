"""What a file states outside its table: the day that it is as of, or a labelled figure."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from decimal import Decimal

from exdate.intake.readers.conventions import settle_decimal_mark
from exdate.intake.readers.dates import ORDERS, readings
from exdate.intake.readers.files import DateOrder, DecimalMark
from exdate.intake.readers.grid import Column, Grid, Number, text_of
from exdate.intake.readers.headers import snake_case
from exdate.intake.readers.numerals import plain_number, typed_number
from ledger.faults import quoted
from ledger.remedies import Message, Option

_DATE = re.compile(
    r"(?<![\w./])(\d{1,4}([-/.])\d\d?\2\d{1,4}|\d\d?(st|nd|rd|th)?[- ][A-Za-z]{3,9}[- ,]+\d{2,4}"
    r"|[A-Za-z]{3,9}\.? \d\d?(st|nd|rd|th)?,? \d{4}|(19|20)\d{6})(?![\d/])"
)
_AS_OF = re.compile(r"(^|_)(as_(of|at|on)|asof|(close|closes|prices|holdings)_(of|on|for)|do_dia)$")
_DATE_LABEL = re.compile(r"((trade|price|pricing|business|valuation|holdings|close)_)?date$")


def as_of_date(grid: Grid, order: DateOrder | None) -> date | None:
    """The day that the titles or footers say the table is of. ValueError if that is in doubt.

    Only a date under such words counts. Another may be when the file was made or a fund began.
    """
    found: dict[date, str] = {}
    for row in (*grid.titles, *grid.footers):
        line = " ".join(map(text_of, row))[:300]
        for match in _DATE.finditer(line):
            before = snake_case(line[: match.start()])
            if _AS_OF.search(before) or _DATE_LABEL.match(before):
                found |= dict.fromkeys(_days(match[0], order), match[0])
    if len(found) <= 1:
        return next(iter(found), None)
    days = " or ".join(map(str, sorted(found)))
    if len(texts := set(found.values())) > 1:
        raise ValueError(f"its titles date it {days}. Keep one, or add a column date.")
    raise ValueError(
        Message(f"its title's {quoted(*texts)} may be {days}. Give ", Option("date_order"), ".")
    )


def _days(text: str, order: DateOrder | None) -> list[date]:
    with suppress(ValueError):
        possible = readings(text)
        return [possible[each] for each in ((order,) if order else ORDERS) if each in possible]
    return []


def labelled_number(
    grid: Grid, labels: Collection[str], mark: DecimalMark | None
) -> Decimal | None:
    """The figure that follows one of the labels. Raises if it cannot be read for certain."""
    for label, *rest in (*grid.titles, *grid.footers):
        words, _, value = text_of(label).partition(":")
        if snake_case(words) in labels and (rest or value.strip()):
            cell = value if value.strip() else rest[0]
            if isinstance(cell, Number):
                return Decimal(typed_number(cell, percent=False))
            text = text_of(cell).strip()
            mark = mark or settle_decimal_mark(
                [Column.of([text])], grid.columns, presumes_point=grid.presumes_point
            )
            return Decimal(plain_number(text, mark, percent=False))
    return None
