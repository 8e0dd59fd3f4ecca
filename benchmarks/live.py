"""Every index of the family each second, from a pipe of trades that is fed at its own pace."""

import csv
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, time, timedelta
from pathlib import Path
from statistics import median
from time import perf_counter, sleep
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import psutil

from benchmarks.family_ledger import Family
from benchmarks.market import dollars
from benchmarks.timing import ROOT, Row, exdate, process

TRADES_A_SECOND, SECONDS = 200_000, 30
_BATCHES_A_SECOND = 200
# The first batches open the indexes, and are not timed.
_WARM_SECONDS = 2
_AGREEMENT = 1e-9
_MOST_MILLISECONDS = 100


class Paced(NamedTuple):
    """`delays` run from the end of each second to its last level. `load` is of one core."""

    opening_seconds: float
    delays: list[float]
    load: float
    megabytes: float

    @property
    def lateness(self) -> str:
        return f"{median(self.delays):.0f} ms, at worst {max(self.delays):.0f}"


def live_levels(family: Family, indexes: int, folder: Path) -> list[Row]:
    ledger = Path(shutil.copy(family.ledger, folder / "live.db"))
    process(exdate(ledger, "append", family.events, "--force"), folder / "appended.txt")
    batches = list(_tape(family))
    outputs = folder / "live.csv", folder / "ticker.csv"
    ours = _paced(exdate(ledger, "live", "--trades", "-"), batches, indexes, outputs[0])
    ticker = ["-m", "benchmarks.peers.sparse_ticker", str(family.folder)]
    peer = _paced(ticker, batches, indexes, outputs[1])
    gap = _gap(*outputs)
    _require_the_close(ledger, family, outputs[0], indexes)
    return [
        Row(
            f"Float script, {indexes:,} indexes at {TRADES_A_SECOND:,} trades a second",
            f"{peer.load:.0%} of a core, {peer.megabytes:,.0f} MB; levels after {peer.lateness}, "
            f"and within {gap:.0e} of ours",
        ),
        Row(
            "`live`, the same",
            f"{ours.load:.0%} of a core, {ours.load / peer.load:.1f}× the script; "
            f"{ours.megabytes:,.0f} MB",
            "keeps up",
            ours.load < 1 and max(ours.delays) < 1000,
        ),
        Row(
            "… each second's last level is out after",
            ours.lateness,
            f"{_MOST_MILLISECONDS} ms",
            max(ours.delays) <= _MOST_MILLISECONDS,
        ),
        Row(
            "… from the start to the first levels",
            f"{ours.opening_seconds:.1f} s; the script {peer.opening_seconds:.1f} s",
        ),
    ]


def _tape(family: Family) -> Iterator[bytes]:
    """Generated trades within 1% of the day's closes, each with a time of its own.

    Every security trades in the first second, and ends at its close in the last.
    """
    with family.closes.open() as file:
        closes = {row["security"]: round(float(row["close"]) * 100) for row in csv.DictReader(file)}
    names, cents = list(closes), np.array(list(closes.values()))
    random, size = np.random.default_rng(5), TRADES_A_SECOND // _BATCHES_A_SECOND
    start = datetime.combine(family.day, time(15), ZoneInfo("America/New_York"))
    last_second = _WARM_SECONDS + SECONDS
    for second in range(last_second + 1):
        stamp = (start + timedelta(seconds=second)).isoformat()
        slots = random.integers(0, len(names), TRADES_A_SECOND)
        moves = random.uniform(0.99, 1.01, TRADES_A_SECOND)
        if second in (0, last_second):
            slots[-len(names) :], moves[-len(names) :] = np.arange(len(names)), 1
        prices = np.rint(cents[slots] * moves).astype(int).tolist()
        micros = range(1, 10**6, 10**6 // TRADES_A_SECOND)
        lines = [
            f"{stamp[:19]}.{micro:06d}{stamp[19:]},{names[slot]},{dollars(price)}\n"
            for micro, slot, price in zip(micros, slots.tolist(), prices, strict=True)
        ]
        yield from ("".join(lines[at : at + size]).encode() for at in range(0, len(lines), size))


def _paced(arguments: Sequence[str], batches: list[bytes], indexes: int, output: Path) -> Paced:
    """Write each batch once its last trade's time has come. The program gets one core."""
    began, warm = perf_counter(), _WARM_SECONDS * _BATCHES_A_SECOND
    # When each second's last level was read.
    arrivals: list[float] = []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with (
        subprocess.Popen([sys.executable, *arguments], cwd=ROOT, **pipes) as child,
        ThreadPoolExecutor(1) as aside,
    ):
        watched = psutil.Process(child.pid)
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(child.pid, {max(os.sched_getaffinity(0))})
        reading = aside.submit(_read, child.stdout.fileno(), indexes, arrivals)
        child.stdin.writelines(batches[:warm])
        child.stdin.flush()
        while len(arrivals) < _WARM_SECONDS - 1 and not reading.done():
            sleep(0.01)
        sleep(1)
        start, used = perf_counter(), sum(watched.cpu_times()[:2])
        for number, batch in enumerate(batches[warm:], 1):
            sleep(max(start + number / _BATCHES_A_SECOND - perf_counter(), 0))
            child.stdin.write(batch)
            child.stdin.flush()
        load = (sum(watched.cpu_times()[:2]) - used) / (SECONDS + 1)
        megabytes = watched.memory_info().rss / 1e6
        child.stdin.close()
        output.write_bytes(reading.result())
        if child.wait():
            raise SystemExit(f"{' '.join(arguments)} failed:\n{child.stderr.read().decode()}")
    timed = arrivals[_WARM_SECONDS : _WARM_SECONDS + SECONDS]
    delays = [1000 * (each - start - second) for second, each in enumerate(timed, 1)]
    return Paced(arrivals[0] - began, delays, load, megabytes)


def _read(descriptor: int, indexes: int, arrivals: list[float]) -> bytes:
    chunks, rows = [], -1
    while chunk := os.read(descriptor, 2**20):
        chunks.append(chunk)
        rows += chunk.count(b"\n")
        arrivals += [perf_counter()] * (rows // indexes - len(arrivals))
    return b"".join(chunks)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def _gap(ours: Path, theirs: Path) -> float:
    """The largest relative difference, over every index and second."""
    gap = 0.0
    for one, other in zip(_rows(ours), _rows(theirs), strict=True):
        if (one["time"], one["index"]) != (other["time"], other["index"]):
            raise SystemExit(f"The float script gives {other} where exdate gives {one}.")
        gap = max(gap, abs(float(other["level"]) / float(one["level"]) - 1))
    if not gap <= _AGREEMENT:
        raise SystemExit(f"The float script differs from exdate by {gap:.1e}.")
    return gap


def _require_the_close(ledger: Path, family: Family, live: Path, indexes: int) -> None:
    closed = live.with_name("closed.csv")
    words = ("close", family.day, "--prices", family.closes, "--format", "csv")
    process(exdate(ledger, *words), closed)
    last, closes = (
        {row["index"]: row["level"] for row in rows}
        for rows in (_rows(live)[-indexes:], _rows(closed))
    )
    if last != closes:
        raise SystemExit("The last live levels are not the closes, digit for digit.")
