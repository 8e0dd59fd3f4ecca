"""Small futures and buy-write ledgers, and the worked cases."""

import csv
from datetime import date, timedelta
from fractions import Fraction

from exdate import Ledger
from exdate.methodology.calendars import calendar
from tests.running import upload


def rows_in(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def worked_case(shared, name, path):
    folder, ledger = shared / "cases/strategies" / name, Ledger(path).init()
    ledger.prices(folder / "closes.csv")
    ledger.append(folder / "events.csv")
    return ledger


def sessions(first, last):
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    days = (first + timedelta(number) for number in range((last - first).days + 1))
    return [str(day) for day in days if calendar("XNYS").is_session(day)]


def closes(prices):
    """A file from {(day, security): price}. None leaves a close out."""
    lines = (
        f"{day},{name},{price}\n" for (day, name), price in prices.items() if price is not None
    )
    return upload("date,security,close\n" + "".join(lines))


def drifting(days, **starting):
    """Each contract gains a cent more each day than the one named before it."""
    return {
        (day, name): f"{first + at * step / 100:.2f}"
        for step, (name, first) in enumerate(starting.items(), start=1)
        for at, day in enumerate(days)
    }


def rebalance(day, field="shares", index="OIL", **targets):
    common = {"id": f"{index}-{day}".lower(), "type": "rebalance", "effective": day, "index": index}
    return [common | {"security": root, field: each} for root, each in targets.items()]


def futures(path, prices, base, *events, rulebook="gsci", field="shares", **targets):
    """The index OIL, at 100. By default it holds one barrel."""
    ledger = Ledger(path).init()
    ledger.prices(closes(prices))
    index = {"id": "oil", "type": "index", "index": "OIL", "rulebook": rulebook, "base_value": 100}
    start = rebalance(base, field, **(targets or {"CL": 1}))
    ledger.append([index | {"effective": base}, *start, *events])
    return ledger


def disruption(day, root="CL"):
    return {"type": "disruption", "effective": day, "security": root, "reason": "limit price"}


def held(ledger, day=None, index="OIL", **options):
    return {row.security: row.shares for row in ledger.holdings(index, at=day, **options)}


def level(ledger, day, index="OIL", **options):
    [row] = ledger.levels(index, at=day, **options)
    return Fraction(row.level)


def is_near(found, expected, within=Fraction(1, 10**18)):
    return abs(Fraction(found) / Fraction(expected) - 1) < within


def findings(ledger):
    return [(str(row.date), row.kind) for row in ledger.check()]
