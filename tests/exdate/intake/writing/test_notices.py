"""A custodian's notices through the ledger: twice, late, out of order and in either standard."""

import json
from decimal import Decimal

import pytest

from exdate import Ledger, Refused
from tests.exdate.intake.readers import test_seev as seev
from tests.exdate.intake.readers.test_mt564 import ASH, cash, notice
from tests.running import ok, start, upload


@pytest.fixture
def ash(path):
    """An index of one share of ASH, whose close before the ex-date is 10."""
    ok(path, "init")
    book = Ledger(path)
    book.prices(upload("date,ASH\n2024-03-14,10\n2024-03-15,9.8\n"))
    declared = {"type": "security", "effective": "2024-03-14", "security": "ASH", "isin": ASH}
    book.append([declared, *start(base="2024-03-14", ASH=1)])
    return path


def message(function, sent_as, amount=None, at=None):
    options = [cash(f":92F::GRSS//USD{amount.replace('.', ',')}")] if amount else []
    general = f":98C::PREP//20240301{at}0000" if at else ""
    return notice("DVCA", *options, function=function, sent_as=sent_as, general=general)


def send(db, *messages):
    return ok(db, "append", "-", stdin="\n".join(messages))


def paid(db):
    """The dividend that the gross variant counts."""
    steps = Ledger(db).divisors("TREES", variant="gross")
    return sum(step.value_before - step.value_after for step in steps)


FIRST = message("NEWM", "1", "0.25")


def test_new_replaced_and_cancelled(ash):
    messages = [FIRST, message("REPL", "2", "0.3"), message("CANC", "3")]
    for each, amount in zip(messages, ("0.25", "0.3", "0"), strict=True):
        send(ash, each)
        assert paid(ash) == Decimal(amount)
    kinds = [(row["id"], row["type"]) for row in ok(ash, "log", "--format=csv").rows[-3:]]
    assert kinds == [
        ("mt564-CA7", "dividend"),
        ("mt564-CA7-2", "correction"),
        ("mt564-CA7-3", "cancellation"),
    ]
    for again in (*messages, "\n".join(messages)):
        assert "Stored 0 events" in send(ash, again).out
    assert paid(ash) == 0
    ok(ash, "verify")


@pytest.mark.parametrize("function", ["REPL", "RMDR", "REPE"])
@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize(("last", "amount"), [("REPL", "0.3"), ("CANC", None)])
def test_an_older_file_again_reverts_nothing(ash, function, together, last, amount):
    same = message(function, "2", "0.25")
    for file in [(FIRST, same)] if together else [(FIRST,), (same,)]:
        send(ash, *file)
    send(ash, message(last, "3", amount))
    for file in ((same,), (FIRST, same)):
        assert "Stored 0 events" in send(ash, *file).out
    assert paid(ash) == Decimal(amount or 0)


def test_a_sender_may_go_back_to_earlier_terms(ash):
    for each in (FIRST, message("REPL", "2", "0.3"), message("REPL", "3", "0.25")):
        send(ash, each)
    assert paid(ash) == Decimal("0.25")


def test_files_in_reverse_order_leave_the_last_word(ash):
    send(ash, message("REPL", "3", "0.4", at="11"))
    assert "prepared before mt564-CA7," in send(ash, message("REPL", "2", "0.3", at="10")).err
    assert "passed over" in send(ash, message("NEWM", "1", "0.25", at="09")).err
    assert paid(ash) == Decimal("0.4")
    send(ash, message("RMDR", "4", "0.5", at="12"))
    assert paid(ash) == Decimal("0.5")


def test_and_an_operators_correction(ash):
    send(ash, FIRST)
    ok(ash, "correct", "mt564-CA7", "--amount", "0.2", "--reason", "the issuer's own notice")
    assert "corrected since" in send(ash, message("RMDR", "2", "0.25")).err
    assert paid(ash) == Decimal("0.2")
    assert "overrides the correction" in send(ash, message("REPL", "3", "0.3")).err
    assert paid(ash) == Decimal("0.3")


def test_a_cancellation_that_overtakes_its_action(ash, tmp_path):
    files = [tmp_path / "cancellation.txt", tmp_path / "action.txt"]
    files[0].write_text(message("CANC", "2"))
    files[1].write_text(FIRST)
    with pytest.raises(Refused, match="withdraws mt564-CA7, which is not in the ledger"):
        Ledger(ash).append(files[0])
    assert "append this message again" in ok(ash, "append", files[0], "--skip-unreadable").err
    assert Ledger(ash).append(*files).ids == ("mt564-CA7", "mt564-CA7-2")
    assert paid(ash) == 0


def test_an_action_cancelled_before_it_had_terms(ash):
    assert "Stored 0 events; 2 lines" in send(ash, message("NEWM", "1"), message("CANC", "2")).out


def replacement(sent_as, amount, prepared, details=""):
    rate = cash(f":92F::GRSS//USD{amount}")
    general = f":98E::PREP//{prepared}"
    return notice("DVCA", rate, function="REPL", sent_as=sent_as, general=general, details=details)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
@pytest.mark.parametrize("together", [False, True])
def test_times_of_preparation_are_compared_in_utc(ash, order, together):
    # At 14:00 and at 16:00 UTC.
    both = [
        replacement("2", "0,6", "20240301150000/01"),
        replacement("3", "0,7", "20240301110000/N05"),
    ]
    messages = [both[at] for at in order]
    for file in [messages] if together else [[each] for each in messages]:
        send(ash, *file)
    assert paid(ash) == Decimal("0.7")


def test_a_notices_function_and_time_are_fields_of_the_log(ash):
    send(ash, FIRST, replacement("2", "0,3", "20240301110000/N0530"))
    last = json.loads(ok(ash, "export").out.splitlines()[-1])["event"]
    prepared = "2024-03-01T11:00:00-05:30"
    assert last["notice"] == {"function": "REPL", "reference": "2", "prepared": prepared}


def test_a_notice_that_an_earlier_release_kept_in_its_reason_is_still_ordered(ash):
    stored = {"id": "mt564-CA7", "type": "dividend", "effective": "2024-03-15", "security": "ASH"}
    reason = "replaced by the sender (MT564 REPL 3, prepared 2024-03-01 11:00:00)"
    Ledger(ash).append(
        stored | {"amount": "0.4", "currency": "USD", "source": "mt564", "reason": reason}
    )
    for late in (FIRST, message("REPL", "2", "0.3", at="10"), message("REPL", "3", "0.4", at="11")):
        assert "Stored 0 events" in send(ash, late).out
    send(ash, message("REPL", "4", "0.5", at="12"))
    assert paid(ash) == Decimal("0.5")


def test_an_event_that_lapses_is_cancelled_unless_a_later_notice_is_stored(ash):
    send(ash, FIRST, replacement("3", "0,3", "20240302090000"))
    early = replacement("2", "0,25", "20240301090000", details=":22F::ESTA//LAPS")
    assert "passed over" in send(ash, early).err
    assert paid(ash) == Decimal("0.3")
    send(ash, replacement("4", "0,3", "20240303090000", details=":22F::ESTA//LAPS"))
    assert paid(ash) == 0


def test_a_balance_with_a_new_ex_date_moves_the_action_and_an_older_one_does_not(ash):
    older, newer = (notice("DVCA", function="REPE", sent_as=each) for each in "23")
    send(ash, FIRST)
    assert "Stored 0 events" in send(ash, older).out
    send(ash, newer.replace("XDTE//20240315", "XDTE//20240318"))
    assert "Stored 0 events" in send(ash, older).out
    last = ok(ash, "log", "--format=csv").rows[-1]
    assert (last["id"], last["effective"], paid(ash)) == ("mt564-CA7-3", "2024-03-18", 0)


def test_a_reminder_that_only_adds_a_pay_date_is_no_news(ash):
    send(ash, FIRST)
    with_date = cash(":98A::PAYD//20240402\n:92F::GRSS//USD0,25")
    for function in ("NEWM", "RMDR"):
        assert "Stored 0 events" in send(ash, notice("DVCA", with_date, function=function)).out


def test_an_action_that_came_as_an_mt564_is_amended_in_iso_20022(ash):
    send(ash, FIRST)
    assert "Stored 0 events" in send(ash, seev.DIVIDEND).out
    more = seev.option("CASH", seev.paid("0.3"))
    send(ash, seev.notification("DVCA", more, function="REPL", sent_as="2"))
    assert paid(ash) == Decimal("0.3")
    send(ash, seev.cancellation())
    assert paid(ash) == 0
    ok(ash, "verify")
