"""Separate processes that start quickly, and what they do to a ledger."""

import multiprocessing
import os
import signal
import time
from contextlib import contextmanager

from sqlalchemy import Engine, event

from exdate import Ledger, Refused
from tests.running import run

WAIT_SECONDS = 120
STAGES = ("starting", "locked", "inserting", "committing", "committed", "acknowledged")

context = multiprocessing.get_context("forkserver")
# What exdate imports late, so that each process need not import it again.
_LATE = ("exdate.intake.writing.requests", "exdate.intake.writing.commit", "alembic.command")
_LATE += ("holidays", "pendulum")
_LATE += ("psycopg", "sqlalchemy.dialects.postgresql", "sqlalchemy.dialects.sqlite")
context.set_forkserver_preload([__name__, *_LATE])


def at_once(work, arguments):
    """Each call in a process of its own, all released together. A refusal is returned."""
    barrier, results = context.Barrier(len(arguments)), context.Queue()
    workers = [
        context.Process(target=_released, args=(barrier, results, number, work, each))
        for number, each in enumerate(arguments)
    ]
    try:
        for worker in workers:
            worker.start()
        found = dict(results.get(timeout=WAIT_SECONDS) for _ in workers)
    finally:
        for worker in workers:
            worker.kill()
            worker.join()
    for result in found.values():
        assert not isinstance(result, Exception) or isinstance(result, Refused), repr(result)
    return [found[number] for number in range(len(workers))]


def _released(barrier, results, number, work, arguments):
    barrier.wait(WAIT_SECONDS)
    try:
        results.put((number, work(*arguments)))
    except Exception as error:
        results.put((number, error))


def append_each(db, files):
    return [Ledger(db).append(records).ids for records in files]


@contextmanager
def watching(before=None, after=None):
    """Be told each statement that any ledger in this process runs."""
    listeners = {
        name: (lambda _connection, _cursor, statement, *_, tell=tell: tell(statement))
        for name, tell in (("before_cursor_execute", before), ("after_cursor_execute", after))
        if tell
    }
    for name, listener in listeners.items():
        event.listen(Engine, name, listener)
    try:
        yield
    finally:
        for name, listener in listeners.items():
            event.remove(Engine, name, listener)


def append_in_stages(db, file, reached, die_at_insert):
    """Run `exdate append`, noting in shared memory when it reaches each of STAGES."""

    def reach(stage):
        position = STAGES.index(stage)
        reached[position] = reached[position] or time.monotonic()

    def before(statement):
        if statement == "COMMIT":
            reach("committing")

    def after(statement):
        if statement.startswith("BEGIN"):
            reach("locked")
        elif statement.startswith("INSERT INTO events"):
            reach("inserting")
            if die_at_insert:
                os.kill(os.getpid(), signal.SIGKILL)
        elif statement == "COMMIT":
            reach("committed")

    reach("starting")
    with watching(before, after):
        if run(db, "append", file).status == 0:
            reach("acknowledged")
