"""A day's work on a family of 10,000 indexes, beside a float script."""

import csv
import shutil
import sqlite3
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import httpx

from benchmarks.family_ledger import QUARTER_START, Family, build, name_of
from benchmarks.market import ticker
from benchmarks.timing import Row, Run, exdate, milliseconds, process, typical
from benchmarks.web import serving, whole_page
from exdate import Ledger

_AGREEMENT = 1e-9


def daily_work(family: Family, indexes: int, rounds: int, postgres: str | None) -> list[Row]:
    """Histories are compared on a family a tenth as large: the whole takes too long to build."""
    folder, tenth = family.folder.parent, indexes // 10
    peer = ["-m", "benchmarks.peers.sparse_script", str(family.folder)]
    script = typical(process(peer, folder / "script.csv") for _ in range(rounds))
    appended, closed = _day(family)
    gap = _gap(folder / "script.csv", family.folder / "closed.csv")
    _, small_closed = _day(build(folder / "tenth", tenth))
    _, longer = _day(build(folder / "longer", tenth, sessions=640))
    _, at_start = _day(build(folder / "first-day", indexes, QUARTER_START, sessions=65))
    growth = closed.seconds / small_closed.seconds, closed.megabytes / small_closed.megabytes
    return [
        Row(f"Float script, {indexes:,} indexes", f"{script}; levels within {gap:.0e} of ours"),
        _ratio("Append the day's dividends and splits", appended, script, "the script", 10),
        _ratio("`close`, with prices and checks", closed, script, "the script", 20),
        Row("… peak memory", f"{closed.megabytes:,.0f} MB", "2 GB", closed.megabytes <= 2000),
        Row(
            f"… against {tenth:,} indexes ({small_closed})",
            f"{growth[0]:.1f}× the time, {growth[1]:.1f}× the memory",
            "12×",
            max(growth) <= 12,
        ),
        _ratio(f"… {tenth:,} with 10× the history", longer, small_closed, "a quarter's", 1.5),
        _ratio("… on a quarter's first day", at_start, closed, "its last", 1.5),
        *_elsewhere(family, postgres),
        _another_desk(family),
        *_one_among_many(family, build(folder / "ten", 10), build(folder / "one", 1), rounds),
        Row("The ledger's size", f"{family.ledger.stat().st_size / 1e6:,.0f} MB"),
    ]


def _ratio(work: str, ours: Run, other: Run, named: str, most: float) -> Row:
    times = ours.seconds / other.seconds
    return Row(work, f"{ours.seconds:.2f} s, {times:.1f}× {named}", f"{most}×", times <= most)


def _copy(family: Family) -> Path:
    return Path(shutil.copy(family.ledger, family.folder / "copy.db"))


def _append(family: Family, ledger: Path | str) -> Run:
    words = exdate(ledger, "append", family.events, "--force")
    return process(words, family.folder / "appended.txt")


def _close(family: Family, ledger: Path | str, *words: str) -> Run:
    closing_words = ("close", family.day, "--prices", family.closes, "--format", "csv", *words)
    return process(exdate(ledger, *closing_words), family.folder / "closed.csv")


def _day(family: Family) -> tuple[Run, Run]:
    ledger = _copy(family)
    return _append(family, ledger), _close(family, ledger)


def _levels(path: Path) -> dict[str, float]:
    with path.open() as file:
        return {row["index"]: float(row["level"]) for row in csv.DictReader(file)}


def _gap(script: Path, closed: Path) -> float:
    """The largest relative difference. A peer that differs is no comparison."""
    theirs, ours = _levels(script), _levels(closed)
    gap = max(abs(theirs[index] / ours[index] - 1) for index in theirs)
    if not gap <= _AGREEMENT:
        raise SystemExit(f"The float script differs from exdate by {gap:.1e}.")
    return gap


def _elsewhere(family: Family, postgres: str | None) -> list[Row]:
    """The same close on a Dask cluster and on PostgreSQL, which must publish the same."""
    from distributed import LocalCluster

    here = family.folder / "copy.db"
    expected, runs = _publications(here, family), {}
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster:
        _append(family, _copy(family))
        closed = _close(family, here, "--scheduler", cluster.scheduler_address)
        runs["a Dask cluster of two"] = closed, _publications(here, family)
    if postgres:
        export = family.folder / "export.jsonl"
        process(exdate(family.ledger, "export"), export)
        Ledger(postgres).import_(export)
        # An import brings no snapshots, and a desk that closed yesterday has them.
        Ledger(postgres).levels_all(start=family.day)
        _append(family, postgres)
        runs["PostgreSQL"] = _close(family, postgres), _publications(postgres, family)
    if any(published != expected for _, published in runs.values()) or not expected:
        raise SystemExit("The publications depend on where the close ran.")
    return [
        Row(f"… {len(expected):,} on {place}", f"{run.seconds:.1f} s, the same publications")
        for place, (run, _) in runs.items()
    ]


def _publications(ledger: Path | str, family: Family) -> list[bytes]:
    """The figures of each that was made on the day."""
    lines = (line for line in Ledger(ledger).export() if b'"type":"publication"' in line)
    today = (line for line in lines if f'"effective":"{family.day}"'.encode() in line)
    return [line[line.index(b'"days"') : line.index(b'"effective"')] for line in today]


def _another_desk(family: Family) -> Row:
    """How long a writer waits for the lock, asking for it five times a second during a close."""
    ledger, waits = _copy(family), []
    _append(family, ledger)
    with (
        ThreadPoolExecutor(1) as aside,
        closing(sqlite3.connect(ledger, timeout=120, isolation_level=None)) as other,
    ):
        closed = aside.submit(_close, family, ledger)
        while not closed.done():
            waits.append(milliseconds(other.execute, "BEGIN IMMEDIATE") / 1000)
            other.execute("ROLLBACK")
            time.sleep(0.2)
        closed.result()
    work = "Another desk's longest wait during the close"
    return Row(work, f"{max(waits):.2f} s", "2 s", max(waits) < 2)


def _one_among_many(family: Family, ten: Family, one: Family, rounds: int) -> list[Row]:
    index, output = name_of(0), family.folder / "output.txt"

    def record(ledger: Path, number: int) -> Run:
        terms = ("--security", ticker(0), "--effective", family.day, "--amount", f"0.{number + 1}")
        return process(exdate(ledger, "record", "dividend", *terms, "--force"), output)

    def levels(each: Family) -> Run:
        return process(exdate(each.ledger, "levels", index), output)

    copies = [_copy(family), _copy(ten)]
    recorded = [[record(each, number) for each in copies] for number in range(rounds)]
    asked = [[levels(each) for each in (family, one)] for _ in range(rounds)]
    (among, home, filled), (alone, _, _) = (
        _typical([_first_views(ledger, index) for _ in range(rounds)])
        for ledger in (_copy(family), _copy(one))
    )
    return [
        _ratio("`record` on a stock that one index holds", *_typical(recorded), "among 10", 1.5),
        _ratio("One index's `levels`", *_typical(asked), "alone", 1.5),
        _ratio("One index's page, first view", among, alone, "alone", 1.5),
        Row("The home page, first view", f"{home.seconds:.2f} s", "1 s", home.seconds < 1),
        Row("… with its findings and ex-dates", f"{filled.seconds:.2f} s"),
    ]


def _typical(rounds: Sequence[Sequence[Run]]) -> list[Run]:
    return [typical(each) for each in zip(*rounds, strict=True)]


def _first_views(ledger: Path, index: str) -> tuple[Run, Run, Run]:
    """An index's page, the home page, and that in full, on a server that has shown only its log."""
    with serving(ledger) as url, httpx.Client(base_url=url, timeout=300, trust_env=False) as client:
        client.get("/log").raise_for_status()

        def view(address: str) -> Run:
            return Run(milliseconds(lambda: client.get(address).raise_for_status()) / 1000, 0)

        of_index, home = view(f"/index?index={index}"), view("/")
        return of_index, home, Run(home.seconds + milliseconds(whole_page, client, "/") / 1000, 0)
