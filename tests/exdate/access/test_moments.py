"""`--known-at`, by sequence and by the clock."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pandas
import pytest
from freezegun import freeze_time

from exdate import Ledger, Refused
from tests.running import ok, start
from tests.trees import THU, action, plant


@pytest.fixture
def ledger(path):
    """New York, the index's zone, is five hours behind UTC on these days."""
    with freeze_time("2024-03-07 22:00"):
        planted = plant(path)
    with freeze_time("2024-03-08 14:00"):
        planted.append([action("pay", "special_dividend", "ALDER", amount=17)])
    return planted


@pytest.mark.parametrize(
    ("known_at", "divisor"),
    [
        ("2024-03-08T13:59:59Z", 280),
        ("2024-03-08T14:00:00Z", 266),
        ("2024-03-08T08:59", 280),
        ("2024-03-08 09:00", 266),
        ("2024-03-08T22:59+09:00", 280),
        ("2024-03-08T23:00 Asia/Tokyo", 266),
        ("2024-03-07", 280),
        ("2024-03-08", 266),
        (8, 280),
        ("9", 266),
    ],
)
def test_known_at(ledger, known_at, divisor):
    assert ledger.levels("TREES", at=THU, known_at=known_at)[0].divisor == divisor


@pytest.mark.parametrize(
    ("known_at", "cause"),
    [
        ("2024-03-01", "no index"),
        (10, "ends at 9"),
        (-1, "no sequence"),
        ("yesterday", "known-at"),
        ("2024-03-08T25:00", "not a timestamp"),
        ("2024-03-08T10:00 Mars/Olympus", "not a timestamp"),
    ],
)
def test_a_time_that_cannot_be_answered_is_refused(ledger, known_at, cause):
    with pytest.raises(Refused, match=cause):
        ledger.levels("TREES", known_at=known_at)


def test_recorded_times_do_not_follow_a_clock_that_goes_back(ledger):
    with freeze_time("2020-01-01"):
        ledger.cancel("pay", reason="never declared")
    earlier, later = ledger.log(last=2)
    assert later.recorded >= earlier.recorded
    assert ledger.levels("TREES", at=THU, known_at="2024-03-07")[0].divisor == 280


def test_a_later_index_in_another_zone_does_not_move_a_past_moment(ledger):
    before = ledger.log(known_at="2024-03-08 09:00")[-1].id
    with freeze_time("2024-06-03"):
        ledger.append(start("TOKYO", "topix"), force=True)
        ledger.correct("trees", rulebook="topix", reason="the wrong rule book")
    assert before == ledger.log(known_at="2024-03-08 09:00")[-1].id == "pay"
    assert ledger.levels("TREES", at=THU, known_at="2024-03-08 09:00")[0].divisor == 266


def test_a_time_during_a_write_waits_for_it_and_so_keeps_its_answer(db, monkeypatch):
    writer, reader, asked = plant(db), Ledger(db), []

    def divisor(known_at):
        return reader.levels("TREES", at=THU, known_at=known_at)[0].divisor

    def ask_meanwhile(label, done, total):
        if label == "Checking":
            moment = datetime.now(UTC)
            with monkeypatch.context() as patch, pytest.raises(Refused, match="under way"):
                patch.setattr("exdate.access.moments._WRITER_WAIT_MS", 10)
                divisor(moment)
            asked.append((moment, pool.submit(divisor, moment)))

    writer._access.progress = ask_meanwhile
    with ThreadPoolExecutor(1) as pool:
        writer.append([action("pay", "special_dividend", "ALDER", amount=17)])
    [(moment, answer)] = asked
    assert answer.result() == divisor(moment) == 266


@pytest.mark.parametrize("typed", [datetime.fromisoformat, pandas.Timestamp])
def test_midnight_with_no_zone_is_that_date_in_every_argument(ledger, typed):
    def answers(day):
        return [
            ledger.levels("TREES", at=day(THU)),
            ledger.levels("TREES", start=day("2024-03-05"), end=day("2024-03-06")),
            ledger.holdings("TREES", at=day(THU)),
            ledger.explain("TREES", on=day("2024-03-06")),
            ledger.levels("TREES", known_at=day("2024-03-08")),
            ledger.restate("TREES", since=day("2024-03-07")),
        ]

    assert answers(typed) == answers(str)


@pytest.mark.parametrize("moment", [f"{THU} 00:00:00.000000001", f"{THU} 00:00-05:00"])
def test_midnight_in_a_zone_or_a_moment_after_it_is_the_start_of_the_day(ledger, moment):
    start_of_day = ledger.levels("TREES", at=THU, open=True)
    assert ledger.levels("TREES", at=pandas.Timestamp(moment)) == start_of_day


@pytest.mark.parametrize("argument", ["at", "start", "known_at"])
def test_pandas_missing_time_is_refused(ledger, argument):
    with pytest.raises(Refused):
        ledger.levels("TREES", **{argument: pandas.NaT})


def test_a_time_that_is_still_to_come_is_answered_with_a_warning(ledger, path):
    assert "give the sequence 9" in ok(path, "levels", "TREES", "--known-at", "2099-01-01").err
    assert not ok(path, "levels", "TREES", "--known-at", "2024-03-09").err


def test_a_clock_behind_the_log_warns_in_a_write_and_in_verify(ledger):
    assert not ledger.verify().warnings
    with freeze_time("2099-01-01"):
        ledger.correct("pay", note="from a fast clock", reason="a note")
    receipt = ledger.correct("pay", note="from a right one", reason="a note")
    assert "1 event recorded in the future: from sequence 10" in receipt.warnings[0]
    assert "2 events recorded in the future" in ledger.verify().warnings[0]
