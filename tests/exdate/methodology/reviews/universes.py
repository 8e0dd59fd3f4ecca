"""Generated universes, and a review of one without a ledger."""

import csv
import io
from datetime import date
from decimal import Decimal
from fractions import Fraction

from exdate.intake.readers import ReadOptions, Upload, read_table
from exdate.methodology.reviews.engine import run_review
from exdate.methodology.reviews.occasion import Member, ReviewContext
from exdate.methodology.reviews.universe import UniverseFile
from exdate.methodology.rulebooks import load_rulebook, parse_rulebook
from exdate.methodology.rulebooks.review_rules import review_rules

# These pass every preset's screens.
USUAL = {
    "price": 100,
    "shares": 10**9,
    "float": 1,
    "dividend_yield": "0.05",
    "volume": 10**7,
    "traded_value": 10**12,
    "listed": "2000-01-03",
}
TOLERANCE = Fraction(1, 10**30)


def row(security, **cells):
    return {"security": security, "issuer": security} | USUAL | cells


def sized(sizes, **cells):
    """S000, S001 and so on, whose capitalizations and yields are in the ratio of `sizes`."""
    return [
        row(name(n), shares=int(size * 10**8), dividend_yield=Decimal(size) / 10**7, **cells)
        for n, size in enumerate(sizes)
    ]


def name(number):
    return f"S{number:03}"


def holding(numbers):
    return {name(number): Member(None) for number in numbers}


def held_at(percents):
    assert sum(map(Decimal, percents)) == 100
    return {name(n): Member(Decimal(percent) / 100) for n, percent in enumerate(percents)}


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for each in rows for key in each)))
    writer.writeheader()
    for each in rows:
        writer.writerow({k: f"{v:f}" if isinstance(v, Decimal) else v for k, v in each.items()})
    return text.getvalue()


def review(rulebook, rows, members=None, kind="reconstitution", on=date(2024, 12, 23), **more):
    """`rulebook` is a preset's name, or the text of a file."""
    rules = parse_rulebook(rulebook, "own") if "=" in rulebook else load_rulebook(rulebook)
    table = read_table(Upload("universe.csv", as_csv(rows).encode()), ReadOptions())
    more = {"cutoff": date(2024, 11, 15)} | more
    occasion = ReviewContext(effective=on, kind=kind, members=members or {}, **more)
    return run_review(review_rules(rules), UniverseFile(table).whole(), occasion)


def assert_percents(outcome, expected):
    """`expected` has the percentages of S000, S001 and so on."""
    assert sorted(outcome.weights) == [name(number) for number in range(len(expected))]
    for number, percent in enumerate(expected):
        found = Fraction(outcome.weights[name(number)]) * 100
        assert abs(found - Fraction(percent)) < TOLERANCE, (name(number), float(found), percent)


def chosen(outcome):
    return {int(security[1:]) for security in outcome.weights}


FILLER = [row(f"F{number:02}") for number in range(40)]


def descending(count, **cells):
    return sized(range(10_000, 10_000 - count, -1), **cells)


def verdict(preset, member=False, kind="reconstitution", **cells):
    members = {each["security"]: Member(None) for each in FILLER + [row("X")] * member}
    outcome = review(preset, [*FILLER, row("X", **cells)], members, kind)
    return "in" if "X" in outcome.weights else outcome.reasons["X"]


def kospi_market():
    """Twenty banks of about equal size, of which 14 cover 70%, and 300 manufacturers."""
    rows = descending(320, sector="manufacturing")
    for number, each in enumerate(rows):
        each["traded_value"] = 10**6 - number
        each["sector"] = "finance" if number < 20 else "manufacturing"
    rows[2]["traded_value"] = 1
    rows.append(row("S999", sector="mining"))
    return rows
