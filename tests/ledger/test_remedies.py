import pickle

from ledger.faults import Fault, Place, Refused
from ledger.remedies import Command, Message, Option, Run, remedies_in, worded

REASON = Option("reason", "TEXT")


def test_a_message_reads_as_the_command_line_spells_it():
    message = Message(
        "It is there. ", Run("cancel", "a-1", (REASON,)), ", or give ", Option("force")
    )
    assert message == "It is there. Run exdate cancel a-1 --reason TEXT, or give --force"
    assert Message("See ", Command("restate", "TREES"), ".") == "See exdate restate TREES."


def test_a_front_end_words_the_remedies_and_leaves_a_users_text_alone():
    message = Message("'--force' is no id. Give ", Option("date_order"), ".")
    assert worded(message, lambda remedy: remedy.name) == "'--force' is no id. Give date_order."


def test_remedies_outlive_an_exception_a_place_and_a_worker():
    error = ValueError(Message("Give ", REASON, "."))
    refusal = Refused(Fault(str(error), "close", Place("a.csv", 3)))
    text = str(pickle.loads(pickle.dumps(refusal)))
    assert text == "a.csv, row 3, field close: Give --reason TEXT."
    assert remedies_in(text) == refusal.faults[0].remedies == (REASON,)
