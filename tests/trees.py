"""A three-member index whose figures can be worked out in the head.

| Close      | ALDER × 1,000 | BIRCH × 2,000 | CEDAR × 4,000 | Value   | Divisor |
| 2024-03-04 | 100           | 50            | 20            | 280,000 | 280     |
| 2024-03-05 | 120           | 60            | 25            | 340,000 | 280     |
| 2024-03-06 | 121           | 61            | 24            | 339,000 | 280     |
| 2024-03-07 | 119           | 62            | 26            | 347,000 | 280     |
"""

from fractions import Fraction

from exdate import Ledger
from tests.running import CLOSES, start, upload

MON, TUE, WED, THU, FRI = (f"2024-03-0{day}" for day in range(4, 9))


def plant(path, rulebook="standard"):
    ledger = Ledger(path, author="operator").init()
    ledger.prices(upload(CLOSES))
    ledger.append(start(rulebook=rulebook))
    return ledger


def action(id, type, security, effective=WED, **terms):
    return {"id": id, "type": type, "security": security, "effective": effective, **terms}


def near(given, numerator, denominator=1):
    """Equal to 15 digits."""
    expected = Fraction(numerator) / Fraction(denominator)
    return abs(Fraction(given) - expected) <= abs(expected) / 10**15


def exported(ledger):
    return b"".join(ledger.export())
