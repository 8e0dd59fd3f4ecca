"""What is true whichever index asks: who a ticker is, closes, rates, countries and taxes."""

from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise, permutations
from math import prod

NUMBERS = {"new", "old", "rights", "tendered", "outstanding", "shares", "cap_factor", "float"}
NUMBERS |= {"base_value", "divisor", "amount", "price", "weight", "rate"}
NUMBERS |= {"gross_value", "net_value"}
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
            if row.type == "merger":
                self._name_both_sides(row)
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
        self._crosses = {}
        # By merger: its target, as each index of a family held it the evening before.
        self.targets = defaultdict(dict)

    def _name_both_sides(self, merger):
        """The survivor may take its target's ticker on the day."""
        for rename in self.renames:
            takes_it = (rename.effective, rename.other) == (merger.effective, merger.security)
            if takes_it and merger.other in (rename.security, rename.other):
                eve = merger.effective - timedelta(1)
                merger.company = self.company(merger.security, eve)
                merger.other_company = self.company(rename.security, eve)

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
        """Units of `target` for one of `source`."""
        if source in HUNDREDTHS:
            return self.rate(HUNDREDTHS[source], target, day) / 100
        if target in HUNDREDTHS:
            return self.rate(source, HUNDREDTHS[target], day) * 100
        if source == target:
            return Fraction(1)
        if (source, target, day) not in self._crosses:
            self._crosses[source, target, day] = self._cross(source, target, day)
        return self._crosses[source, target, day]

    def _cross(self, source, target, day):
        """By the shortest chain of quotes, looking back no further than it takes to find one."""
        for oldest in sorted({each[0] for each in self.rates if each[0] <= day}, reverse=True):
            quotes = {}
            for _, pair, rate in (each for each in self.rates if oldest <= each[0] <= day):
                base, quote = pair.split("/")
                quotes[base, quote], quotes[quote, base] = rate, 1 / rate
            others = sorted({base for base, _ in quotes} - {source, target})
            for length in range(len(others) + 1):
                for between in permutations(others, length):
                    links = list(pairwise([source, *between, target]))
                    if all(link in quotes for link in links):
                        return prod(quotes[link] for link in links)
        raise LookupError(f"no rate from {source} to {target} by {day}")
