"""Tolerances and thresholds, as a caller gives them."""

from decimal import Decimal

from ledger.events.numbers import parse_number
from ledger.faults import Fault, Refused

Number = Decimal | int | str


def not_negative(value: Number, field: str) -> Decimal:
    try:
        if (number := parse_number(value)) < 0:
            raise ValueError("it must not be negative.")
    except ValueError as error:
        raise Refused(Fault(str(error), field)) from None
    return number
