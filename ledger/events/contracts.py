"""The names of futures and options, which alone may close at 0 or below."""

import re
from datetime import date
from decimal import Decimal
from typing import NamedTuple

# The delivery months, from January to December.
MONTH_CODES = "FGHJKMNQUVXZ"
ROOT = re.compile(r"[A-Z0-9]{1,8}")
_FUTURE = re.compile(rf"{ROOT.pattern}[{MONTH_CODES}](19|20|21)[0-9]{{2}}")
_CALL = re.compile(r"[A-Z]{1,6} *(?P<expiry>[0-9]{6})C(?P<strike>[0-9]{1,8}(\.[0-9]+)?)")
# The clearing house's symbols give the strike as eight digits, in thousandths.
_PADDED_STRIKE = re.compile("[0-9]{8}")


class CallTerms(NamedTuple):
    expiry: date
    strike: Decimal


def future_name(root: str, month_code: str, year: int) -> str:
    return f"{root}{month_code}{year}"


def root_of(future: str) -> str:
    return future[: -len("F2024")]


def is_future(name: str) -> bool:
    """Whether it is a root, a month code and a year, as CLG2024 is."""
    return bool(_FUTURE.fullmatch(name))


def is_call(name: str) -> bool:
    """Whether it is an underlying, an expiry, a C and a strike, as SPX240119C4725 is."""
    return bool(_CALL.fullmatch(name))


def call_terms(name: str, near: date) -> CallTerms | None:
    """What a name like SPX240119C4725 says, in the century that puts it closest to `near`."""
    if not (found := _CALL.fullmatch(name)):
        return None
    year, month, day = (int(found["expiry"][at : at + 2]) for at in (0, 2, 4))
    try:
        expiry = date(year + (near.year - year + 50) // 100 * 100, month, day)
    except ValueError:
        return None
    in_thousandths = _PADDED_STRIKE.fullmatch(found["strike"])
    return CallTerms(expiry, Decimal(found["strike"] + ("e-3" if in_thousandths else "")))


def may_close_at(name: str, close: str | Decimal) -> bool:
    """A future may settle at any price and a call at 0. Everything else closes above 0."""
    price = Decimal(close)
    return price > 0 or is_future(name) or (price == 0 and is_call(name))
