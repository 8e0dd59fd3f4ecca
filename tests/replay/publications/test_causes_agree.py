"""A desk publishes daily and keeps finding mistakes. `restate` must agree with the model."""

from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction
from random import Random

from exdate import Refused
from tests.model.index import Index
from tests.model.market import Market
from tests.model.rules import rounded
from tests.properties.ledgers import price_file, scratch, seeded
from tests.running import start

DAYS = [day for n in range(11) if (day := date(2024, 3, 25) + timedelta(n)).weekday() < 5]
MEMBERS, OUTSIDERS = ("A", "B", "C"), ("Y", "Z")
BOOKS = ("standard", "djia", "ftse-100", "sp-select-industry")


class Desk:
    """`known` has each event in force by its id: a record, or a day's closes."""

    def __init__(self, ledger, seed):
        self.ledger, self.random = ledger, Random(seed)
        self.known, self.published_with, self._models = {}, {}, {}
        shares = {name: 1000 * number for number, name in enumerate(MEMBERS, start=1)}
        records = start("T", BOOKS[seed % len(BOOKS)], str(DAYS[0]), **shares)
        self.load(DAYS[0])
        ledger.append(records)
        self.known |= {each["id"]: each for each in records}

    def load(self, day):
        closes = {name: self.random.randint(90, 110) for name in MEMBERS + OUTSIDERS}
        self.ledger.prices(price_file([(day, *each) for each in closes.items()]))
        self.known[f"closes-{day}"] = {"day": day, "closes": closes}

    def publish(self, day, restated):
        self.ledger.publish("T", through=day)
        self.published_with |= {each: dict(self.known) for each in (*restated, day)}

    def append(self, day):
        random = self.random
        kind, terms = random.choice(
            [
                ("split", {"new": 2, "old": 1}),
                ("dividend", {"amount": 2}),
                ("special_dividend", {"amount": 12}),
                ("rights_issue", {"new": 1, "old": 4, "price": random.choice([60, 500])}),
                ("share_change", {"shares": 5000}),
                ("halt", {}),
                ("merger", {"price": random.choice([None, 120])}),
                ("addition", {"index": "T", "shares": 700, "security": "Y"}),
            ]
        )
        record = {"id": f"e{random.randrange(10**6)}", "type": kind, "effective": str(day)}
        record |= {"security": random.choice(("A", "B", "Y", "Z")), **terms}
        self.ledger.append([record], force=True)
        self.known[record["id"]] = record

    def find_a_mistake(self, today):
        random = self.random
        day = random.choice([each for each in DAYS[1:] if each <= today][-5:])
        actions = sorted(name for name in self.known if name.startswith("e"))
        kind = random.choice(["late", "close", *["terms", "date", "void"] * bool(actions)])
        if kind == "late":
            return self.append(day)
        if kind == "close":
            name, closes = f"closes-{day}", self.known[f"closes-{day}"]["closes"]
            changed = {random.choice(MEMBERS + OUTSIDERS): random.randint(111, 120)}
            self.ledger.prices(price_file([(day, *each) for each in changed.items()]), reason="fix")
            self.known[name] = {"day": day, "closes": closes | changed}
            return None
        name = random.choice(actions)
        if kind == "void":
            self.ledger.cancel(name, reason="void")
            return self.known.pop(name)
        figures = [each for each in ("amount", "new", "shares") if each in self.known[name]]
        changes = {each: self.known[name][each] + 1 for each in figures if kind == "terms"}
        changes = changes or {"effective": str(day)}
        self.ledger.correct(name, reason="fix", **changes)
        self.known[name] = self.known[name] | changes
        return None

    def levels(self, known):
        """The model's, as the rule book rounds them."""
        key = repr(sorted(known.items()))
        if key not in self._models:
            days = [each for each in known.values() if "closes" in each]
            closes = [(each["day"], *close) for each in days for close in each["closes"].items()]
            market = Market([each for each in known.values() if "type" in each], closes)
            self._models[key] = {
                (day, variant): rounded(level, close.rules.level_places)
                for day, close in Index(market, "T").closes.items()
                for variant, level in close.levels.items()
            }
        return self._models[key]

    def causes(self, day, variant):
        """The events that have changed since the day was published, and alone move it."""
        then, now = self.published_with[day], self.known
        later_closes = {f"closes-{each}" for each in DAYS if each > day}
        changed = {name for name in then | now if then.get(name) != now.get(name)} - later_closes
        level = self.levels(now)[day, variant]

        def reversed_alone(name):
            return {k: v for k, v in (now | {name: then.get(name)}).items() if v is not None}

        moved = {
            name for name in changed if self.levels(reversed_alone(name))[day, variant] != level
        }
        return moved, changed - moved


@seeded(2)
def test_the_causes_are_the_events_whose_reversal_alone_moves_the_day_in_the_model(seed):
    beside_the_innocent = 0
    with scratch() as ledger:
        desk = Desk(ledger, seed)
        desk.publish(DAYS[0], [])
        for today in DAYS[1:]:
            desk.load(today)
            mistakes = [desk.find_a_mistake] * desk.random.choice([0, 2, 4])
            for write in [desk.append, *mistakes]:
                with suppress(Refused):
                    write(today)
            rows = ledger.restate("T", variant="all")
            levels = {(r.date, r.variant): r for r in rows if r.published != r.restated}
            now = desk.levels(desk.known)
            assert levels.keys() == {
                (day, variant)
                for day, variant in now
                if day < today
                and now[day, variant] != desk.levels(desk.published_with[day])[day, variant]
            }
            for variant in ("price", "gross"):
                for row in ledger.restate("T", variant=variant):
                    causes, innocent = desk.causes(row.date, variant)
                    assert set(row.causes) == causes, row
                    told = sum(map(Fraction, [*row.shares_bp, row.remainder_bp or 0]))
                    assert abs(told - Fraction(row.difference_bp)) < 1e-12, row
                    beside_the_innocent += bool(innocent)
            desk.publish(today, {row.date for row in rows})
        assert all(verdict.ok for verdict in ledger.verify())
    assert beside_the_innocent
