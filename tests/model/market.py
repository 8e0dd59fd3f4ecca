"""What is true whichever index asks: who a ticker is, closes, rates, countries and taxes."""

from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction

NUMBERS = {"new", "old", "rights", "tendered", "outstanding", "shares", "cap_factor", "float"}
NUMBERS |= {"base_value", "divisor", "amount", "price", "weight", "rate"}
HUNDREDTHS = {"GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS"}


class Record:
    """A flat record with exact numbers. An absent field reads as None."""

    def __init__(self, fields):
        for name, value in fields.items():
            if value in ("", None):
                continue
            if name in NUMBERS:
                value = Fraction(str(value))
            elif name in ("effective", "reference"):
                value = date.fromisoformat(str(value))
            setattr(self, name, value)

    def __getattr__(self, name):
        if name.startswith("__"):
            raise AttributeError(name)


class Market:
    """`closes` are (date, ticker, close); `rates` are (date, "EUR/USD", rate)."""

    def __init__(self, records, closes, rates=()):
        rows = sorted(map(Record, records), key=lambda row: row.effective)
        self.renames = [row for row in rows if row.type == "rename"]
        self.events, rebalances = [], {}
        for row in rows:
            row.company = self.company(row.security, row.effective)
            row.other_company = self.company(row.other, row.effective)
            if row.type == "rename":
                row.company = row.other_company
            if row.type != "rebalance":
                self.events.append(row)
            elif row.id in rebalances:
                rebalances[row.id].members.append(row)
            else:
                row.members, rebalances[row.id] = [row], row
                self.events.append(row)
        self.facts = [row for row in rows if row.type in ("security", "tax_rate")]
        self.closes = defaultdict(dict)
        for text, ticker, close in closes:
            day = date.fromisoformat(str(text))
            self.closes[day][self.company(ticker, day)] = Fraction(str(close))
        self.rates = sorted(
            (date.fromisoformat(str(day)), pair, Fraction(str(rate))) for day, pair, rate in rates
        )
        self._in_dollars = {}

    def company(self, ticker, day):
        """A company is its first ticker, and the day from which that ticker was free for it."""
        for rename in reversed(self.renames):
            if rename.effective <= day and rename.other == ticker:
                return self.company(rename.security, rename.effective - timedelta(1))
            if rename.effective <= day and rename.security == ticker:
                return ticker, rename.effective
        return ticker and (ticker, date.min)

    def ticker(self, company, day):
        ticker, since = company
        for rename in self.renames:
            if since < rename.effective <= day and rename.security == ticker:
                ticker, since = rename.other, rename.effective
        return ticker

    def fact(self, company, name, day):
        known = [row for row in self.facts if row.company == company and row.effective <= day]
        return next((getattr(row, name) for row in known[::-1] if getattr(row, name)), None)

    def tax(self, company, day):
        country = self.fact(company, "country", day)
        rates = [
            row.rate
            for row in self.facts
            if row.type == "tax_rate" and row.country == country and row.effective <= day
        ]
        return rates[-1] if rates else 0

    def rate(self, source, target, day):
        """Units of `target` for one of `source`. Every quote here has the dollar on one side."""
        return 1 if source == target else self._dollars(source, day) / self._dollars(target, day)

    def _dollars(self, currency, day):
        if currency in HUNDREDTHS:
            return self._dollars(HUNDREDTHS[currency], day) / 100
        if currency == "USD":
            return Fraction(1)
        if (currency, day) not in self._in_dollars:
            quotes = [each for each in self.rates if each[0] <= day and currency in each[1]]
            _, pair, rate = quotes[-1]
            self._in_dollars[currency, day] = rate if pair.startswith(currency) else 1 / rate
        return self._in_dollars[currency, day]
