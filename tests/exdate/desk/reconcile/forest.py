"""A small index whose true figures are worked out here, with no help from the product.

On the third day ALDER splits 2 for 1. On the fifth, BIRCH pays a special dividend of 5.
"""

from fractions import Fraction

from exdate import Ledger
from tests.running import start, upload

DAYS = [f"2024-03-{day:02}" for day in (4, 5, 6, 7, 8, 11, 12)]
PRICES = {
    "ALDER": ["100", "102", "51.5", "52", "52.4", "52.1", "53"],
    "BIRCH": ["50", "50.5", "51", "50.7", "45.9", "46.2", "46"],
    "CEDAR": ["20", "20.2", "20.1", "20.4", "20.5", "20.3", "20.6"],
    "DAMSON": ["35", "35.1", "35.6", "35.2", "35.5", "35.9", "36"],
    "ELDER": ["80", "81", "80.5", "81.2", "81.9", "81.1", "82"],
}
SHARES = {"ALDER": 1000, "BIRCH": 2000, "CEDAR": 4000, "DAMSON": 3000}
SPLIT = {"id": "split", "type": "split", "effective": DAYS[2], "security": "ALDER"}
SPLIT |= {"new": 2, "old": 1}
SPECIAL = {"id": "special", "type": "special_dividend", "effective": DAYS[4]}
SPECIAL |= {"security": "BIRCH", "amount": 5}


def shares(at):
    return SHARES | {"ALDER": 2000 if at >= 2 else 1000}


def value(at):
    return sum(count * Fraction(PRICES[name][at]) for name, count in shares(at).items())


def divisor(at):
    first = value(0) / 1000
    return first if at < 4 else first * (value(3) - 5 * 2000) / value(3)


def level(at):
    return value(at) / divisor(at)


def written(number, places):
    return f"{float(number):.{places}f}"


def table(header, rows, name="theirs.csv"):
    return upload("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n", name)


def levels(places=2, header="date,level"):
    return table(header, ((day, written(level(at), places)) for at, day in enumerate(DAYS)))


def divisors():
    return table("date,divisor", ((day, written(divisor(at), 6)) for at, day in enumerate(DAYS)))


def ledger(folder, *events, prices=PRICES):
    book = Ledger(folder / "exdate.db").init()
    book.prices(table(f"date,{','.join(prices)}", zip(DAYS, *prices.values(), strict=True)))
    book.append([*start(**SHARES), *events])
    return book
