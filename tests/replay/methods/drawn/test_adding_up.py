"""Through every kind of event and rule book, the parts of a parent add up to it."""

from decimal import Decimal

from tests.model.state import VARIANTS
from tests.properties.ledgers import scratch, seeded
from tests.replay.methods.drawn.generated import CHILDREN, family

SUMS = [
    ("I0", ["WHOLE"]),
    ("I0", ["ENERGY", "BANKS"]),
    ("I0", ["VALUE", "GROWTH"]),
    ("I0", ["REUNITED"]),
    ("BANKS", ["BANKS-VALUE", "BANKS-GROWTH"]),
]


def close_to(one, other, within="1e-16"):
    return abs(one - other) <= abs(other) * Decimal(within)


@seeded(2)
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


@seeded(2)
def test_an_index_of_all_its_parents_members_has_its_levels(seed):
    history = family(seed + 104)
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
