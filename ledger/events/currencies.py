"""Currency codes, and the units that are hundredths of one."""

import re
from decimal import Decimal

from ledger.events.numbers import ONE
from ledger.faults import quoted

_HUNDREDTHS = {"GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS", "USX": "USD"}
# Vendors write pence as GBp, so upper-casing it would be wrong a hundredfold.
_SPELLINGS = {"GBp": "GBX", "ZAC": "ZAc", "ZAX": "ZAc", "ILs": "ILA"}


def parse_currency(value: object) -> str:
    text = str(value).strip()
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise ValueError(f"{quoted(value)} is not a currency. Give a three-letter code like USD.")
    return _SPELLINGS.get(text) or _SPELLINGS.get(text.upper(), text.upper())


def whole_unit(currency: str) -> tuple[str, Decimal]:
    """The currency that rates are quoted for, and how much of it one `currency` is."""
    if currency in _HUNDREDTHS:
        return _HUNDREDTHS[currency], Decimal("0.01")
    return currency, ONE
