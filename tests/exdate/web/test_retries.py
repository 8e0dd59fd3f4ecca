"""A write that is sent again under its Idempotency-Key."""

from concurrent.futures import ThreadPoolExecutor

from tests.exdate.web.trees import SPLIT, head


def corrected(client, amount, key):
    body = {"id": "birch-pays", "changes": {"amount": amount}, "reason": "the notice"}
    return client.post("/api/v1/corrections", json=body, headers={"Idempotency-Key": key})


def amount_now(console):
    return console.ledger.log(type="correction", last=1)[0].terms["amount"]


def test_a_late_retry_of_a_correction_does_not_undo_a_newer_one(console):
    client = console.system("operator")
    first = corrected(client, "9", "a")
    assert corrected(client, "10", "b").status_code == 201
    console.restart()
    again = corrected(client, "9", "a")
    assert (again.status_code, again.json()) == (201, first.json())
    assert again.headers["Idempotent-Replayed"] == "true"
    assert amount_now(console) == "10"


def test_nor_does_a_retry_of_prices_that_changed_nothing_the_first_time(console):
    def priced(close, key):
        return console.system("operator").post(
            "/api/v1/prices?reason=vendor",
            content=f"date,security,close\n2024-03-07,BIRCH,{close}\n",
            headers={"Idempotency-Key": key, "Content-Type": "text/csv"},
        )

    assert [priced("52", "a").status_code, priced("53", "b").status_code] == [200, 201]
    assert priced("52", "a").status_code == 200
    assert console.ledger.adjusted("BIRCH")[-1].close == 53


def test_a_key_serves_one_write_of_one_user_and_a_refusal_does_not_use_it_up(console):
    client = console.system("operator")
    assert corrected(client, "lots", "a").status_code == 422
    assert corrected(client, "9", "a").status_code == 201
    for key in ("a", "k" * 256):
        (error,) = corrected(client, "10", key).json()["errors"]
        assert error["field"] == "Idempotency-Key"
    assert corrected(console.system("approver"), "11", "a").status_code == 201
    assert amount_now(console) == "11"


def test_retries_at_once_store_one_write_and_get_one_answer(console):
    before, clients = head(console.ledger), [console.system("operator") for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        answers = {each.text for each in pool.map(lambda c: corrected(c, "9", "a"), clients)}
    assert (len(answers), head(console.ledger)) == (1, before + 1)


def test_a_retry_proposes_and_approves_nothing_anew(four_eyes):
    def sent(user, path, body):
        headers = {"Idempotency-Key": "a"}
        return four_eyes.system(user).post(f"/api/v1/{path}", json=body, headers=headers).json()

    proposed = sent("operator", "events", {"events": [SPLIT]})
    approved = sent("approver", "approvals", {"proposal": proposed["proposal"]})
    assert sent("operator", "events", {"events": [SPLIT]}) == proposed
    assert sent("approver", "approvals", {"proposal": proposed["proposal"]}) == approved
    assert str(head(four_eyes.ledger)) == approved["sequence"]
