"""The mend, the notice and the evidence over HTTP."""

import csv
import io
from zipfile import ZipFile

import pytest

MEND = {"index": "TREES", "reason": "the committee lets them stand"}


@pytest.fixture
def mistaken(four_eyes):
    four_eyes.ledger.publish("TREES", through="2024-03-07")
    four_eyes.ledger.correct("birch-pays", amount="8", reason="misread")
    return four_eyes


def propose(console):
    answer = console.system("operator").post("/api/v1/mends", json=MEND)
    assert answer.status_code == 202
    return {"proposal": answer.json()["proposal"]}


def test_a_mend_waits_for_an_approver_whom_the_evidence_then_names(mistaken):
    proposal, reader = propose(mistaken), mistaken.system("reader")
    assert reader.get("/api/v1/restate?index=TREES&variant=all").json()["rows"]
    assert mistaken.system("approver").post("/api/v1/approvals", json=proposal).status_code == 201
    assert not reader.get("/api/v1/restate?index=TREES&variant=all").json()["rows"]

    answer = reader.get("/api/v1/evidence?index=TREES&from=2024-03-05&to=2024-03-07")
    events = ZipFile(io.BytesIO(answer.content)).read("events.csv").decode()
    [mend] = [row for row in csv.DictReader(io.StringIO(events)) if row["type"] == "mend"]
    assert (mend["author"], mend["approver"]) == ("operator", "approver")


def test_a_mend_is_not_approved_for_other_figures_than_were_proposed(mistaken):
    proposal = propose(mistaken)
    mistaken.ledger.correct("birch-pays", amount="7", reason="misread again")
    assert mistaken.system("approver").post("/api/v1/approvals", json=proposal).status_code == 409


def test_the_notice_is_the_one_that_python_gives(mistaken):
    answer = mistaken.system("reader").get("/api/v1/notice?index=TREES")
    assert "BIRCH's special dividend was 8 a share" in answer.text
    assert answer.text == mistaken.ledger.notice("TREES")
