"""The demo, and the commands that it suggests."""

import shlex
from decimal import Decimal
from itertools import pairwise

import pytest

from exdate import Ledger
from ledger.events.types import USER_TYPES
from tests.running import ok, run
from tests.trees import exported, near


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "my demo.db"
    return path, ok(path, "demo")


def test_it_fits_a_screen_and_warns_of_nothing(demo):
    _, shown = demo
    assert len(shown.out.splitlines()) <= 24
    assert "generated" in shown.out
    assert shown.err == ""


def test_it_has_every_kind_of_event_and_verifies(demo):
    path, _ = demo
    assert {each.type for each in Ledger(path).log()} >= {*USER_TYPES, "correction"} - {
        "closure",
        "special_session",
        "dividend_points",
        "other_rights",
        "ruling",
        "variant_start",
    }
    ok(path, "verify")
    ok(path, "check")


def test_its_prices_react_to_its_actions(demo):
    levels = [row.level for row in Ledger(demo[0]).levels("DEMO")]
    assert len(levels) > 700
    assert max(abs(now / was - 1) for was, now in pairwise(levels)) < 0.025


def test_its_sectors_and_its_styles_each_add_up_to_it(demo):
    ledger = Ledger(demo[0])
    whole = [row.market_value for row in ledger.levels("DEMO")]
    for parts in (("DEMO-TIMBER", "DEMO-PAPER"), ("DEMO-VALUE", "DEMO-GROWTH")):
        for one, other, value in zip(*map(ledger.levels, parts), whole, strict=True):
            assert near(one.market_value + other.market_value, value)


def test_what_it_suggests_works(demo):
    path, shown = demo
    commands = [line.partition("exdate --db ")[2] for line in shown.out.splitlines()]
    statuses, servers = {}, ("serve", "demo")
    for db, command, *words in map(shlex.split, filter(None, commands)):
        assert db == str(path)
        statuses[command] = run(db, command, *words, *["--help"] * (command in servers)).status
    assert statuses == {
        "explain": 0,
        "restate": 1,
        "record": 0,
        "serve": 0,
        "demo": 0,
    }


def test_its_day_of_trades_gives_each_index_a_level_each_second(demo):
    tape = ok(demo[0], "demo", "--trades").out.splitlines(keepends=True)
    assert tape[-1].startswith("2025-01-02T21:00:00Z,")
    live = ok(demo[0], "live", "DEMO", "FUTURES", "--trades", "-", stdin="".join(tape[:401]))
    assert live.err == "Took 400 trades.\n"
    for index in ("DEMO", "FUTURES"):
        close = Ledger(demo[0]).levels(index)[-1].level
        levels = [Decimal(row["level"]) for row in live.rows if row["index"] == index]
        assert len(levels) == 99 and len(set(levels)) > 50
        assert all(abs(each / close - 1) < 0.01 for each in levels)


def test_running_it_again_shows_the_same_and_writes_nothing(demo):
    path, shown = demo
    before = exported(Ledger(path))
    assert ok(path, "demo").out == shown.out
    assert exported(Ledger(path)) == before


def test_it_leaves_a_real_ledger_alone(trees, path):
    before, result = exported(trees), run(path, "demo")
    assert (result.status, exported(trees)) == (2, before)
    assert "already holds events" in result.err
