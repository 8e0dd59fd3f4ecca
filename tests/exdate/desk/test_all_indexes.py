"""Every index at once: the same answer on one process, several, or a cluster."""

import os
import shutil
import signal
import sqlite3
from contextlib import closing
from functools import partial

import pytest
from distributed import LocalCluster

from exdate import Ledger
from exdate.demo.generate import build
from exdate.desk import workers as family
from tests.exdate.desk import woods
from tests.running import ok, run, start

_REPLAY = family.replay_in_worker
LEVELS = ("levels", "--all", "--variant", "gross", "--format", "csv")
DRAWN = ("DEMO-GROWTH", "DEMO-PAPER", "DEMO-TIMBER", "DEMO-VALUE")
RESTATE = ("restate", "--all", "--format", "csv")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Eight indexes over the demo's market, two with a restatement, and no snapshots."""
    path = tmp_path_factory.mktemp("family") / "family.db"
    ledger = Ledger(path).init()
    build(ledger)
    for name, rulebook in {"A": "djia", "B": "nasdaq-100", "C": "msci"}.items():
        ledger.append(start(name, rulebook, "2022-01-03", BIRCH=9000, FIR=7000, MAPLE=5000))
    ledger.publish("B", through="2024-12-31")
    ledger.correct("fir-special", amount=7, reason="the final amount")
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("DELETE FROM snapshots")
    return path


@pytest.fixture
def cold(built, path):
    return lambda: shutil.copy(built, path)


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running.scheduler_address


def one_by_one(path, command, indexes, *words):
    return [
        row | {"index": index}
        for index in indexes
        for row in run(path, command, index, *words, "--format", "csv").rows
    ]


def test_all_is_each_index_in_turn(cold):
    each = one_by_one(cold(), "levels", ["A", "B", "C", "DEMO", *DRAWN], "--variant", "gross")
    assert len(each) > 3000
    assert ok(cold(), *LEVELS).rows == each
    restated = run(cold(), *RESTATE)
    assert (restated.status, restated.rows) == (1, one_by_one(cold(), "restate", ["B", "DEMO"]))
    assert "A has no earlier levels" in restated.err


def test_an_index_with_no_session_is_named(trees):
    trees.append(start("LATER", base="2024-06-03"))
    assert "LATER has no session yet" in trees.levels_all().warnings[0]


@pytest.mark.parametrize("question", [LEVELS, RESTATE, (*LEVELS, "--known-at", 895)])
def test_processes_and_a_cluster_give_one_process_s_answer(cold, cluster, question, monkeypatch):
    expected = run(cold(), *question)
    attempts = []
    on_workers = family._on_workers

    def counted(view, indexes, *rest):
        done = list(on_workers(view, indexes, *rest))
        attempts.append(len(indexes) - len(done))
        return done

    monkeypatch.setattr(family, "_on_workers", counted)
    for workers in (("--jobs", 2), ("--scheduler", cluster)):
        path = cold()
        assert run(path, *question, *workers) == expected
        assert run(path, *question, *workers) == expected
        ok(path, "verify")
    assert attempts == [0] * 4, "the workers left indexes to this process"


def dying(marker, always, shared, index, *rest):
    if index == "B" and (always or not marker.exists()):
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return _REPLAY(shared, index, *rest)


@pytest.mark.parametrize("how", ["a process once", "a process always", "a Dask worker"])
def test_a_worker_that_dies_changes_nothing(cold, cluster, tmp_path, monkeypatch, how):
    expected, marker = ok(cold(), *LEVELS), tmp_path / "died"
    monkeypatch.setattr(family, "replay_in_worker", partial(dying, marker, "always" in how))
    workers = ("--scheduler", cluster) if "Dask" in how else ("--jobs", 2)
    assert ok(cold(), *LEVELS, *workers).out == expected.out
    assert marker.exists()


def test_a_write_during_the_replay_is_seen_by_no_worker(cold, monkeypatch):
    expected, path = ok(cold(), *LEVELS), cold()
    on_workers = family._on_workers

    def after_a_write(*arguments):
        Ledger(path).cancel("birch-rights", reason="withdrawn")
        return on_workers(*arguments)

    monkeypatch.setattr(family, "_on_workers", after_a_write)
    assert ok(path, *LEVELS, "--jobs", 2) == expected
    assert ok(path, *LEVELS) != expected
    ok(path, "verify")


def test_a_close_publishes_the_same_here_on_processes_on_a_cluster_and_on_postgresql(
    tmp_path, cluster, postgres_db
):
    places = {
        tmp_path / "here.db": {},
        tmp_path / "processes.db": {"jobs": 2},
        tmp_path / "cluster.db": {"scheduler": cluster},
        postgres_db: {},
    }
    for where, workers in places.items():
        ledger = woods.planted(where)
        ledger.close(
            woods.THU, prices=[woods.closes(woods.WED), woods.closes(woods.THU)], **workers
        )
        assert woods.given_out(ledger, "TREES") == [1000, 1100, 1200, 1250]
        assert woods.given_out(ledger, "SHRUBS") == [1000, 1020, 1050, 1080]
