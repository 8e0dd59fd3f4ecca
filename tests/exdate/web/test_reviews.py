"""Back-tests and lists of the eligible, over HTTP."""

from tests.exdate.web.trees import head

CSV = {"content-type": "text/csv"}
RULES = """extends = "standard"
[schedule]
effective = { on = "third friday", sessions = 1 }
rebalance = { months = [3, 6] }
[review]
select = [{ step = "screen", column = "score", above = 0 }]
weigh = [{ step = "weight", by = "score" }]
"""
HISTORY = """date,security,score
2024-03-15,ALDER,1
2024-03-15,BIRCH,3
2024-06-21,ALDER,1
2024-06-21,BIRCH,0
"""
PERIOD = "index=TREES&from=2024-03-01&to=2024-06-30"


def post(console, role, route):
    return console.system(role).post(f"/api/v1/{route}", content=HISTORY, headers=CSV)


def test_a_back_test_is_shown_to_a_reader_and_stored_whole_on_approval(four_eyes):
    ledger = four_eyes.ledger
    ledger.record("rulebook", index="TREES", effective="2024-03-07", rulebook=RULES)
    before = head(ledger)
    rows = post(four_eyes, "reader", f"backtest?{PERIOD}").json()["rows"]
    assert [(row["members"], row["turnover"]) for row in rows][1] == ("1", "0.75")
    eligible = post(four_eyes, "reader", "eligible?index=TREES&on=2024-06-24").json()["rows"]
    assert [row["security"] for row in eligible if row["eligible"]] == ["ALDER"]
    assert head(ledger) == before

    assert post(four_eyes, "operator", f"reviews?{PERIOD}&on=2024-03-18").status_code == 422
    proposal = post(four_eyes, "operator", f"reviews?{PERIOD}").json()["proposal"]
    approved = four_eyes.system("approver").post("/api/v1/approvals", json={"proposal": proposal})
    assert len(approved.json()["ids"]) == 2
    assert [each.security for each in ledger.holdings("TREES", at="2024-06-24")] == ["ALDER"]
