import ast
import pickle
import re
from pathlib import Path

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


def test_no_message_that_the_console_can_show_spells_a_flag():
    root = Path(__file__).parents[2]
    # These speak only to whoever runs the command line or the server.
    exempt = (
        "exdate/cli",
        "exdate/demo",
        "exdate/desk/live/served",
        "exdate/remote",
        "ledger/store",
        "exdate/web/server",
        "exdate/web/guard",
    )
    spelt = []
    for package in ("exdate", "handlers", "ledger", "replay"):
        for path in (root / package).rglob("*.py"):
            source = path.read_text("utf-8")
            if path.relative_to(root).as_posix().startswith(exempt) or " --" not in source:
                continue
            nodes = list(ast.walk(ast.parse(source)))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = (n for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
            spelt += [
                (path.name, n.value)
                for n in texts
                if re.search(r"(?i)\b(give|with|check|or) --[a-z]", str(n.value))
            ]
    assert spelt == []
