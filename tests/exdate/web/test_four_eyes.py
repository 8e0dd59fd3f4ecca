"""With approval on, no road over HTTP reaches the log without a second user."""

from tests.exdate.web.trees import BOOKED, SPLIT, UNBOOKED, head, last_level
from tests.exdate.web.visiting import Seen, confirmed, rows_of, send

WHY = {"reason": "the notice says so"}
EVENTS = "type,effective,security,new,old\nsplit,2024-03-07,ALDER,3,2\n"
PRICES = "date,ALDER\n2024-03-08,81\n"


def propose(console, name="operator"):
    answer = console.system(name).post("/api/v1/events", json={"events": [SPLIT]})
    assert answer.status_code == 202
    return answer.json()["proposal"]


def test_every_write_is_only_a_proposal_even_an_approvers(four_eyes):
    person, system = four_eyes.person("approver"), four_eyes.system("approver")
    for path, body in (
        ("events", {"events": [SPLIT], "force": True}),
        ("corrections", {"id": "birch-pays", "changes": {"amount": "8"}, **WHY}),
        ("cancellations", {"id": "birch-pays", **WHY}),
        ("publications", {"index": "TREES", "through": "2024-03-06"}),
    ):
        assert system.post(f"/api/v1/{path}", json=body).status_code == 202
    for path, file in (("event-files", EVENTS), ("prices", PRICES)):
        answer = system.post(f"/api/v1/{path}", content=file, headers={"content-type": "text/csv"})
        assert answer.status_code == 202
    confirmed(person, "/append?type=split", **SPLIT)
    confirmed(person, "/correct?id=birch-pays", amount="7", **WHY)
    confirmed(person, "/correct?id=closes-2024-03-07", security="ALDER", close="81", **WHY)
    confirmed(person, "/cancel?id=birch-pays", reason="withdrawn")
    confirmed(person, "/publish?index=TREES")
    confirmed(person, "/upload", files={"file": ("a.csv", EVENTS)})
    confirmed(person, "/upload", files={"file": ("b.csv", PRICES)}, holds="prices")
    assert [entry.type for entry in four_eyes.ledger.log()[10:]] == ["proposal"] * 13
    assert last_level(four_eyes.ledger) == UNBOOKED
    assert len(rows_of(person.get("/proposals?status=waiting&csv=proposals"))) == 13


def test_nobody_approves_their_own_by_page_or_by_token(four_eyes):
    proposal, person = propose(four_eyes, "approver"), four_eyes.person("approver")
    forms = Seen(person.get(f"/proposal?id={proposal}")).forms
    assert not any(action.startswith("/approve") for action in forms)
    sent = {"csrf": forms["/sign-out"]["csrf"], "previewed_at": "11"}
    assert person.post(f"/approve?id={proposal}", data=sent).status_code == 403
    answer = four_eyes.system("approver").post("/api/v1/approvals", json={"proposal": proposal})
    assert answer.status_code == 403
    assert head(four_eyes.ledger) == 11


def test_an_approval_holds_only_for_the_effect_that_was_shown(four_eyes):
    approver = four_eyes.person("approver")
    page = approver.get(f"/proposal?id={propose(four_eyes)}")
    assert "1,082.71 1,233.08" in Seen(page).text
    four_eyes.ledger.cancel("birch-pays", reason="withdrawn")
    again = send(approver, page, "/approve")
    assert (again.status_code, head(four_eyes.ledger)) == (409, 12)
    assert "1,028.57 1,171.43" in Seen(again).text
    send(approver, again, "/approve")
    assert last_level(four_eyes.ledger) == "1171.43"


def test_a_proposal_that_no_longer_passes_can_only_be_rejected(four_eyes):
    proposal, approver = propose(four_eyes), four_eyes.person("approver")
    four_eyes.ledger.append([SPLIT | {"id": "from-the-feed"}])
    page = approver.get(f"/proposal?id={proposal}")
    assert "It cannot be approved" in page.text and "from-the-feed" in page.text
    assert not any(action.startswith("/approve") for action in Seen(page).forms)
    assert send(approver, page, "/reject").status_code == 422
    text = Seen(send(approver, page, "/reject", reason="a duplicate")).text
    assert "Rejected by approver" in text and "a duplicate" in text
    assert last_level(four_eyes.ledger) == BOOKED


def test_an_event_names_who_proposed_it_and_who_approved_it(four_eyes):
    proposal, system = propose(four_eyes), four_eyes.system("approver")
    trial = system.post("/api/v1/approvals?dry_run=true", json={"proposal": proposal})
    assert (trial.status_code, head(four_eyes.ledger)) == (200, 11)
    assert system.post("/api/v1/approvals", json={"proposal": proposal}).status_code == 201
    (version,) = system.get("/api/v1/versions?id=alder-split").json()["rows"]
    assert (version["author"], version["approver"]) == ("operator", "approver")
    reader = four_eyes.person("reader")
    assert f"operator approver {proposal}" in Seen(reader.get("/event?id=alder-split")).text
    assert "waiting" in Seen(reader.get(f"/proposal?id={proposal}&known_at=11")).text
    assert f"/proposal?id={proposal}" in Seen(reader.get("/event?id=approval-13")).links
