"""A generated family, and the flat lists that a clerk would keep in step with its parents.

The clerk shares no code with the drawn method. It keeps its own share counts, and tells each flat
index of every addition, removal and new count.
"""

from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from random import Random

SECTORS, COUNTRIES, VALUE_SHARES = ("Energy", "Banks"), ("US", "CH"), ("0", "0.35", "0.8", "1")
PARENTS = ("LARGE", "SMALL")
CHILDREN = {
    "ALL": {"parents": "LARGE;SMALL"},
    "ENERGY": {"parents": "LARGE", "sector": "Energy"},
    "SWISS": {"parents": "LARGE;SMALL", "country": "CH", "currency": "EUR"},
    "VALUE": {"parents": "ALL", "style": "value"},
    "BANKS-GROWTH": {"parents": "SMALL;LARGE", "sector": "Banks", "style": "growth"},
    "CHOSEN": {"parents": "LARGE"},
}
# The committee's list for CHOSEN.
CHOSEN = ("A0", "S0", "S2", "S4")
PARENTS_RULES = 'extends = "standard"\nspin_off = "add_child"\n'
FLAT_RULES = 'extends = "standard"\nmerger = "keep_shares"\n'
_KINDS = (
    *("sector", "sector", "value_share", "country", "addition", "addition", "removal", "promotion"),
    *("merger", "share_change", "rebalance", "split", "stock_dividend", "rights_issue"),
    *("dividend", "dividend", "special_dividend", "spin_off"),
)
_TERMS = {
    "split": {"new": "3", "old": "2"},
    "stock_dividend": {"new": "1", "old": "10"},
    "rights_issue": {"new": "1", "old": "4", "price": "5"},
    "dividend": {"amount": "0.8"},
    "special_dividend": {"amount": "3"},
}


class Market:
    """`records` are all that the family needs. The anchors, A0 to A3, keep every index alive."""

    def __init__(self, seed, sessions=14):
        self.random = random = Random(seed)
        # Snapshots are cut where the quarter ends.
        days = (date(2024, 6, 19) + timedelta(number) for number in range(2 * sessions))
        self.days = [day for day in days if day.weekday() < 5][: sessions + 1]
        self.records, self.base = [], self.days[1]
        self._home = {f"A{n}": PARENTS[n // 2] for n in range(4)}
        self._home |= {f"S{n}": PARENTS[n % 2] if n < 12 else None for n in range(20)}
        self.closes = [
            (day, name, f"{random.uniform(45, 55):.2f}")
            for day in self.days
            for name in self._home
            if name[0] == "A" or day <= self.base or random.random() < 0.9
        ]
        self.rates = [(day, "EUR/USD", f"{random.uniform(1.05, 1.1):.4f}") for day in self.days]
        self._begin()
        for day in self.days[2:]:
            self._day = day
            self._free = [name for name in self._home if name[0] == "S"]
            random.shuffle(self._free)
            kinds = random.sample(_KINDS, 4)
            for kind in ["rebalance", "dividend"] if "rebalance" in kinds else kinds:
                self._event(kind)

    def _begin(self):
        self._day, choice = self.days[0], self.random.choice
        self._add("tax_rate", country="US", rate="0.15")
        self._add("tax_rate", country="CH", rate="0.35")
        for number, name in enumerate(self._home):
            facts = {"sector": SECTORS[number % 2], "country": "CH", "value_share": "0.5"}
            if name[0] == "S":
                facts = {"sector": choice(SECTORS), "country": choice(COUNTRIES)}
                facts["value_share"] = choice(VALUE_SHARES)
            # With none declared, it is in its parent's dollars, even in an index of euros.
            currency = choice([None, "EUR"] if name[0] == "A" else ["USD", "EUR"])
            self._add("security", security=name, **facts, currency=currency)
        self._day = self.base
        for name, parent in self._home.items():
            if parent:
                self._add("addition", index=parent, security=name, shares=self._count())

    def _add(self, kind, **fields):
        record = {"id": f"e{len(self.records)}", "type": kind, "effective": str(self._day)}
        self.records.append(record | fields)

    def _count(self):
        return str(self.random.randint(1, 900) * 1000)

    def _take(self, *homes):
        """A company that no other event of the day names."""
        found = next((name for name in self._free if self._home[name] in homes), None)
        if found:
            self._free.remove(found)
        return found

    def _event(self, kind):
        random, home = self.random, self._home
        name = self._take(None) if kind == "addition" else self._take(*PARENTS)
        if name is None:
            return
        if kind in _TERMS:
            self._add(kind, security=name, **_TERMS[kind])
        elif kind in ("sector", "country", "value_share"):
            choices = {"sector": SECTORS, "country": COUNTRIES, "value_share": VALUE_SHARES}[kind]
            self._add("security", security=name, **{kind: random.choice(choices)})
        elif kind == "share_change":
            self._add(kind, security=name, shares=self._count())
        elif kind == "addition":
            home[name] = random.choice(PARENTS)
            self._add(kind, index=home[name], security=name, shares=self._count())
        elif kind == "removal":
            self._add(kind, index=home[name], security=name, **random.choice([{}, {"price": "20"}]))
            home[name] = None
        elif kind == "promotion":
            self._add("removal", index=home[name], security=name)
            home[name] = next(each for each in PARENTS if each != home[name])
            self._add("addition", index=home[name], security=name, shares=self._count())
        elif kind == "merger" and (acquirer := self._take(*PARENTS)):
            self._add(kind, security=name, other=acquirer, new="1", old="2")
            del home[name]
        elif kind == "spin_off" and (child := self._take(None)):
            self._add(kind, security=name, other=child, new="1", old="5")
            home[child] = home[name]
        elif kind == "rebalance":
            parent, event = home[name], {"id": f"review-{self._day}"}
            home[name] = None
            if joiner := self._take(None):
                home[joiner] = parent
            for member in (each for each in home if home[each] == parent):
                self._add(kind, index=parent, security=member, shares=self._count(), **event)

    def _index(self, name, rulebook, **fields):
        start = {"type": "index", "effective": str(self.base), "base_value": "1000"}
        return start | {"index": name, "rulebook": rulebook} | fields

    def as_family(self, parents_rules):
        chosen = {"type": "addition", "effective": str(self.base), "index": "CHOSEN"}
        return [
            *(self._index(name, parents_rules) for name in PARENTS),
            *(self._index(name, "standard", **fields) for name, fields in CHILDREN.items()),
            *(chosen | {"security": name} for name in CHOSEN),
            *self.records,
        ]

    def as_flat_lists(self, flat_rules):
        declared = {"type": "security", "effective": "2024-01-01", "currency": "USD"}
        return [
            *(self._index(n, flat_rules, currency=f.get("currency")) for n, f in CHILDREN.items()),
            *(declared | {"security": name} for name in {row[1] for row in self.closes}),
            *(e for e in self.records if "index" not in e and e["type"] != "share_change"),
            *Clerk().instructions(self.records),
        ]


class Clerk:
    def __init__(self):
        self._facts, self._home, self._counts, self._chosen = {}, {}, {}, set(CHOSEN)

    def instructions(self, records):
        for day, group in groupby(records, lambda each: each["effective"]):
            events = list(group)
            before = {index: self._list(index) for index in CHILDREN}
            for event in events:
                self._change_members(event, events)
            if any(self._home.values()):
                self._chosen = {name for name in self._chosen if self._home.get(name) == "LARGE"}
            for index, was in before.items():
                for record in _differences(was, self._list(index), events):
                    yield record | {"effective": day, "index": index}
            for event in events:
                self._multiply_shares(event)

    def _list(self, index):
        """Each member's share count, and the fraction of it that the index holds."""
        rules, found = CHILDREN[index], {}
        parents = PARENTS if rules["parents"] == "ALL" else rules["parents"].split(";")
        for name in (each for each, home in self._home.items() if home in parents):
            facts = self._facts[name]
            value = Decimal(facts["value_share"])
            part = {None: 1, "value": value, "growth": 1 - value}[rules.get("style")]
            passes = all(rules.get(key, facts[key]) == facts[key] for key in ("sector", "country"))
            if part and passes and (index != "CHOSEN" or name in self._chosen):
                found[name] = self._counts[name], part
        return found

    def _change_members(self, event, events):
        kind, name, home, counts = event["type"], event.get("security"), self._home, self._counts
        if kind == "security":
            self._facts[name] = self._facts.get(name, {}) | event
        elif kind in ("addition", "rebalance"):
            home[name], counts[name] = event["index"], Decimal(event["shares"])
            if kind == "rebalance":
                listed = {each["security"] for each in events if each["type"] == kind}
                home |= {n: None for n in home if home[n] == event["index"] and n not in listed}
        elif kind == "share_change":
            counts[name] = Decimal(event["shares"])
        elif kind in ("removal", "merger"):
            if kind == "merger" and home[event["other"]] == home[name]:
                counts[event["other"]] += counts[name] * _ratio(event)
            home[name] = None
        elif kind == "spin_off":
            child = event["other"]
            home[child], counts[child] = home[name], counts[name] * _ratio(event)
            if name in self._chosen:
                self._chosen.add(child)

    def _multiply_shares(self, event):
        if event["type"] in ("split", "stock_dividend", "rights_issue"):
            self._counts[event["security"]] *= _ratio(event) + (event["type"] != "split")


def _ratio(event):
    return Decimal(event["new"]) / Decimal(event["old"])


def _differences(was, now, events):
    exits = {e["security"]: e for e in events if e["type"] in ("removal", "merger")}
    for name in was.keys() - now.keys():
        if (leaving := exits.get(name, {})).get("type") != "merger":
            yield {"type": "removal", "security": name, "price": leaving.get("price")}
    for name, (count, part) in now.items():
        if was.get(name) != (count, part):
            kind = "share_change" if name in was else "addition"
            yield {"type": kind, "security": name, "shares": count, "cap_factor": part}
