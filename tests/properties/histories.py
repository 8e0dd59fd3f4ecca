"""A generated history: a few companies, some indexes on them, and every kind of event."""

from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path
from random import Random

from tests.model.rules import PRESETS, rules_of
from tests.properties.companies import DOLLARS, TERMS, Company, figure

PRESET_NAMES = sorted(
    path.stem for path in PRESETS.glob("*.toml") if rules_of(path.stem).method == "equity"
)
OWN_BOOKS = sorted(map(str, Path(__file__).with_name("rulebooks").glob("*.toml")))
# One of each set of treatments.
DISTINCT_BOOKS = list({repr(rules_of(each)): each for each in PRESET_NAMES + OWN_BOOKS}.values())
DAY = timedelta(1)
# In the order in which an evening draws them, so that each finds the membership that it needs.
KINDS = [
    *("rename", "security", "tax_rate", "halt", "resume", "rulebook", "rebalance", "addition"),
    *("merger", "removal", "share_change", *TERMS, "spin_off", "distribution", "divisor_change"),
    *("variant_start", "ruling"),
]
# Sets of quoted pairs: all against the dollar, a chain, and a triangle that does not quite close.
PAIRS = [
    ["EUR/USD", "GBP/USD", "USD/JPY"],
    ["EUR/GBP", "EUR/JPY", "GBP/USD"],
    ["EUR/USD", "GBP/USD", "EUR/GBP", "GBP/JPY"],
]
CAUSES = [None, None, "offering", "placement", "buyback", "dividend_reinvestment", "merger"]
RULINGS = {
    "dividend": ["special", "net"],
    "special_dividend": ["ordinary", "divisor", "keep_weight"],
    "capital_return": ["ordinary", "gross", "net"],
    "rights_issue": ["add", "value_only", "keep_weight"],
    "tender": ["adjust_price", "share_change"],
    "spin_off": ["divisor", "add_child_at_zero", "add_child"],
    "merger": ["keep_shares", "gain_shares"],
    "share_change": ["at_once", "month_end", "rebalance"],
}
COMMON = ["share_change", "share_change", "dividend", "dividend", "split", "capital_return"]


class History:
    """Index I0 starts under the first of `books`, and so on.

    The last `wanderers` indexes change their rule books often, and the others only near the end.
    """

    def __init__(self, seed, books, sessions=24, decks=3, wanderers=0, dividends=0):
        self.random = random = Random(seed)
        self.records, self.closes, self.rates, self.companies = [], [], [], []
        self.books = {f"I{number}": book for number, book in enumerate(books)}
        self._pairs = random.choice(PAIRS)
        self._wanderers = list(self.books)[len(books) - wanderers :]
        self.days = [date(2023, 11, 27) + DAY * random.randrange(5)]
        while len(self.days) < sessions + 2:
            day = self.days[-1] + DAY * random.choice([1, 1, 1, 2, 3, 9, 30])
            self.days.append(day + DAY * {5: 2, 6: 1}.get(day.weekday(), 0))
        deck = (KINDS + COMMON + ["rebalance", "addition", "merger", "spin_off", "ruling"]) * decks
        deck += ["dividend"] * dividends
        contexts = {day: [] for day in self.days[2:]}
        for kind in deck:
            contexts[random.choice(self.days[3:])].append(kind)
        contexts[self.days[2]] = random.sample(list(TERMS), 2)
        contexts[self.days[-2]].append("rulebook")
        self._begin()
        for previous, day in pairwise(self.days[1:]):
            self.previous, self.day = previous, day
            self._evening(sorted(contexts[day], key=KINDS.index))

    def _begin(self):
        self.previous = self.day = self.days[0]
        self._rules_since = self.days[2]
        for country, rate in (("US", "0.15"), ("CH", "0.35")):
            self._add("tax_rate", self.day, country=country, rate=rate)
        for number in range(9):
            self._list(self.day).status = "in" if number < 6 else "out"
        for day in self.days[:2]:
            self.day = day
            self._close(certain=self.companies)
        for index, book in self.books.items():
            common = {"effective": self.days[2], "index": index}
            start = self.random.choice([{"base_value": 1000}, {"divisor": 60_000_000}])
            start |= self.random.choice([{}, {}, {"gross_value": 1800, "net_value": 1500}])
            currency = self.random.choice(["USD", "EUR"])
            self._add("index", **common, rulebook=book, currency=currency, **start)
            for company in self._having("in"):
                self._add("addition", **common, security=company.ticker, **self._size(company))

    def _add(self, kind, effective=None, **fields):
        record = {"id": f"e{len(self.records):04}", "type": kind}
        record |= {"effective": effective or self.day} | fields
        self.records.append({name: str(v) for name, v in record.items() if v is not None})

    def _in_every_index(self, kind, effective, **fields):
        for index in self.books:
            self._add(kind, effective, index=index, **fields)

    def _list(self, day, ticker=None):
        random = self.random
        currency = random.choice(["USD", *DOLLARS])
        price, shares = random.uniform(20, 200) / DOLLARS[currency], random.randint(10**7, 10**9)
        company = Company(ticker or f"S{len(self.companies)}", currency, price, shares)
        self.companies.append(company)
        country = random.choice(["US", "CH", "CH", None])
        self._add("security", day, security=company.ticker, currency=currency, country=country)
        return company

    def _size(self, company):
        choice = self.random.choice
        shares, float_ = company.count(self.random), choice([None, "0.55", "0.8"])
        return {"shares": shares, "float": float_, "cap_factor": choice([None, None, "0.7"])}

    def _having(self, *statuses):
        return [each for each in self.companies if each.status in statuses and each.first_close]

    def _take(self, *statuses):
        """A company that no other change of membership has used tonight."""
        free = [each for each in self._having(*statuses) if each not in self._busy]
        if company := free and self.random.choice(free):
            self._busy.add(company)
        return company or None

    def _date(self):
        """Now and then a day that is no session, which rolls forward."""
        early = self.random.randrange((self.day - self.previous).days)
        return self.day - DAY * early * (self.random.random() < 0.3)

    def _reference(self, companies):
        first = max(self._rules_since, *(each.first_close for each in companies))
        days = [day for day in self.days if first <= day < self.previous][-8:]
        day = self.random.choice([None, *days])
        return day and day + DAY * self.random.choice([0, 0, 1])

    def _basis(self):
        return self.random.choice([None, None, "before", "after"])

    def _evening(self, kinds):
        self._busy, self._done, self._splits, self._acted = set(), set(), {}, set()
        self._favourite = self.random.choice(self._having("in"))
        self._first_record = len(self.records)
        for kind in kinds:
            if kind in TERMS:
                self._action(kind)
            elif kind in ("share_change", "merger", "spin_off") or kind not in self._done:
                getattr(self, f"_{kind}")()
            self._done.add(kind)
        for company, ratio in self._splits.items():
            company.price, company.shares = company.price / ratio, int(company.shares * ratio)
        # A day on which only outsiders trade is no session.
        quiet = [each for each in self._having("out") if each not in self._busy | self._acted][:1]
        if quiet and self.day - DAY > self.previous:
            self.closes.append((self.day - DAY, quiet[0].ticker, figure(quiet[0].price)))
        self._close(certain=[*quiet, next(each for each in self._having("in") if not each.halted)])

    def _close(self, certain):
        random = self.random
        for company in self.companies:
            company.price *= random.uniform(0.97, 1.03)
            if company.status != "gone" and (company in certain or random.random() < 0.75):
                self.closes.append((self.day, company.ticker, figure(company.price)))
                company.first_close = company.first_close or self.day
        for pair in self._pairs:
            rate = DOLLARS[pair[:3]] / DOLLARS[pair[4:]]
            if self.day == self.days[0] or random.random() < 0.8:
                self.rates.append((self.day, pair, figure(rate * random.uniform(0.97, 1.03))))

    def _subject(self):
        """One company gets half of an evening's actions, to make crowded days."""
        anyone = self.random.choice(self._having("in", "out", "some"))
        usable = self._favourite.status != "gone" and self.random.random() < 0.5
        company = self._favourite if usable else anyone
        self._acted.add(company)
        return company

    def _action(self, kind):
        company = self._subject()
        terms = TERMS[kind](self.random, company)
        if kind in ("split", "stock_dividend"):
            ratio = terms["new"] / terms["old"] + (kind == "stock_dividend")
            self._splits[company] = self._splits.get(company, 1) * ratio
        else:
            terms["basis"] = self._basis()
            company.price *= 0.9
        if kind == "stock_dividend" and self.random.random() < 0.3:
            self._add(kind, security=company.ticker, new=1, old=10)
            self._splits[company] *= 1.1
        if kind == "dividend" and self.random.random() < 0.2:
            terms["index"] = "I0"
        self._add(
            kind, self.day if "index" in terms else self._date(), security=company.ticker, **terms
        )

    def _spin_off(self):
        existing = self.random.random() < 0.25
        other = self._take("in") if existing else self._list(self.previous)
        if not self._hand_out("spin_off", other, self._subject()) or existing:
            return
        # Now and then the child has a spin-off or a merger of its own on the same day.
        luck = self.random.random()
        if luck < 0.2:
            self._hand_out("spin_off", self._list(self.previous), other, self.day)
        elif luck < 0.4 and (acquirer := self._take("in")):
            self._add("merger", security=other.ticker, other=acquirer.ticker, new=3, old=7)
            self._leave(other)

    def _distribution(self):
        self._hand_out("distribution", self._take("in", "out"), self._subject())

    def _hand_out(self, kind, other, parent, day=None):
        if other is None or other is parent or self._hands_out(other):
            return False
        worth = other.price * DOLLARS[other.currency] / DOLLARS[parent.currency]
        stated = not other.first_close or self.random.random() < 0.5
        terms = {"new": figure(parent.price * 0.3 / worth, 2), "old": 3, "basis": self._basis()}
        terms["price"] = figure(other.price) if stated else None
        self._add(kind, day or self._date(), security=parent.ticker, other=other.ticker, **terms)
        other.status = other.status if other.first_close else "some"
        parent.price *= 0.9
        self._busy.add(parent)
        return True

    def _hands_out(self, company):
        """To hand out its shares as well, the same night, could close a cycle."""
        tonight = self.records[self._first_record :]
        return any(row.get("security") == company.ticker and "other" in row for row in tonight)

    def _variant_start(self):
        level = self.random.choice([None, None, 1234])
        variant = self.random.choice(["gross", "net"])
        self._in_every_index("variant_start", self.day, variant=variant, base_value=level)

    def _ruling(self):
        # A ruling must suit the rule book of its own date.
        since = str(self._rules_since)
        tonight = [row for row in self.records[self._first_record :] if row["effective"] >= since]
        for index, book in self.books.items():
            rows = [row for row in tonight if row["type"] in RULINGS and "index" not in row]
            if rows and rules_of(book).weighting == "cap":
                row = self.random.choice(rows)
                terms = {"security": row["security"], "reason": "decided"}
                treatment = self.random.choice(RULINGS[row["type"]])
                self._add("ruling", row["effective"], index=index, treatment=treatment, **terms)

    def _rename(self):
        company = self.random.choice(self._having("in") * 3 + self._having("out"))
        day = self.previous + DAY
        old, company.ticker = company.ticker, f"N{len(self.records)}"
        self._add("rename", day, security=old, other=company.ticker)
        self._list(day, old)

    def _security(self):
        country = self.random.choice(["US", "CH"])
        self._add("security", self._date(), security=self._subject().ticker, country=country)

    def _tax_rate(self):
        self._add("tax_rate", self._date(), country="CH", rate=self.random.choice(["0", "0.3"]))

    def _halt(self):
        company = self.random.choice(self._having("in"))
        if not any(each.halted for each in self.companies):
            company.halted, index = True, self.random.choice([None, None, "I0"])
            self._add("halt", self._date(), security=company.ticker, index=index)

    def _resume(self):
        company = next((each for each in self._having("in", "out", "some") if each.halted), None)
        company = company or self._subject()
        company.halted = False
        self._add("resume", security=company.ticker)

    def _rulebook(self):
        self._rules_since = self.day
        for index in self.books if self.day == self.days[-2] else self._wanderers:
            self.books[index] = self.random.choice(DISTINCT_BOOKS)
            self._add("rulebook", index=index, rulebook=self.books[index])

    def _divisor_change(self):
        for index, book in self.books.items():
            own = ["gross", "net"] if rules_of(book).total_return == "divisor" else []
            variant = self.random.choice([None, "price", *own])
            divisor = self.random.randint(10**7, 10**8)
            self._add("divisor_change", index=index, divisor=divisor, variant=variant, reason="set")

    def _rebalance(self):
        random, living = self.random, self._having("in", "out", "some")
        # Those listed longest allow an early reference, with much to carry the counts through.
        chosen = random.sample(living[: random.choice([7, 7, None])], min(len(living), 6))
        reference = self._reference(chosen)
        # The list was drawn up at the reference, so it may name a company that has gone since.
        gone = [
            company
            for company in self._having("gone")
            if reference and company.first_close <= reference < company.last_day
        ]
        while orphans := [
            each for each in gone if each.acquirer and each.acquirer not in living + gone
        ]:
            gone = [each for each in gone if each not in orphans]
        rows = [{"security": each.ticker} | self._size(each) for each in chosen + gone]
        if random.random() < 0.6:
            cuts = [0, *sorted(random.sample(range(1, 100), len(rows) - 1)), 100]
            for row, low, high in zip(rows, cuts, cuts[1:], strict=False):
                row |= {"weight": (high - low) / 100, "cap_factor": None}
                row |= random.choice([{}, {"shares": None}, {"shares": None, "float": None}])
        for index in self.books:
            common = {"id": f"r{len(self.records):04}", "index": index, "reference": reference}
            for row in rows:
                self._add("rebalance", **common, **row)
        for company in living:
            inherits = any(each.acquirer is company for each in gone)
            # Most rule books leave out a company that was dropped after the reference close.
            dropped = (
                company.dropped_after and reference and company.dropped_after >= reference - DAY
            )
            if company in chosen:
                company.status = "some" if dropped and company.status != "in" else "in"
            else:
                company.status = "some" if inherits else "out"

    def _membership_date(self):
        return self.day if "rebalance" in self._done else self._date()

    def _addition(self):
        if joiner := self._take("out"):
            leaver = self._take("in") if self.random.random() < 0.6 else None
            terms = self._size(joiner) | self._counted_when(joiner)
            terms |= {"security": joiner.ticker, "other": leaver and leaver.ticker}
            day = self._membership_date()
            self._in_every_index("addition", day, **terms)
            joiner.status = "in"
            if leaver:
                leaver.status, leaver.dropped_after = "out", self.previous
                # It leaves at zero, or else stays free for a merger to take tonight.
                if "rebalance" not in self._done and self.random.random() < 0.15:
                    self._in_every_index("removal", day, security=leaver.ticker, price=0)
                else:
                    self._busy.discard(leaver)
                self._favourite = joiner

    def _counted_when(self, company):
        reference = self._reference([company])
        return {"reference": reference, "basis": None if reference else self._basis()}

    def _exit_price(self, company):
        worthless = None if "rebalance" in self._done else 0
        return self.random.choice([None, None, figure(company.price * 1.1), worthless])

    def _leave(self, company):
        company.status, company.last_day, company.halted = "gone", self.previous, False
        self._list(self.previous + DAY)

    def _merger(self):
        plenty = len(self._having("in")) > 3
        if target := self._take("out", *(["in"] * plenty)):
            acquirer = self._take("in", "out") if self.random.random() < 0.8 else None
            terms = {"amount": "1.5", "price": self._exit_price(target) or None}
            if acquirer:
                terms |= {"other": acquirer.ticker, "new": 9, "old": 20, "basis": self._basis()}
                acquirer.status = "in" if acquirer.status == "in" else "some"
                self._favourite = target.acquirer = acquirer
                if not terms["price"] and self.random.random() < 0.3:
                    terms["delayed"] = "true"
            self._add("merger", security=target.ticker, **terms)
            self._leave(target)
            if acquirer and self.random.random() < 0.4:
                # It may be taken over itself tonight.
                self._busy.discard(acquirer)

    def _removal(self):
        if len(self._having("in")) > 3 and (leaver := self._take("in")):
            terms = {"security": leaver.ticker, "price": self._exit_price(leaver)}
            if self.random.random() < 0.5:
                self._in_every_index("removal", self._membership_date(), **terms)
                leaver.status, leaver.dropped_after = "out", self.previous
            else:
                self._add("removal", self._membership_date(), **terms)
                self._leave(leaver)

    def _share_change(self):
        company = self._subject()
        terms = self._size(company) | self._counted_when(company) | {"security": company.ticker}
        if terms["float"] and self.random.random() < 0.5:
            terms["shares"] = None
        if company.status == "in" and self.random.random() < 0.3:
            self._in_every_index("share_change", self.day, **terms)
        else:
            self._add(
                "share_change",
                self._date(),
                **terms | {"cap_factor": None, "cause": self.random.choice(CAUSES)},
            )
