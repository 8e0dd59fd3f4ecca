"""Proposals, approvals and rejections, as the log holds them."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from exdate import Ledger, Refused
from exdate.web.approvals.desk import Desk, Forbidden
from exdate.web.approvals.instructions import Attachment, Instruction, instruction_of
from ledger.faults import Conflict, NotFound
from tests.exdate.web.trees import BOOKED, SPLIT, UNBOOKED, accounts_of, head, last_level, planted
from tests.running import ok, run

APPEND = Instruction(action="append", records=[SPLIT])


def guarded(where):
    ledger = planted(where)
    for role in ("operator", "approver"):
        accounts_of(ledger).add_user(role, role, None)
    accounts_of(ledger).require_approval(True, "setup")
    return ledger


@pytest.fixture
def ledger(tmp_path):
    return guarded(tmp_path / "ledger.db")


def desk(ledger, user):
    return Desk(ledger._access, user)


def test_a_proposal_changes_nothing_until_another_user_approves_it(db):
    ledger = guarded(db)
    proposal = desk(ledger, "operator").submit(APPEND).proposal
    assert last_level(ledger) == UNBOOKED
    assert desk(ledger, "operator").submit(APPEND).proposal == proposal
    with pytest.raises(Forbidden):
        desk(ledger, "operator").approve(proposal)
    with pytest.raises(NotFound):
        desk(ledger, "approver").approve("no\0text")

    desk(ledger, "approver").approve(proposal)
    assert last_level(ledger) == BOOKED
    assert [(each.type, each.author) for each in ledger.log()[10:]] == [
        ("proposal", "operator"),
        ("split", "operator"),
        ("approval", "approver"),
    ]
    assert all(each.ok for each in ledger.verify())
    assert desk(ledger, "operator").submit(APPEND).proposal is None
    assert head(ledger) == 13


def test_of_two_decisions_at_once_one_counts(db):
    ledger, together = guarded(db), Barrier(3)
    proposal = desk(ledger, "operator").submit(APPEND).proposal

    def decide(user):
        together.wait(30)
        if user == "third":
            return desk(ledger, user).reject(proposal, "no", only_own=False)
        return desk(ledger, user).approve(proposal)

    with ThreadPoolExecutor(3) as pool:
        tries = [pool.submit(decide, user) for user in ("first", "second", "third")]
    assert sum(isinstance(each.exception(), Conflict) for each in tries) == 2
    assert [each.type for each in ledger.log()[11:]] in (["split", "approval"], ["rejection"])


def test_what_would_be_refused_is_not_proposed(ledger):
    too_much = {"type": "dividend", "security": "CEDAR", "effective": "2024-03-07", "amount": "26"}
    with pytest.raises(Refused, match="amount"):
        desk(ledger, "operator").submit(Instruction(action="append", records=[too_much]))
    assert head(ledger) == 10


def test_it_is_checked_again_on_approval_and_refused_whole(ledger):
    file = b"type,effective,security,new,old,amount\nsplit,2024-03-07,ALDER,3,2,\n"
    file += b"special_dividend,2024-03-07,CEDAR,,,20\n"
    asked = Instruction(action="append", file=Attachment("notices.csv", file))
    proposal = desk(ledger, "operator").submit(asked).proposal
    ledger.correct("closes-2024-03-06", security="CEDAR", close="19", reason="a typo")
    with pytest.raises(Refused, match=r"notices\.csv, row 3"):
        desk(ledger, "approver").approve(proposal)
    assert head(ledger) == 12

    ledger.cancel("closes-2024-03-06~1", reason="it was right")
    assert len(desk(ledger, "approver").approve(proposal).events) == 2


def test_a_rejection_is_final_and_gives_its_reason(ledger):
    proposal = desk(ledger, "operator").submit(APPEND).proposal
    with pytest.raises(Forbidden):
        desk(ledger, "another").reject(proposal, "not mine", only_own=True)
    desk(ledger, "operator").reject(proposal, "sent too soon", only_own=True)
    (entry,) = ledger.log(last=1)
    assert (entry.type, entry.author, entry.reason) == ("rejection", "operator", "sent too soon")
    with pytest.raises(Conflict, match="rejected by operator"):
        desk(ledger, "approver").approve(proposal)
    assert last_level(ledger) == UNBOOKED


def test_a_decision_cannot_be_forged_changed_or_cancelled(ledger):
    operator = desk(ledger, "operator")
    proposal = operator.submit(APPEND).proposal
    forged = {"type": "approval", "effective": "2024-03-07", "proposal": proposal}
    for asked in (
        Instruction(action="append", records=[forged]),
        Instruction(action="correct", target=proposal, changes={"note": "x"}, reason="why"),
        Instruction(action="correct", target="birch-pays", records=[forged], reason="why"),
        Instruction(action="cancel", target=proposal, reason="why"),
    ):
        with pytest.raises(Refused):
            operator.submit(asked)
    assert head(ledger) == 11


def test_a_proposal_of_a_user_who_may_no_longer_write_is_not_let_in(ledger):
    proposal = desk(ledger, "operator").submit(APPEND).proposal
    accounts_of(ledger).disable("operator")
    with pytest.raises(Forbidden, match="operator may no longer write"):
        desk(ledger, "approver").approve(proposal)


def test_a_waiting_file_survives_export_and_import(ledger, tmp_path):
    closes = Attachment("closes.csv", "date,ALDER\n2024-03-07,120\n".encode("utf-16"))
    asked = Instruction(action="prices", file=closes, reason="a typo")
    proposal = desk(ledger, "operator").submit(asked).proposal
    (tmp_path / "log.jsonl").write_bytes(b"".join(ledger.export()))
    copy = Ledger(tmp_path / "copy.db").init()
    assert "approval is off" in ok(tmp_path / "copy.db", "import", tmp_path / "log.jsonl").err
    desk(copy, "approver").approve(proposal)
    assert last_level(copy) == BOOKED


def test_a_request_from_a_newer_version_is_not_half_understood():
    with pytest.raises(Refused, match="cannot read the proposal"):
        instruction_of(APPEND.stored() | {"only_if": "something new"})


def test_the_switch_needs_two_users_and_keeps_its_history(tmp_path):
    path = tmp_path / "ledger.db"
    ledger = planted(path)
    ok(path, "user", "add", "approver", "--role", "approver", "--no-password")
    assert "takes two users" in run(path, "approval", "on").err
    ok(path, "user", "add", "operator", "--role", "operator", "--no-password")
    ok(path, "approval", "on")
    said = ok(path, "approval", "off").out
    assert "Approval is off" in said and "switched on by" in said and "after sequence 9" in said
    switches = ledger.log(type="approval_switch")
    assert [each.terms["required"] for each in switches] == ["true", "false"]
    assert desk(ledger, "operator").submit(APPEND).proposal is None
    assert last_level(ledger) == BOOKED
