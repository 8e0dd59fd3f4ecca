"""A Dask cluster that is not as this machine is, or that loses its workers."""

import os
import subprocess
import sys

import pytest
from distributed import Client, LocalCluster

from exdate.desk import pools, workers
from tests.running import ok, run

LEVELS = ("levels", "--all", "--format", "csv")
OTHER_SOURCE = (
    "from exdate.desk import workers as w; w.was, w.program_digest = w.program_digest, str",
    "from exdate.desk import workers as w; w.program_digest = w.was",
)


@pytest.fixture(scope="module")
def cluster():
    """A scheduler in this process, and one worker in another, which nothing restarts."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=0, **options) as running, Client(running) as client:
        words = [running.scheduler_address, "--host", "127.0.0.1", "--no-nanny", "--no-dashboard"]
        with subprocess.Popen(
            [sys.executable, "-m", "distributed.cli.dask_worker", *words, "--nthreads", "1"],
            stderr=subprocess.DEVNULL,
        ) as worker:
            try:
                client.wait_for_workers(1, timeout=120)
                yield client
            finally:
                worker.kill()


def refusal_while(cluster, path, change, undo):
    """What the command says while the worker is changed by those statements."""
    cluster.run(lambda: exec(change, {}))
    try:
        result = run(path, *LEVELS, "--scheduler", cluster.scheduler.address)
    finally:
        cluster.run(lambda: exec(undo, {}))
    assert (result.status, result.out, len(result.err.splitlines())) == (2, "", 1)
    return result.err


def test_a_worker_with_other_source_is_refused(cluster, trees, path):
    assert "another version of exdate" in refusal_while(cluster, path, *OTHER_SOURCE)


def test_so_is_one_that_joins_after_the_check(cluster, trees, path, monkeypatch):
    monkeypatch.setattr(pools, "_require_same_exdate", lambda client: None)
    assert "another version of exdate" in refusal_while(cluster, path, *OTHER_SOURCE)


def test_a_worker_without_exdate_is_refused(cluster, trees, path):
    change = "import sys; sys.modules['exdate.version'] = None"
    undo = "import sys; del sys.modules['exdate.version']"
    assert "does not have exdate" in refusal_while(cluster, path, change, undo)


def test_a_worker_with_another_dask_is_refused(cluster, trees, path):
    change = (
        "from distributed import versions as v; v.was = v.get_package_info; "
        "v.get_package_info = lambda names: v.was(names) | {'dask': '2024.8.0'}"
    )
    undo = "from distributed import versions as v; v.get_package_info = v.was"
    assert "has dask 2024.8.0" in refusal_while(cluster, path, change, undo)


def test_when_the_last_worker_dies_the_work_is_finished_here(cluster, trees, path, monkeypatch):
    def dying(*arguments):
        os._exit(1)

    expected = ok(path, *LEVELS).out
    monkeypatch.setattr(workers, "replay_in_worker", dying)
    monkeypatch.setattr(pools, "_CONNECT_WAIT_SECONDS", 3)
    assert ok(path, *LEVELS, "--scheduler", cluster.scheduler.address).out == expected
    assert not cluster.nthreads()
