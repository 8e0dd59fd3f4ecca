"""The figures that this engine gives for fixed ledgers, and the record of what it gave before.

Each file in `inputs/` is the export of a generated ledger, so its rule books are frozen in it.
To cover something new, add another export. To renew the record:

    python -m tests.replay.engine.figures [--unreleased]
"""

import hashlib
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from exdate import Ledger
from ledger.chain.canonical import canonical_bytes
from ledger.events.numbers import plain
from replay.engine import ENGINE

INPUTS = sorted(Path(__file__).with_name("inputs").glob("*.jsonl"))
RECORD = Path(__file__).with_name("figures.json")
ADVICE = (
    "Raise ENGINE in replay/engine.py, then run: python -m tests.replay.engine.figures\n"
    "If no release has had this engine yet, leave it and add --unreleased."
)


def replays():
    """Each index of each input, replayed to its end, by a name that says which it is."""
    for export in INPUTS:
        with TemporaryDirectory() as folder:
            ledger = Ledger(Path(folder) / "fixed.db")
            ledger.import_(export)
            with ledger._access.asking() as as_of:
                for index in sorted(as_of.market.indexes):
                    yield f"{export.stem} {index}", as_of.through(index)


def fingerprint(replay):
    """Of all that a publication would hold."""
    days = [
        [str(each.date), *(figure and plain(figure) for figure in figures)]
        for each in replay.level_history.figures()
        for figures in [(*each.levels.values(), *each.divisors.values())]
    ]
    return f"{len(days)} sessions, {hashlib.sha256(canonical_bytes(days)).hexdigest()[:16]}"


def changed(recorded, now):
    return sorted(name for name, was in recorded["figures"].items() if now.get(name) != was)


def renew(unreleased):
    now = {name: fingerprint(replay) for name, replay in replays()}
    recorded = json.loads(RECORD.read_text())
    if recorded["engine"] == ENGINE and not unreleased and (names := changed(recorded, now)):
        sys.exit(f"Figures have changed under engine {ENGINE}: {', '.join(names)}.\n{ADVICE}")
    RECORD.write_text(json.dumps({"engine": ENGINE, "figures": now}, indent=2) + "\n")


if __name__ == "__main__":
    renew(unreleased="--unreleased" in sys.argv)
