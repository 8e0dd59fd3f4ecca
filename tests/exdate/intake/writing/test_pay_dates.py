from tests.running import ok

HEADER = "type,effective,security,amount,pay_date\n"


def test_a_dividend_stored_without_its_pay_date_is_the_same_event_with_it(tmp_path):
    db = tmp_path / "ledger.db"
    ok(db, "init")
    ok(db, "append", "-", stdin=f"{HEADER}dividend,2024-03-06,ALDER,1,\n")
    stored = ok(db, "export").out
    ok(db, "append", "-", stdin=f"{HEADER}dividend,2024-03-06,ALDER,1,2024-03-21\n")
    assert ok(db, "export").out == stored


def test_a_pay_date_is_stored_and_can_be_corrected(tmp_path):
    db = tmp_path / "ledger.db"
    ok(db, "init")
    ok(db, "append", "-", stdin=f"id,{HEADER}q1,dividend,2024-03-06,ALDER,1,2024-03-21\n")
    ok(db, "correct", "q1", "--pay-date", "2024-03-22", "--reason", "moved")
    first, second = ok(db, "export").out.splitlines()
    assert '"pay_date":"2024-03-21"' in first and '"pay_date":"2024-03-22"' in second
