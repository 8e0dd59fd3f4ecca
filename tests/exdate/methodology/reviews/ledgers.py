"""Small generated ledgers to review."""

from fractions import Fraction

from exdate.intake.readers import Upload
from tests.exdate.methodology.reviews.universes import as_csv


def upload(rows):
    return Upload("rows.csv", as_csv(rows).encode())


def load_closes(ledger, by_day):
    rows = [{"date": d, "security": s, "close": c} for d in by_day for s, c in by_day[d].items()]
    ledger.prices(upload(rows))


def define(ledger, index, rulebook, base, shares):
    """An index at 1000, with `shares` by ticker."""
    event = {"effective": base, "index": index}
    ledger.append(
        [event | {"type": "index", "rulebook": rulebook, "base_value": 1000}]
        + [event | {"type": "addition", "security": s, "shares": n} for s, n in shares.items()]
    )


def by_security(table, column):
    return {row.security: getattr(row, column) for row in table}


def close_to(found, expected):
    return abs(Fraction(found) / Fraction(expected) - 1) < Fraction(1, 10**15)
