"""A generated history that reaches a ledger as it would in life: late, wrong, and put right."""

from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import pairwise
from random import Random

from exdate import Refused
from tests.properties.companies import TERMS, figure
from tests.properties.histories import DAY
from tests.properties.ledgers import price_file

_MAY_COME_LATE = {*TERMS, "share_change", "distribution", "tax_rate", "divisor_change", "resume"}
_FIGURES = ("amount", "price", "shares", "divisor", "base_value", "rate", "new")


def quarter(day):
    return day.year, (day.month - 1) // 3


class Amendments:
    """Loads most of a history. `done` counts the writes since that the ledger took, by kind."""

    KINDS = (
        *("late_event", "new_figure", "new_date", "new_rule_book", "cancellation", "undoing"),
        *("new_price", "lost_day", "late_day", "early_day", "late_exit", "late_listing"),
    )

    def __init__(self, ledger, history, seed):
        self.ledger, self.history, self.random = ledger, history, Random(seed)
        self.done, self._amendments = Counter(), []
        days = history.days
        # Snapshots are cut where a quarter ends, so a mistake is likeliest on either side.
        pairs = [pair for pair in pairwise(days[2:]) if quarter(pair[0]) != quarter(pair[1])]
        self.edges = [day for pair in pairs for day in pair]
        self._late = [
            each
            for each in history.records
            if each["type"] in _MAY_COME_LATE - {"split", "stock_dividend"}
            and each["effective"] > str(days[2])
            and self.random.random() < 0.2
        ]
        self._stored = [each for each in history.records if each not in self._late]
        self._late_days = days[-2:]
        ledger.load_prices(history)
        ledger.append(self._stored, force=True)
        for entry in ledger.log(type="closes"):
            if entry.effective in self._late_days:
                ledger.cancel(entry.id, reason="not final")

    def write(self, kind):
        """A write that would make replay impossible is refused, and another is tried."""
        for _ in range(5):
            with suppress(Refused):
                if getattr(self, f"_{kind}")().ids:
                    self.done[kind] += 1
                    return

    def day(self):
        return self.random.choice(
            self.random.choice([self.edges or self.history.days] * 2 + [self.history.days])
        )

    def _near(self, records):
        day = self.day()
        self.random.shuffle(records)
        return min(
            records,
            key=lambda each: (
                abs((date.fromisoformat(each["effective"]) - day).days) + self.random.randrange(4)
            ),
        )

    def _amended(self, receipt):
        self._amendments += receipt.ids
        return receipt

    def _correct(self, record, **fields):
        return self._amended(self.ledger.correct(record["id"], reason="typo", **fields))

    def _late_event(self):
        record = self._near(self._late)
        receipt = self.ledger.append([record], force=True)
        self._late.remove(record)
        self._stored.append(record)
        return receipt

    def _new_figure(self):
        record = self._near([each for each in self._stored if each.keys() & _FIGURES])
        name = self.random.choice([name for name in _FIGURES if name in record])
        member = {"security": record["security"]} if record["type"] == "rebalance" else {}
        return self._correct(record, **member, **{name: Decimal(record[name]) * Decimal("0.9")})

    def _new_date(self):
        return self._correct(self._near(self._stored), effective=self.day())

    def _new_rule_book(self):
        record = self.random.choice([each for each in self._stored if "rulebook" in each])
        return self._correct(record, rulebook=self.random.choice(["sp-500", "russell", "smi"]))

    def _cancellation(self):
        return self._amended(self.ledger.cancel(self._near(self._stored)["id"], reason="void"))

    def _undoing(self):
        target = self.random.choice(self._amendments or [self._near(self._stored)["id"]])
        return self._amended(self.ledger.cancel(target, reason="it was right"))

    def _new_price(self):
        day, rows = self.day(), self.random.choice([self.history.closes] * 2 + [self.history.rates])
        changed = [(day, name, figure(float(v) * 1.01)) for on, name, v in rows if on == day]
        return self.ledger.prices(price_file(changed[:5] or rows[:1]), reason="vendor's fix")

    def _lost_day(self):
        day = self.day()
        entry = min(self.ledger.log(type="closes"), key=lambda each: abs(each.effective - day))
        return self._amended(self.ledger.cancel(entry.id, reason="the market was shut"))

    def _closes_of(self, day, dated):
        rows = [(dated, name, close) for on, name, close in self.history.closes if on == day]
        return self.ledger.prices(price_file(rows), reason="late")

    def _late_day(self):
        day = self.random.choice(self._late_days)
        return self._closes_of(day, day)

    def _early_day(self):
        day = self.day()
        return self._closes_of(day, day + DAY * self.random.choice([-1, 1]))

    def _member(self, day):
        return self.random.choice(self.ledger.holdings("I0", at=day, open=True))

    def _late_exit(self):
        """Its price changes the close before its date."""
        day = self.day()
        member = self._member(day)
        terms = {"security": member.security, "price": figure(member.price / 2)}
        return self.ledger.record("removal", effective=day, force=True, **terms)

    def _late_listing(self):
        day = self.day()
        kind, terms = self.random.choice(
            [("halt", {}), ("security", {"country": "US"}), ("rename", {"other": f"Z{day:%j}"})]
        )
        security = self._member(day).security
        return self.ledger.record(kind, effective=day, security=security, force=True, **terms)
