"""Where workers run: in processes on this machine, or on a Dask cluster."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from exdate.desk.workers import Pool, Shared, Workers, other_program, program_digest, receive
from ledger.faults import Fault, Refused, Unavailable
from ledger.remedies import Message, Option

_MOST_JOBS = 512
_CONNECT_WAIT_SECONDS = 10
_MUST_MATCH = ("python", "dask", "distributed")


def workers_for(jobs: int, scheduler: str | None) -> Workers | None:
    if not 1 <= jobs <= _MOST_JOBS:
        raise Refused(Fault(f"it must be from 1 to {_MOST_JOBS}.", "jobs"))
    if scheduler:
        return partial(_cluster, scheduler)
    return partial(_processes, jobs) if jobs > 1 else None


@contextmanager
def _processes(jobs: int, shared: Shared) -> Iterator[Pool]:
    from concurrent.futures import ProcessPoolExecutor

    executor = ProcessPoolExecutor(jobs, initializer=receive, initargs=(shared,))
    try:
        # When a process dies, its executor fails every task itself.
        yield Pool(executor, handle=None, has_workers=lambda: True)
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str, shared: Shared) -> Iterator[Pool]:
    with _connect(address) as client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_WAIT_SECONDS)
        except TimeoutError:
            raise Unavailable("the Dask cluster has no workers. Start one.") from None
        try:
            _require_same_dask(client)
            _require_same_exdate(client)
            # In a list, or Dask would scatter the tuple's fields one by one.
            [handle] = client.scatter([shared], broadcast=True, hash=False)
        except Refused:
            raise
        except Exception as error:
            # Dask passes on whatever the other side raised.
            raise Unavailable(f"the Dask cluster failed: {_in_a_line(error)}") from None
        yield Pool(client.get_executor(pure=False), handle, partial(_has_workers, client))


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        cause = " needs Dask. Install exdate with its dask extra."
        raise Refused(Message(Option("scheduler"), cause)) from None
    dask: Any = distributed
    try:
        with warnings.catch_warnings():
            # It takes a screenful, and what matters in it is refused in a line.
            warnings.simplefilter("ignore", dask.versions.VersionMismatchWarning)
            return dask.Client(address, timeout=_CONNECT_WAIT_SECONDS, set_as_default=False)
    except Exception as error:
        raise Unavailable(
            f"the Dask scheduler cannot be reached: {_in_a_line(error)}. Check its address, and "
            f"that it runs Dask {dask.__version__}."
        ) from None


def _require_same_dask(client: Any) -> None:
    reports = client.get_versions()
    ours = _versions(reports["client"])
    for machine, report in _by_machine(reports["scheduler"], reports["workers"]).items():
        for name, version in _versions(report).items():
            if version != ours[name]:
                raise Refused(
                    f"{machine} has {name} {version}, and this machine has {ours[name]}. "
                    "Install the same version on both."
                )


def _versions(report: dict[str, Any]) -> dict[str, str]:
    versions = {name: str(report["packages"].get(name)) for name in _MUST_MATCH}
    major, minor, *_ = [*versions["python"].split("."), ""]
    return versions | {"python": f"{major}.{minor}"}


def _require_same_exdate(client: Any) -> None:
    # Nested, so that Dask sends its code, and it runs where exdate is not installed.
    def digest_there() -> str | None:
        try:
            import exdate.version  # noqa: F401
        except ImportError:
            return None
        try:
            from exdate.desk import workers

            return workers.program_digest()
        except (ImportError, AttributeError):
            return "another version"

    digests = _by_machine(client.run_on_scheduler(digest_there), client.run(digest_there))
    for machine, digest in digests.items():
        if digest is None:
            raise Refused(f"{machine} does not have exdate. Install this version of it there.")
        if digest != program_digest():
            raise other_program(machine)


def _by_machine(scheduler: Any, workers: dict[str, Any]) -> dict[str, Any]:
    named = {f"the Dask worker {address}": each for address, each in sorted(workers.items())}
    return named | {"the Dask scheduler": scheduler}


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:
        return False


def _in_a_line(error: Exception) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__
