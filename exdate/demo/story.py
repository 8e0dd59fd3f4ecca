"""The generated index's companies, and what happens to them."""

from datetime import date
from typing import Any, NamedTuple

INDEX = "DEMO"
SOURCE = "generated"
FIRST, LAST = date(2022, 1, 3), date(2024, 12, 31)
AUDITED = "birch-rights"
RECLASSIFIED = "maple-to-paper"
# This split is 4 for 1. The demo books it as 2 for 1, publishes, and then corrects it.
MISBOOKED = "alder-split"
Record = dict[str, Any]


class Company(NamedTuple):
    cents: int
    million_shares: int
    free_float: str
    pays: bool = True


STARTERS = {
    "ALDER": Company(31840, 160, "0.9"),
    "BIRCH": Company(6410, 520, "1"),
    "CEDAR": Company(2135, 900, "0.55"),
    "FIR": Company(8875, 410, "0.85"),
    "HAZEL": Company(4420, 380, "1"),
    "LARCH": Company(14260, 190, "0.7"),
    "MAPLE": Company(5730, 450, "0.95"),
    "PINE": Company(385, 700, "1", pays=False),
    "ROWAN": Company(3690, 260, "0.8", pays=False),
    "YEW": Company(2250, 240, "1", pays=False),
}
OUTSIDERS = {"ELDER": Company(8720, 300, "0.9"), "SPRIG": Company(1800, 95, "1", pays=False)}

# Id, date, type, security, and the other fields.
_ACTIONS: tuple[tuple[str, str, str, str | None, Record], ...] = (
    ("cedar-bonus", "2022-03-15", "stock_dividend", "CEDAR", {"new": 1, "old": 20}),
    ("fir-special", "2022-04-20", "special_dividend", "FIR", {"amount": "6.50"}),
    ("maple-shares", "2022-06-21", "share_change", "MAPLE", {"shares": 478_000_000}),
    ("pine-reverse", "2022-08-16", "split", "PINE", {"new": 1, "old": 10}),
    ("larch-spins-off", "2022-10-18", "spin_off", "LARCH", {"other": "SPRIG", "new": 1, "old": 2}),
    ("elder-for-yew", "2023-01-24", "addition", "ELDER",
     {"index": INDEX, "other": "YEW", "shares": 300_000_000, "float": "0.9"}),
    (AUDITED, "2023-03-14", "rights_issue", "BIRCH", {"new": 1, "old": 4, "price": 35}),
    ("hazel-tender", "2023-04-18", "tender", "HAZEL",
     {"price": 55, "tendered": 38_000_000, "outstanding": 380_000_000}),
    ("maple-buys-rowan", "2023-06-13", "merger", "ROWAN", {"other": "MAPLE", "new": 3, "old": 5}),
    ("cedar-halt", "2023-08-15", "halt", "CEDAR", {}),
    ("cedar-resume", "2023-08-22", "resume", "CEDAR", {}),
    ("fir-returns", "2023-10-17", "capital_return", "FIR", {"amount": 9, "new": 7, "old": 8}),
    ("hazel-renamed", "2024-01-23", "rename", "HAZEL", {"other": "ASPEN"}),
    ("cedar-raises", "2024-03-12", "stock_and_rights", "CEDAR",
     {"new": 1, "old": 5, "rights": 1, "price": 9, "order": "stock_first"}),
    ("larch-hands-out", "2024-04-16", "distribution", "LARCH",
     {"other": "SPRIG", "new": 1, "old": 10}),
    (RECLASSIFIED, "2024-05-14", "security", "MAPLE", {"sector": "Paper"}),
    ("pine-leaves", "2024-07-16", "removal", "PINE", {"index": INDEX}),
    ("new-rules", "2024-10-01", "rulebook", None, {"index": INDEX, "rulebook": "euro-stoxx-50"}),
    ("divisor-reset", "2024-10-15", "divisor_change", None, {"index": INDEX}),
    (MISBOOKED, "2024-12-27", "split", "ALDER", {"new": 4, "old": 1}),
    ("fir-announces", "2025-01-14", "special_dividend", "FIR", {"amount": 4}),
    ("growth-ends", "2025-02-03", "cessation", None,
     {"index": "DEMO-GROWTH", "reason": "its last fund closes"}),
)  # fmt: skip
# The indexes drawn from it: two sectors, and its value and growth halves.
FAMILY: dict[str, Record] = {
    "DEMO-TIMBER": {"sector": "Timber", "name": "Its timber companies"},
    "DEMO-PAPER": {"sector": "Paper", "name": "Its paper companies"},
    "DEMO-VALUE": {"style": "value", "name": "Its value half"},
    "DEMO-GROWTH": {"style": "growth", "name": "Its growth half"},
}
_PAPER = ("BIRCH", "FIR", "HAZEL", "PINE", "SPRIG", "YEW")
_VALUE_SHARES = {"ALDER": "0", "BIRCH": "1", "CEDAR": "1", "FIR": "0.8", "ROWAN": "0"}
_WEIGHTS = {
    "ALDER": "0.2", "ASPEN": "0.1", "BIRCH": "0.15", "CEDAR": "0.1",
    "ELDER": "0.1", "FIR": "0.15", "LARCH": "0.1", "MAPLE": "0.1",
}  # fmt: skip


def setting_up() -> list[Record]:
    first = {"effective": FIRST}
    index = {"index": INDEX, "rulebook": "standard", "base_value": 1000, "currency": "USD"}
    about = {"name": "A generated index", "calendar": "XNYS"}
    records: list[Record] = [
        {"id": "demo", "type": "index", **index, **about, **first},
        {"id": "tax-us", "type": "tax_rate", "country": "US", "rate": "0.15", **first},
    ]
    for name in STARTERS | OUTSIDERS:
        facts = {"security": name, "currency": "USD", "country": "US"}
        facts["sector"] = "Paper" if name in _PAPER else "Timber"
        facts["value_share"] = _VALUE_SHARES.get(name, "0.4")
        records.append({"id": f"{name.lower()}-facts", "type": "security", **facts, **first})
    for name, company in STARTERS.items():
        count = {"shares": company.million_shares * 10**6, "float": company.free_float}
        joins = {"id": f"{name.lower()}-joins", "type": "addition", "index": INDEX}
        records.append({**joins, "security": name, **count, **first})
    drawn = {**index, **about, **first, "type": "index", "parents": INDEX}
    for name, fields in FAMILY.items():
        records.append({**drawn, "id": name.lower(), "index": name, **fields})
    return records


def actions() -> list[Record]:
    records: list[Record] = [
        {"id": name, "effective": date.fromisoformat(day), "type": kind, "security": on, **fields}
        for name, day, kind, on, fields in _ACTIONS
    ]
    review = {"id": "review-2024", "type": "rebalance", "index": INDEX}
    dates = {"effective": date(2024, 9, 23), "reference": date(2024, 9, 13)}
    members = [{"security": name, "weight": weight} for name, weight in _WEIGHTS.items()]
    return [*records, {**review, **dates, "members": members}]
