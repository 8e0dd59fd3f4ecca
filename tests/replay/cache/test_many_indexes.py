"""The caches that make a write cost what it touches change no answer, and no close's decision."""

import shutil
from contextlib import suppress
from datetime import date, timedelta
from random import Random
from unittest.mock import patch

import pytest

from exdate import Ledger, Refused
from exdate.desk.close.settled import LastCloses
from replay.cache import log_as_of
from replay.methods.equity import sessions
from tests.ledger.store.ledgers import sql
from tests.running import start, upload

STOCKS = [f"STOCK{letter}" for letter in "ABCDEFGHIJKL"]
MEMBERS = {"ONE": STOCKS[:3], "TWO": STOCKS[2:6], "THREE": STOCKS[6:9], "FOUR": STOCKS[8:10]}
RULEBOOKS = {"ONE": "standard", "TWO": "sp-select-industry", "THREE": "sp-500", "FOUR": "djia"}
# A quarter ends in the middle.
DAYS = [day for n in range(19) if (day := date(2024, 6, 20) + timedelta(n)).isoweekday() < 6]
DAYS.remove(date(2024, 7, 4))


def closes_of(day, prices):
    rows = "".join(f"{day},{name},{price}\n" for name, price in prices.items())
    return upload(f"date,security,close\n{rows}")


def family(path):
    ledger = Ledger(path).init()
    for index, members in MEMBERS.items():
        ledger.append(start(index, RULEBOOKS[index], str(DAYS[0]), **dict.fromkeys(members, 1000)))
    return ledger


def without_caches(path, scratch):
    shutil.copy(path, scratch)
    for table in ("snapshots", "exdate_recent_states", "exdate_dependants"):
        sql(str(scratch), f"DELETE FROM {table}")
    return Ledger(scratch)


class Desk:
    """Each day's closes, with late events, corrections and cancellations drawn at random."""

    def __init__(self, ledger, seed):
        self.ledger, self.random, self.ids, self.stored = ledger, Random(seed), [], 0
        self.prices = dict.fromkeys(STOCKS, 100)

    def closes(self, day):
        for name in self.prices:
            self.prices[name] += self.random.choice([-2, -1, 1, 2])
        return closes_of(day, self.prices)

    def amend(self, today):
        random, ledger = self.random, self.ledger
        day = random.choice([each for each in DAYS[1:] if each <= today + timedelta(3)])
        security, other = random.sample(sorted(self.prices), 2)
        terms = random.choice(
            [
                {"type": "special_dividend", "amount": 1},
                {"type": "share_change", "shares": random.randint(900, 1300)},
                {"type": "distribution", "other": other, "new": 1, "old": 50},
                {"type": "spin_off", "other": other, "new": 1, "old": 50},
                {"type": "merger", "other": other, "new": 1, "old": 1, "price": 99},
                {"type": "addition", "index": random.choice(list(MEMBERS)), "shares": 500},
            ]
        )
        with suppress(Refused):
            if (kind := random.random()) < 0.2 and day <= today:
                ledger.prices(closes_of(day, {security: random.randint(95, 105)}), reason="late")
            elif kind < 0.35 and self.ids:
                ledger.correct(random.choice(self.ids), security=security, reason="the other one")
            elif kind < 0.45 and self.ids:
                ledger.cancel(self.ids.pop(), reason="it never happened")
            else:
                event = terms | {"security": security, "effective": day}
                self.ids += ledger.append([event], force=True).ids[:1]
            self.stored += 1


@pytest.mark.parametrize("seed", range(2))
def test_a_family_gives_the_same_levels_with_and_without_its_caches(path, tmp_path, seed):
    desk = Desk(family(path), seed)
    for day in DAYS:
        desk.ledger.prices(desk.closes(day))
        earlier = desk.ledger.log(last=1)[0].sequence
        desk.amend(day)
        desk.amend(day)
        for known_at in (None, earlier):
            expected = without_caches(path, tmp_path / "bare.db")
            asked = {"variant": "gross", "known_at": known_at}
            assert desk.ledger.levels_all(**asked) == expected.levels_all(**asked), day
    assert desk.stored > len(DAYS)
    assert all(verdict.ok for verdict in desk.ledger.verify())


@pytest.mark.parametrize("seed", [0])
def test_a_close_that_skips_the_settled_days_decides_as_one_that_reads_them_all(
    path, tmp_path, seed
):
    desk, statuses = Desk(family(path), seed), set()
    for number, day in enumerate(DAYS):
        desk.ledger.prices(desk.closes(day))
        desk.amend(day)
        if number % 3 == 2:
            desk.ledger.dismiss(through=day, reason="generated")
        reason = "late events" if number % 2 else None
        whole = without_caches(path, tmp_path / "bare.db")
        with patch.object(LastCloses, "unsettled_from", return_value=date.min):
            expected = whole.close(day, reason=reason)
        assert desk.ledger.close(day, reason=reason) == expected, day
        for index in expected.published:
            assert desk.ledger.levels(index, published=True) == whole.levels(index, published=True)
        statuses.update(row.status for row in expected)
    assert statuses == {"published", "held"}


@pytest.fixture
def running(path):
    desk = Desk(family(path), 0)
    for day in DAYS:
        desk.ledger.prices(desk.closes(day))
    return desk.ledger


def replays_of(work):
    """Each replayed index, with the session that it started from."""
    with patch.object(log_as_of, "Replay", wraps=log_as_of.Replay) as spy:
        work()
    calls = (call.args for call in spy.call_args_list)
    return {index: start[-1].session if start else None for _, index, start in calls}


def test_a_write_replays_only_the_indexes_that_it_can_reach_and_only_their_last_day(running):
    def dividend_on(security):
        terms = {"security": security, "amount": 1, "effective": DAYS[-1] + timedelta(1)}
        return replays_of(lambda: running.record("dividend", **terms))

    assert dividend_on("STOCKA") == {"ONE": DAYS[-2]}
    assert dividend_on("STOCKC") == {"ONE": DAYS[-2], "TWO": DAYS[-2]}
    assert dividend_on("STOCKL") == {}


def test_a_company_that_a_member_spins_off_reaches_the_index_under_its_new_ticker(running):
    terms = {"other": "STOCKL", "new": 1, "old": 50, "effective": DAYS[3]}
    running.record("spin_off", security="STOCKD", **terms)
    running.record("rename", security="STOCKL", other="LARCH", effective=DAYS[5])
    before = running.levels("TWO")
    running.record("special_dividend", security="LARCH", amount=20, effective=DAYS[7])
    assert running.levels("TWO")[:7] == before[:7]
    assert running.levels("TWO")[7].divisor < before[7].divisor


def test_sifting_out_the_actions_of_non_members_changes_no_figure(path, tmp_path):
    desk = Desk(family(path), 3)
    for day in DAYS:
        desk.ledger.prices(desk.closes(day))
        splits = {"type": "stock_dividend", "new": 1, "old": 100, "effective": day}
        desk.ledger.append([splits | {"security": each} for each in STOCKS], force=True)
        desk.amend(day)
    figures = []
    for few in (0, 10**6):
        with patch.object(sessions, "_FEW_EVENTS", few):
            figures.append(without_caches(path, tmp_path / "bare.db").levels_all(variant="gross"))
    assert figures[0] == figures[1] and len(figures[0]) > len(DAYS)
