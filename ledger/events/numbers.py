"""Decimal arithmetic that does not depend on the caller's context.

Inside `exact()`, sums and products keep every digit. Only `divide` and `ROUNDED` round.
"""

import re
from contextlib import AbstractContextManager
from decimal import (
    ROUND_HALF_EVEN,
    ROUND_HALF_UP,
    Context,
    Decimal,
    DivisionByZero,
    InvalidOperation,
    Overflow,
    localcontext,
)

from ledger.faults import quoted

ZERO = Decimal(0)
ONE = Decimal(1)

MAX_DIGITS = 40
MAX_EXPONENT = 30
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)


def _context(digits: int) -> Context:
    # Every setting is named, since Context() takes the rest from the mutable DefaultContext.
    traps = [DivisionByZero, InvalidOperation, Overflow]
    return Context(digits, ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], traps)


EXACT = _context(300)
# For what cannot be exact: quotients, roots, and levels chained from day to day.
ROUNDED = _context(34)
divide = ROUNDED.divide
# Fourteen guard digits hide what quotients lose, so that a third times three shows as 1.
_SHOWN = _context(20)
_BEFORE_ROUNDING = _context(28)


def exact() -> AbstractContextManager[Context]:
    return localcontext(EXACT)


def to_20_digits(number: Decimal) -> Decimal:
    """The 20 significant digits that are given out, with no trailing zeros after the point."""
    shown = _SHOWN.normalize(number)
    return EXACT.add(shown, ZERO)


def round_half_up(number: Decimal, places: int) -> Decimal:
    """Round as a rule book does. A tie stays a tie even if an earlier quotient just missed it."""
    unit = Decimal((0, (1,), -places))
    return _BEFORE_ROUNDING.plus(number).quantize(unit, ROUND_HALF_UP, EXACT)


def plain(number: Decimal) -> str:
    """The one spelling of a number in the log: no exponent and no trailing zeros."""
    return format(EXACT.normalize(number), "f") if number else "0"


def basis_points(value: Decimal, reference: Decimal) -> Decimal:
    """How far `value` is from `reference`, in basis points of `reference`."""
    difference = EXACT.scaleb(EXACT.subtract(value, reference), 4)
    return to_20_digits(divide(difference, reference.copy_abs()))


def parse_number(value: object) -> Decimal:
    """A finite decimal within the limits, or ValueError with the cause."""
    text = str(value).strip()
    if len(text) > 200 or not _NUMBER.fullmatch(text):
        raise ValueError(f"{quoted(value)} is not a finite number. Write it like 1234.56.")
    number = Decimal(text)
    if not number:
        return ZERO
    _, digits, exponent = EXACT.normalize(number).as_tuple()
    if len(digits) > MAX_DIGITS:
        raise ValueError(f"{quoted(value)} has more than {MAX_DIGITS} digits. Round it.")
    if number.adjusted() >= MAX_EXPONENT or int(exponent) < -MAX_EXPONENT:
        raise ValueError(
            f"{quoted(value)} is out of range: a number has at most {MAX_EXPONENT} digits "
            "on each side of the point."
        )
    return Decimal(plain(number))


def shown(number: Decimal) -> str:
    """The number as a sentence gives it: to 20 digits, with no exponent."""
    return plain(to_20_digits(number))


def percent(fraction: Decimal) -> str:
    return f"{plain(round_half_up(EXACT.scaleb(fraction, 2), 4))}%"


def settled(number: Decimal) -> Decimal:
    """The number to 28 digits, without the noise of quotients, for comparing with a threshold."""
    return _BEFORE_ROUNDING.plus(number)
