"""Back-tests, on generated prices and universes."""

import random
import shutil
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction as F

import pytest

from exdate import Ledger, Refused
from exdate.methodology.calendars import calendar
from tests.exdate.methodology.reviews.ledgers import close_to, define, load_closes, upload
from tests.exdate.methodology.reviews.universes import as_csv, name
from tests.running import ok, run

RULES = """extends = "standard"
[schedule]
effective = { on = "third friday", sessions = 1 }
rebalance = { months = [3, 6, 9, 12], reference = { on = "last day", month = -1 } }
[review]
select = [{ step = "rank", by = ["score"], count = 4, enter = 2, leave = 7 }]
weigh = [{ step = "weight", by = "equal" }]
"""
NAMES = [name(number) for number in range(8)]
REVIEWS = {
    date(2024, 3, 18): date(2024, 2, 29),
    date(2024, 6, 24): date(2024, 5, 31),
    date(2024, 9, 23): date(2024, 8, 30),
    date(2024, 12, 23): date(2024, 11, 29),
}
# Each review's securities from the best score down, and the members that the buffer then gives.
RANKINGS = ["40123567", "56014237", "01234567", "72340156"]
MEMBERS = ["0124", "0156", "0125", "0127"]
YEAR = {"start": "2024-01-01", "end": "2024-12-31"}


def history(dates=None):
    return [
        {"date": day, "security": name(int(digit)), "score": -place}
        for day, ranking in zip(dates or REVIEWS.values(), RANKINGS, strict=True)
        for place, digit in enumerate(ranking)
    ]


@pytest.fixture(scope="module")
def closes():
    chance, sessions = random.Random(3), calendar("XNYS")
    days = [date(2024, 2, 1) + timedelta(number) for number in range(335)]
    return {
        day: {security: Decimal(chance.randint(9000, 11000)) / 100 for security in NAMES}
        for day in filter(sessions.is_session, days)
    }


@pytest.fixture(scope="module")
def seed(closes, tmp_path_factory):
    path = tmp_path_factory.mktemp("seed") / "x.db"
    ledger = Ledger(path).init()
    load_closes(ledger, closes)
    define(ledger, "X", RULES, "2024-02-01", dict.fromkeys(NAMES[:4], 1000))
    return path


@pytest.fixture
def path(seed, tmp_path):
    return shutil.copy(seed, tmp_path)


@pytest.fixture
def ledger(path):
    return Ledger(path)


def head(ledger):
    return ledger.log(last=1)[0].sequence


def worked_by_hand(closes):
    """Each review's turnover, and the level at its reference, as a chain of returns."""

    def value(units, day):
        return sum(count * F(closes[day][security]) for security, count in units.items())

    units, level, since = dict.fromkeys(NAMES[:4], 1), F(1000), min(closes)
    for (effective, reference), digits in zip(REVIEWS.items(), MEMBERS, strict=True):
        members, whole = [name(int(digit)) for digit in digits], value(units, reference)
        held = {s: value({s: units.get(s, 0)}, reference) / whole for s in members}
        bought = sum(max(F(1, 4) - weight, 0) for weight in held.values())
        yield bought, level * whole / value(units, since)
        eve = max(day for day in closes if day < effective)
        level, since = level * value(units, eve) / value(units, since), eve
        units = {security: 1 / F(closes[reference][security]) for security in members}


def test_each_review_starts_from_the_one_before_and_nothing_is_stored(ledger, closes):
    before, levels = head(ledger), ledger.levels("X")
    result = ledger.backtest("X", universe=upload(history()), **YEAR)
    assert [(each.effective, each.reference) for each in result] == list(REVIEWS.items())
    chosen = [sorted(r.security[-1] for r in each if r.weight) for each in result.reviews]
    assert list(map("".join, chosen)) == MEMBERS
    assert [(each.members, each.joins, each.leaves) for each in result] == [
        (4, joins, joins) for joins in (1, 2, 1, 1)
    ]
    for found, (turnover, level) in zip(result, worked_by_hand(closes), strict=True):
        assert close_to(found.turnover, turnover) and close_to(found.level, level)
    assert (head(ledger), ledger.levels("X"), result.warnings) == (before, levels, ())


def test_appending_stores_what_the_reviews_would_one_by_one(ledger, seed, tmp_path):
    single, file = Ledger(shutil.copy(seed, tmp_path / "single.db")), upload(history())
    ids = [single.review("X", on=day, universe=file, append=True).receipt.ids for day in REVIEWS]
    receipt = ledger.backtest("X", universe=file, append=True, **YEAR).receipt
    assert [(each,) for each in receipt.ids] == ids
    assert ledger.levels("X") == single.levels("X")
    again = ledger.backtest("X", universe=file, append=True, **YEAR).receipt
    assert (again.ids, again.unchanged) == ((), 4)


def test_a_fault_in_the_last_review_stores_none(ledger):
    rows, before = history(), head(ledger)
    rows[-1]["score"] = ""
    with pytest.raises(Refused, match="row 33, field score: at the review of 2024-12-23"):
        ledger.backtest("X", universe=upload(rows), append=True, **YEAR)
    assert head(ledger) == before


def test_a_stored_rebalance_is_set_aside_in_a_trial_and_never_replaced(ledger):
    expected = ledger.backtest("X", universe=upload(history()), **YEAR)
    other = upload([{"security": each, "score": 1} for each in NAMES[4:]])
    (stored,) = ledger.review("X", on="2024-06-24", universe=other, append=True).receipt.ids
    result = ledger.backtest("X", universe=upload(history()), **YEAR)
    assert list(result) == list(expected)
    assert stored in result.warnings[0]
    with pytest.raises(Refused, match=f"exdate cancel {stored}"):
        ledger.backtest("X", universe=upload(history()), append=True, **YEAR)


def test_rows_may_be_dated_by_the_effective_date_or_a_little_before_the_reference(ledger):
    expected = list(ledger.backtest("X", universe=upload(history()), **YEAR))
    for dates in (list(REVIEWS), [day - timedelta(10) for day in REVIEWS.values()]):
        assert list(ledger.backtest("X", universe=upload(history(dates)), **YEAR)) == expected


def test_a_review_never_takes_later_rows_or_those_of_the_review_before(ledger):
    dates = list(REVIEWS.values())
    dates[3] += timedelta(1)
    with pytest.raises(Refused, match="Add its universe, dated 2024-11-29"):
        ledger.backtest("X", universe=upload(history(dates)), **YEAR)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": "2025-01-01"}, "Give the earlier day first"),
        ({"end": "2024-03-01"}, "no scheduled review"),
        ({"universe": upload([{"security": "S000"}])}, "no column date"),
        ({"append": True, "known_at": 1}, "--known-at"),
    ],
)
def test_what_cannot_be_back_tested_is_refused(ledger, options, cause):
    with pytest.raises(Refused, match=cause):
        ledger.backtest("X", **{"universe": upload(history()), **YEAR, **options})


def test_the_command_shows_turnover_by_review_and_stores_them(path):
    command = ["review", "X", "--from", "2024-06-01", "--to", "2024-09-23", "--universe", "-"]
    result = ok(path, *command, "--append", "--format", "csv", stdin=as_csv(history()))
    assert [(each["effective"], each["joins"]) for each in result.rows] == [
        ("2024-06-24", "2"),
        ("2024-09-23", "1"),
    ]
    assert "2 reviews. One-way turnover is " in result.err
    assert ok(path, "log").out.count(" rebalance ") == 2
    assert "both --from and --to" in run(path, *command, "--on", "2024-06-24").err


def test_the_command_lists_who_is_eligible_without_weights(path):
    command = ["review", "X", "--on", "2024-03-18", "--universe", "-", "--eligible"]
    result = ok(path, *command, "--format", "csv", stdin=as_csv(history()))
    assert [each["security"][-1] for each in result.rows] == list("01243567")
    assert "Eligible: 4 of 8. Not yet members: 1." in result.err
    assert "nothing to --append" in run(path, *command, "--append").err
