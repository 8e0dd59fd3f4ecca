"""`--known-at`, by sequence and by the clock."""

import pytest
from freezegun import freeze_time

from exdate import Refused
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
