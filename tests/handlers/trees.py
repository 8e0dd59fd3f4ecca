"""A small index to work by hand.

On Monday, 1000 ALDER at 100, 2000 BIRCH at 50 and 4000 CEDAR at 25 are worth 100,000 each. So the
divisor is 300 and the level 1000.
"""

from datetime import date, timedelta
from fractions import Fraction

import pytest

from exdate import Ledger, Refused
from tests.model.agreement import agrees
from tests.running import start, upload

WEEKDAYS = [date(2024, 3, 4) + timedelta(n) for n in range(35) if n % 7 < 5]
MON, TUE, WED, THU, FRI, NEXT_MON = WEEKDAYS[:6]
SAT, LAST_FRI = FRI + timedelta(1), MON - timedelta(3)


def event(kind, effective, security=None, **fields):
    return {"type": kind, "effective": effective, "security": security, **fields}


def addition(effective, security, **fields):
    return event("addition", effective, security, index="TREES", **fields)


def rebalance(effective, column, reference=None, **sizes):
    common = {"id": "review", "index": "TREES", "reference": reference}
    return [
        event("rebalance", effective, each, **common, **{column: sizes[each]}) for each in sizes
    ]


def _file(heading, columns):
    """Each column is a value for each weekday from Monday on, with - for none."""
    rows = [
        f"{day},{name},{value}"
        for name, values in columns.items()
        for day, value in zip(WEEKDAYS, values.split(), strict=False)
        if value != "-"
    ]
    return upload("\n".join([heading, *rows]))


class Trees(Ledger):
    def closes(self, **columns):
        return self.prices(_file("date,security,close", columns), reason="test")

    def rates(self, columns):
        return self.prices(_file("date,currency,rate", columns))

    def begin(self, *events, rulebook="standard", rates=None, shares=None, **closes):
        """A member whose closes are not given stays at Monday's for as long as any other trades."""
        days = max((len(each.split()) for each in closes.values()), default=1)
        self.closes(
            **{"ALDER": "100 " * days, "BIRCH": "50 " * days, "CEDAR": "25 " * days} | closes
        )
        if rates:
            self.rates(rates)
        return self.append([*start(rulebook=rulebook, **shares or {}), *events])

    def level(self, variant="price"):
        return [Exact(row.level) for row in self.levels("TREES", variant=variant)]

    def divisor(self, variant="price"):
        return Exact(self.levels("TREES", variant=variant)[-1].divisor)

    def held(self, at=None, **when):
        """(index shares, price) by member."""
        rows = self.holdings("TREES", at=at, **when)
        return {row.security: (Exact(row.shares), Exact(row.price)) for row in rows}

    def opening(self, day, variant="price"):
        return self.held(day, open=True, variant=variant)

    def refusal(self, *events):
        """Why they are refused. Nothing may be stored."""
        before = len(self.log())
        with pytest.raises(Refused) as refused:
            self.append(events)
        assert len(self.log()) == before
        return str(refused.value)


class Exact:
    """Equal to a number that it matches to 1 part in 10^12."""

    def __init__(self, number):
        self.number = number

    def __eq__(self, other):
        return agrees(self.number, None if other is None else Fraction(str(other)))

    def __repr__(self):
        return str(self.number)
