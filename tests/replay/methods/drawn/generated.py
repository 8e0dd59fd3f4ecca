"""A generated parent with every kind of event, and indexes of each kind drawn from it."""

from random import Random

from tests.properties.histories import DISTINCT_BOOKS, History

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
        facts = {
            "id": f"facts-{ticker}",
            "sector": sector,
            "value_share": "0.4",
            "currency": parent["currency"],
        }
        records.append(
            {"type": "security", "effective": str(history.days[0]), "security": ticker} | facts
        )
        records.append(
            {
                "id": f"add-{ticker}",
                "type": "addition",
                "effective": parent["effective"],
                "index": "I0",
            }
            | anchor
        )
        for row in rebalances.values():
            shared = {
                k: row[k] for k in ("id", "type", "effective", "index", "reference") if k in row
            }
            records.append(shared | anchor | ({"weight": "0.0004"} if "weight" in row else {}))
        history.closes += [(day, ticker, "50") for day in {row[0] for row in history.closes}]
    children = [parent | {"id": f"define-{n}", "index": n} | of for n, of in CHILDREN.items()]
    history.records = records + children
    return history
