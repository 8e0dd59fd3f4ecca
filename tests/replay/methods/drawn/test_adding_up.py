"""Through every kind of event and rule book, the parts of a parent add up to it."""

from decimal import Decimal
from random import Random

from tests.model.state import VARIANTS
from tests.properties.histories import DISTINCT_BOOKS, History
from tests.properties.ledgers import scratch, seeded

SECTORS = ("Energy", "Banks")
# Each sector has one member that trades every day and never leaves.
ANCHORS = {f"ANCHOR{number}": sector for number, sector in enumerate(SECTORS)}
CHILDREN = {
    "WHOLE": {"parents": "I0"},
    "ENERGY": {"parents": "I0", "sector": "Energy"},
    "BANKS": {"parents": "I0", "sector": "Banks"},
    "VALUE": {"parents": "I0", "style": "value"},
    "GROWTH": {"parents": "I0", "style": "growth"},
    "REUNITED": {"parents": "ENERGY;BANKS"},
    "BANKS-VALUE": {"parents": "BANKS", "style": "value"},
    "BANKS-GROWTH": {"parents": "GROWTH", "sector": "Banks"},
}
SUMS = [
    ("I0", ["WHOLE"]),
    ("I0", ["ENERGY", "BANKS"]),
    ("I0", ["VALUE", "GROWTH"]),
    ("I0", ["REUNITED"]),
    ("BANKS", ["BANKS-VALUE", "BANKS-GROWTH"]),
]


def family(seed):
    """A generated parent, whose companies change sector and style now and then."""
    random, book = Random(seed), DISTINCT_BOOKS[seed * 7 % len(DISTINCT_BOOKS)]
    history = History(seed, [book], decks=2)
    # These move the parent's level, or its rules, and not its children's.
    left_out = ("divisor_change", "variant_start", "rulebook")
    records = [row for row in history.records if row["type"] not in left_out]
    parent = next(row for row in records if row["type"] == "index")
    for row in (each for each in records if each["type"] == "security"):
        row |= {"sector": random.choice(SECTORS), "value_share": random.choice(["0", "0.35", "1"])}
    rebalances = {row["id"]: row for row in records if row["type"] == "rebalance"}
    for ticker, sector in ANCHORS.items():
        anchor = {"security": ticker, "shares": "10000000"}
        facts = {"sector": sector, "value_share": "0.4", "currency": parent["currency"]}
        records.append(
            {"type": "security", "effective": history.days[0], "security": ticker} | facts
        )
        records.append(
            {"type": "addition", "effective": parent["effective"], "index": "I0"} | anchor
        )
        for row in rebalances.values():
            shared = {
                k: row[k] for k in ("id", "type", "effective", "index", "reference") if k in row
            }
            records.append(shared | anchor | ({"weight": "0.0004"} if "weight" in row else {}))
        history.closes += [(day, ticker, "50") for day in {row[0] for row in history.closes}]
    start = {k: v for k, v in parent.items() if k != "id"}
    history.records = records + [start | {"index": name} | of for name, of in CHILDREN.items()]
    return history


def close_to(one, other, within="1e-16"):
    return abs(one - other) <= abs(other) * Decimal(within)


@seeded(6)
def test_the_sectors_of_a_parent_and_its_value_and_growth_halves_add_up_to_it(seed):
    with scratch() as ledger:
        ledger.load(family(seed))
        for variant in VARIANTS:
            values = {
                index: {row.date: row.market_value for row in ledger.levels(index, variant=variant)}
                for index in ("I0", *CHILDREN)
            }
            assert len(values["I0"]) >= 24
            for whole, parts in SUMS:
                for day, value in values[whole].items():
                    total = sum(values[part][day] for part in parts)
                    assert close_to(total, value), (variant, parts, day)


@seeded(6)
def test_an_index_of_all_its_parents_members_has_its_levels(seed):
    history = family(seed + 100)
    with scratch() as ledger:
        ledger.load(history)
        for variant in VARIANTS:
            wanted = ledger.levels("I0", variant=variant)
            for index in ("WHOLE", "REUNITED"):
                found = ledger.levels(index, variant=variant)
                assert [row.date for row in found] == [row.date for row in wanted]
                for row, parents in zip(found, wanted, strict=True):
                    assert close_to(row.level, parents.level), (index, variant, row.date)
        assert not [row for row in ledger.verify() if not row.ok]
