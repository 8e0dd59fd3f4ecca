"""Generated closes that move a little each day, and ways to spoil them."""

from decimal import Decimal

from tests.running import upload

MEMBERS = {"ALDER": 100, "BIRCH": 50, "CEDAR": 20, "DAMSON": 35, "ELDER": 80}
# New York's sessions. Friday the 29th is Good Friday.
DAYS = [f"2024-03-{day:02}" for day in (4, 5, 6, 7, 8, 11, 12, 13, 14, 15, 18, 19, 20, 21, 22)]
DAYS += ["2024-03-25", "2024-03-26", "2024-03-27", "2024-03-28", "2024-04-01"]
EX = 8
EX_DATE = DAYS[EX]


def closes(days=DAYS, **changes):
    """Each change maps a session's number and its close to another close, or to None."""
    lines = ["date,security,close"]
    for at, day in enumerate(days):
        for name, first in MEMBERS.items():
            close = Decimal(first) * (1000 + at) / 1000
            if (close := changes.get(name, lambda at, close: close)(at, close)) is not None:
                lines.append(f"{day},{name},{close:.4f}")
    return upload("\n".join(lines))


def times(factor, since=EX, until=99):
    return lambda at, close: close * Decimal(factor) if since <= at < until else close


def action(kind, effective=EX_DATE, security="ALDER", id="it", **terms):
    return {"id": id, "type": kind, "effective": effective, "security": security, **terms}


def found(book, *arguments, **options):
    return [(str(row.date), row.kind, row.security) for row in book.check(*arguments, **options)]
