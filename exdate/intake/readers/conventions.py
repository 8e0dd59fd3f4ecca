"""Settling a file's decimal mark and date order from the whole file, never from one cell."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date

from exdate.intake.readers.dates import ORDERS, Readings, readings
from exdate.intake.readers.files import DateOrder, DecimalMark
from exdate.intake.readers.grid import Cell, Column, text_of
from exdate.intake.readers.numerals import evidence, means_no_value, numeral
from ledger.faults import quoted
from ledger.remedies import Message, Option


class Unsettled(Exception):
    """The file can be read in two ways. `text` is a cell that shows it."""

    def __init__(self, text: str, message: str) -> None:
        super().__init__(message)
        self.text = text


def _texts(columns: Iterable[Column]) -> Iterator[str]:
    return (cell for column in columns for cell in column.cells if isinstance(cell, str) and cell)


def settle_decimal_mark(
    asked: list[Column], others: list[Column], *, presumes_point: bool
) -> DecimalMark:
    """The mark of the `asked` columns. The `others` are heard only if those leave it open."""
    proofs, ambiguous = evidence(_texts(asked))
    if not proofs and ambiguous:
        proofs = evidence(_texts(filter(_is_numeric, others))).proofs
        if len(proofs) > 1:
            proofs, presumes_point = {}, False
    if proofs:
        # If both are there, the cells of the rarer one are each refused.
        mark = max(proofs, key=lambda mark: (len(proofs[mark]), mark == "point"))
        # A stray "12,5" must not turn every 1.234 of a comma-separated file into a thousand.
        points = [text for text in ambiguous if "." in text] if presumes_point else []
        if mark == "point" or len(points) < len(proofs[mark]):
            return mark
        ambiguous = points
    elif presumes_point:
        ambiguous = [text for text in ambiguous if "," in text]
    if ambiguous:
        separator = "comma" if "," in ambiguous[0] else "point"
        raise Unsettled(
            ambiguous[0],
            Message(
                f"{quoted(ambiguous[0])} is ambiguous: its {separator} may mark decimals or "
                "thousands, and nothing in the file settles it. ",
                _give("decimal", ("point", "comma")),
            ),
        )
    return "point"


def _is_numeric(column: Column) -> bool:
    return all(numeral(text) or means_no_value(text) for text in _texts([column]))


def date_parser(
    asked: list[Column], others: list[Column], given: DateOrder | None, *, is_workbook: bool
) -> Callable[[Cell], date]:
    """A parser for the `asked` columns, in the order that is given or that the file shows."""
    known: dict[str, Readings] = {}
    for text in (text_of(cell) for column in asked for cell in column.cells):
        with suppress(ValueError):
            known[text] = readings(text)
    if is_workbook:
        _check_not_half_converted(known)
    order = given or _settle_date_order(known, others)

    def parser(cell: Cell) -> date:
        text = text_of(cell)
        if day := (known.get(text) or readings(text)).get(order):
            return day
        misfit = f"{quoted(text)} does not fit the order {order} that the file is read with. "
        remedy = Message("Write all dates one way, or give the right ", Option("date_order"), ".")
        raise ValueError(Message(misfit, remedy))

    return parser


def _settle_date_order(asked: dict[str, Readings], others: list[Column]) -> DateOrder:
    """The order of the `asked` dates. The `others` are heard only if those leave it open."""
    votes = Counter(order for each in asked.values() for order in each)
    # If no order fits them all, the cells that the best one does not fit are each refused.
    orders = [order for order in ORDERS if votes[order] == max(votes.values(), default=0)]
    if any(votes[order] < len(asked) for order in orders):
        return orders[0]
    if _first_ambiguous(asked, orders):
        elsewhere = [each for column in others for each in _all_dates(column)]
        orders = [order for order in orders if all(order in each for each in elsewhere)] or orders
    if text := _first_ambiguous(asked, orders):
        days = " or ".join(map(str, dict.fromkeys(asked[text][order] for order in orders)))
        doubt = f"{quoted(text)} may be {days}, and nothing in the file settles it. "
        raise Unsettled(text, Message(doubt, _give("date_order", orders)))
    return orders[0]


def _give(option: str, choices: Iterable[str]) -> Message:
    first, *others = (Option(option, choice) for choice in choices)
    return Message("Give ", first, *(Message(" or ", other) for other in others), ".")


def _first_ambiguous(dates: dict[str, Readings], orders: list[DateOrder]) -> str | None:
    differing = (text for text, each in dates.items() if len({each[at] for at in orders}) > 1)
    return next(differing, None)


def _all_dates(column: Column) -> list[Readings]:
    with suppress(ValueError):
        return [readings(text) for text in _texts([column]) if not means_no_value(text)]
    return []


def _check_not_half_converted(dates: dict[str, Readings]) -> None:
    """Refuse date cells whose day and month a spreadsheet may have swapped.

    Excel, opening dates of the other order, swaps those it can and leaves the rest as text.
    """
    left = [text for text, each in dates.items() if len(each) < len(ORDERS)]
    converted = [each["ymd"] for each in dates.values() if len(each) == len(ORDERS)]
    could_be_swapped = all(day.day <= 12 for day in converted)
    if left and could_be_swapped and any(day.day != day.month for day in converted):
        raise Unsettled(
            left[0],
            f"{quoted(left[0])} is text among date cells, so the spreadsheet may have swapped "
            "the day and month of the others. Check them, and make every one a date cell.",
        )
