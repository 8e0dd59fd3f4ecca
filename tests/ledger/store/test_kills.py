"""`kill -9` during an append. EXDATE_KILLS sets how many times, on each database."""

import os
import random
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from exdate import Ledger
from tests.ledger.store.ledgers import EVENTS, on_postgres, sql
from tests.ledger.store.processes import STAGES, WAIT_SECONDS, append_in_stages, context

KILLS = int(os.environ.get("EXDATE_KILLS", "4"))
# More than one INSERT statement holds.
ROWS = 520
# What SQLite writes at the head of its journal just before it changes the ledger's own file.
HOT_JOURNAL = bytes.fromhex("d9d505f920a163d7")


def append(db, file, stage=None, delay=0.0, die_at_insert=False):
    """Kill the append `delay` seconds after it reaches `stage`. Returns when it reached each."""
    reached = context.RawArray("d", len(STAGES))
    child = context.Process(target=append_in_stages, args=(db, file, reached, die_at_insert))
    child.start()
    try:
        if stage is None:
            child.join(WAIT_SECONDS)
        else:
            while not reached[stage] and child.is_alive():
                time.sleep(0.0001)
            time.sleep(max(0, reached[stage] + delay - time.monotonic()))
    finally:
        child.kill()
        child.join()
    return [moment for moment in reached if moment]


def test_a_killed_append_stores_all_of_its_file_or_none(db, export_file, tmp_path, request):
    file = tmp_path / "dividends.csv"
    rows = (f"d{n},dividend,2024-04-02,{'ALDER' if n == 0 else f'S{n}'},1" for n in range(ROWS))
    file.write_text("\n".join(["id,type,effective,security,amount", *rows]))

    @contextmanager
    def new_ledger():
        server = request.getfixturevalue("postgres") if on_postgres(db) else None
        place = server.new_database() if server else db
        Ledger(place).import_(export_file)
        yield place
        server.drop_database(place) if server else os.remove(place)

    with new_ledger() as place:
        moments = append(place, file)
    assert len(moments) == len(STAGES)

    chance, outcomes = random.Random(9), Counter()
    for number in range(KILLS):
        with new_ledger() as place:
            if number == 0:
                # However busy the machine, one kill falls between two inserts.
                reached = append(place, file, die_at_insert=True)
            else:
                # A stage is chosen first, so that the short commit gets its share.
                stage = chance.choice([0, 1, 2, 2, 3, 3, 4])
                delay = chance.uniform(0, moments[stage + 1] - moments[stage])
                reached = append(place, file, stage, delay)
            last = STAGES[len(reached) - 1]
            journal = Path(f"{place}-journal")
            torn = not on_postgres(db) and journal.exists()
            torn = torn and journal.read_bytes().startswith(HOT_JOURNAL)

            ledger = Ledger(place)
            assert all(row.ok for row in ledger.verify())
            assert sql(place, "SELECT count(*) FROM events")[0][0] in (EVENTS, EVENTS + ROWS)
            again = ledger.append(file)
            possible = {"committing": (0, ROWS), "committed": (ROWS,), "acknowledged": (ROWS,)}
            assert again.unchanged in possible.get(last, (0,))
            assert again.sequence == EVENTS + ROWS
            outcomes[last + " (hot journal)" * torn, "all" if again.unchanged else "none"] += 1

    print(*(f"\n{n} killed when {key[0]}: {key[1]} stored" for key, n in sorted(outcomes.items())))
    assert outcomes["inserting", "none"]
