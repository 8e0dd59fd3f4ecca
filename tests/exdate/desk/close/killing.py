"""Closes Wednesday in a copy of a ledger, killed at its first change to the disk; then in another
copy, killed at its second; and so on until one survives. Each is left in a numbered folder."""

import os
import shutil
import signal
import sys
from itertools import count
from pathlib import Path

from sqlalchemy import Engine, event

from exdate import Ledger
from exdate.desk.close import publishing
from tests.exdate.desk.woods import WED, closes


def close_in(folder):
    ledger = Ledger(folder / "woods.db", author="operator")
    key = folder.parent / "desk.key"
    return ledger.close(WED, prices=closes(WED), out=folder / "out", sign=key)


def die_at_change(number):
    changes = count(1)

    def note():
        if next(changes) == number:
            os.kill(os.getpid(), signal.SIGKILL)

    def on_statement(connection, cursor, statement, *_):
        if statement.startswith(("BEGIN", "INSERT", "COMMIT")):
            note()

    def on_file(name, arguments):
        if name in ("os.mkdir", "os.rename") or (name == "open" and "w" in (arguments[1] or "")):
            note()

    event.listen(Engine, "after_cursor_execute", on_statement)
    sys.addaudithook(on_file)


def main(ledger, parent):
    publishing.BATCH = 1
    for number in count():
        folder = parent / str(number)
        folder.mkdir()
        shutil.copy(ledger, folder / "woods.db")
        if not number:
            close_in(folder)  # Undisturbed, to compare with. It also loads every module.
        elif not os.fork():
            die_at_change(number)
            close_in(folder)
            os._exit(0)
        elif os.waitstatus_to_exitcode(os.wait()[1]) != -signal.SIGKILL:
            return


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
