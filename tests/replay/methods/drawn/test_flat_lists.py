"""A drawn index equals the same members kept as a flat list, through actions and corrections."""

from decimal import Decimal

from tests.model.state import VARIANTS
from tests.properties.ledgers import scratch, seeded
from tests.replay.methods.drawn import by_hand
from tests.replay.methods.drawn.by_hand import CHILDREN, Market

FIGURES = ("shares", "amount", "price", "new")
FACTS = {
    "sector": by_hand.SECTORS,
    "country": by_hand.COUNTRIES,
    "value_share": by_hand.VALUE_SHARES,
}
MAY_BE_CANCELLED = ("dividend", "split", "share_change", "security")


def figures(ledger):
    found = {}
    for index in CHILDREN:
        for variant in VARIANTS:
            for row in ledger.levels(index, variant=variant):
                found[index, variant, row.date, "level"] = row.level
                found[index, variant, row.date, "divisor"] = row.divisor
        found |= {(index, row.security): row.shares for row in ledger.holdings(index)}
    return found


def assert_same(found, wanted):
    assert found.keys() == wanted.keys()
    assert [key for key in wanted if abs(found[key] / wanted[key] - 1) > Decimal("1e-16")] == []


def flat_figures(market, rulebook):
    with scratch() as flat:
        flat.load_prices(market)
        flat.append(market.as_flat_lists(rulebook), force=True)
        return figures(flat)


def amend(ledger, market):
    """Correct or cancel an event, in the ledger and in what the clerk works from."""
    random = market.random
    keys = random.choice([FIGURES, FACTS])
    usable = [e for e in market.records if e.keys() & keys and e.get("security", "")[:1] == "S"]
    record = random.choice(usable)
    is_late = record["effective"] > str(market.base)
    if record["type"] in MAY_BE_CANCELLED and is_late and random.random() < 0.4:
        market.records.remove(record)
        return ledger.cancel(record["id"], reason="void")
    key = random.choice([each for each in keys if each in record])
    if key in FACTS:
        record[key] = random.choice([each for each in FACTS[key] if each != record[key]])
    else:
        record[key] = str(Decimal(record[key]) * Decimal("0.9"))
    member = {"security": record["security"]} if record["type"] == "rebalance" else {}
    return ledger.correct(record["id"], reason="typo", **member, **{key: record[key]})


@seeded(2)
def test_a_drawn_index_equals_the_same_members_kept_as_a_flat_list(seed, tmp_path):
    market = Market(seed)
    parents_rules, flat_rules = tmp_path / "parents.toml", tmp_path / "flat.toml"
    parents_rules.write_text(by_hand.PARENTS_RULES)
    flat_rules.write_text(by_hand.FLAT_RULES)
    with scratch() as family:
        family.load_prices(market)
        family.append(market.as_family(str(parents_rules)), force=True)
        first = figures(family)
        assert_same(first, flat_figures(market, str(flat_rules)))
        # Each write finds the snapshots that the one before it left.
        for _ in range(5):
            amend(family, market)
        corrected = figures(family)
        assert corrected != first
        assert_same(corrected, flat_figures(market, str(flat_rules)))
        assert all(each.ok for each in family.verify())
