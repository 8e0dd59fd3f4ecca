"""Timing a whole process, or a call in this one."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
_LIMIT_SECONDS = 1800
# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
seconds = time.perf_counter() - start
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
open(sys.argv[1], "w").write(f"{seconds} {peak} {os.waitstatus_to_exitcode(status)}")
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


class Row(NamedTuple):
    """A line of the report. `met` is None where there is no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def exdate(ledger: Path | str, *words: object) -> list[str]:
    return ["-m", "exdate", "--db", str(ledger), *map(str, words)]


def process(arguments: Sequence[str], output: Path, status: int = 0) -> Run:
    """Python with those arguments, from start to exit. Standard output goes to the file."""
    report = output.with_suffix(".timing")
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    with output.open("wb") as stream:
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, report, sys.executable, *arguments],
            stdout=stream,
            stderr=subprocess.PIPE,
            cwd=ROOT,
            env=environment,
            timeout=_LIMIT_SECONDS,
            check=True,
        )
    seconds, peak, code = report.read_text().split()
    if int(code) != status:
        raise SystemExit(f"{' '.join(arguments)} ended with {code}:\n{done.stderr.decode()}")
    return Run(float(seconds), int(peak) / 1e6)


def typical(runs: Iterable[Run]) -> Run:
    seconds, megabytes = zip(*runs, strict=True)
    return Run(median(seconds), max(megabytes))


def milliseconds(call: Callable[..., object], *arguments: object, **keywords: object) -> float:
    start = perf_counter()
    call(*arguments, **keywords)
    return 1000 * (perf_counter() - start)
