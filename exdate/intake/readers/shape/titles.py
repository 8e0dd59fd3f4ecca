"""What a file states outside its table: the day that it is as of, or a labelled figure."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date

from exdate.intake.readers.dates import ORDERS, readings
from exdate.intake.readers.files import DateOrder
from exdate.intake.readers.grid import Cell, Grid, text_of
from exdate.intake.readers.headers import snake_case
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


def labelled_cell(grid: Grid, labels: Collection[str]) -> Cell | None:
    """The cell that follows one of the labels, in a title or a footer."""
    for label, *rest in (*grid.titles, *grid.footers):
        words, _, value = text_of(label).partition(":")
        if snake_case(words) in labels and (rest or value.strip()):
            return value.strip() or rest[0]
    return None
