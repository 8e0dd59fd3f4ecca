"""NASDAQ-100's close "may change up until 17:15:00 ET", and goes out for good at 17:16."""

import json
from datetime import datetime
from itertools import chain, repeat

import pytest

from exdate.intake.writing import provisional
from exdate.reports.notice_facts import decisions
from tests.exdate.desk.woods import TUE, WED, closes, given_out, rows_in
from tests.running import start

WHY = "the exchange's correction"


@pytest.fixture
def set_clock(monkeypatch):
    """Wednesday's time in New York. Of several, each is read once, and the last stays."""

    def set_to(*times):
        moments = [datetime.fromisoformat(f"{WED}T{each}-05:00") for each in times]
        monkeypatch.setattr(provisional, "now", chain(moments, repeat(moments[-1])).__next__)

    return set_to


@pytest.fixture
def closed(woods, set_clock, tmp_path):
    """NDX holds only ALDER, from 110 on Tuesday, and is published at 121 just after the bell."""
    woods.append(start("NDX", "nasdaq-100", base=TUE, ALDER=1000))
    set_clock("16:05:00")
    closing = woods.close(WED, prices=[closes(WED, ALDER=121)], out=tmp_path / "out")
    assert closing.warnings == (f"The close of NDX on {WED} is provisional until 17:16 EST.",)
    return woods


def sent(closing):
    rows = rows_in(closing.folder / "levels.csv")
    manifest = json.loads((closing.folder / "manifest.json").read_text())
    ndx = [(r["date"], r["level"], r["restated"]) for r in rows if r["index"] == "NDX"]
    return ndx[::3], manifest.get("provisional_until")


def noticed(ledger):
    with ledger._access.asking() as as_of:
        return len(decisions(as_of, "NDX"))


def test_a_correction_before_the_final_time_is_a_revision(closed, set_clock, tmp_path):
    set_clock("17:15:59")
    closed.prices(closes(WED, ALDER="122.1"), reason=WHY)
    closing = closed.close(WED, out=tmp_path / "out")
    # The rule book of TREES has no final time.
    assert [(each.index, each.cause) for each in closing.holds] == [("TREES", "restatement")]
    assert closing.warnings[0].startswith(f"This revises the close of NDX on {WED}")
    assert given_out(closed, "NDX") == [1000, 1110]
    assert sent(closing) == ([(WED, "1110", "false")], {"NDX": f"{WED}T17:16:00-05:00"})
    assert noticed(closed) == 0
    assert all(each.ok for each in closed.verify())


def test_one_from_the_final_time_on_is_a_restatement(closed, set_clock, tmp_path):
    set_clock("17:16:00")
    closed.prices(closes(WED, ALDER="122.1"), reason=WHY)
    assert [each.cause for each in closed.close(WED, "NDX").holds] == ["restatement"]
    closing = closed.close(WED, "NDX", reason=WHY, out=tmp_path / "out")
    assert sent(closing) == ([(WED, "1110", "true")], None)
    assert noticed(closed) == 1


def test_a_revision_that_is_decided_in_time_and_would_be_stored_late_is_held(closed, set_clock):
    closed.prices(closes(WED, ALDER="122.1"), reason=WHY)
    set_clock("17:15:59", "17:16:01")
    assert [each.cause for each in closed.close(WED, "NDX").holds] == ["restatement"]
    assert given_out(closed, "NDX") == [1000, 1100]


def test_an_earlier_day_is_final_whatever_the_time(closed, tmp_path):
    closed.prices(closes(TUE, ALDER=100), reason=WHY)
    closed.dismiss(through=WED, reason=WHY)
    (hold,) = closed.close(WED, "NDX").holds
    assert f"1 published day of NDX, from {TUE} on" in hold.message
    closing = closed.close(WED, "NDX", reason=WHY, out=tmp_path / "out")
    assert sent(closing)[0] == [(TUE, "1000", "true"), (WED, "1210", "false")]


def test_publish_revises_too(closed):
    closed.prices(closes(WED, ALDER="122.1"), reason=WHY)
    (warning,) = closed.publish("NDX", through=WED).warnings
    assert warning.startswith("This revises")
    assert noticed(closed) == 0
