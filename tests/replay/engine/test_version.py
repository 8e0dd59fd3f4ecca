"""Publications and snapshots are trusted by their engine, so a new figure needs a new engine."""

import json

from replay.engine import ENGINE
from replay.methods.registry import METHODS
from tests.replay.engine.figures import ADVICE, RECORD, changed, fingerprint, replays


def test_no_figure_changes_unless_the_engines_version_does():
    recorded, now, methods = json.loads(RECORD.read_text()), {}, set()
    for name, replay in replays():
        now[name] = fingerprint(replay)
        methods.add(replay.method.name)
    renewal = "Run: python -m tests.replay.engine.figures"
    assert (recorded["engine"], recorded["figures"].keys()) == (ENGINE, now.keys()), renewal
    assert not changed(recorded, now), ADVICE
    assert methods == set(METHODS), "Add an export with an index of each method to inputs/."
