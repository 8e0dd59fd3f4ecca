"""Runs the parts that are named, or all, and prints a Markdown table as it goes."""

import argparse
import compileall
import gc
import os
import platform
import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from benchmarks import desk, family, family_ledger, futures, history, live, review, scale, web
from benchmarks.market import generate
from benchmarks.timing import ROOT, Row

_PARTS = (
    "peers",
    "questions",
    "appends",
    "restate",
    "review",
    "web",
    "tenfold",
    "family",
    "live",
    "futures",
)
_WITH_OWN_LEDGERS = {"appends", "review", "family", "live", "futures"}
_LIBRARIES = ("scipy", "numpy", "pandas", "pyarrow", "eventsourcing", "bt")


def main() -> None:
    parser = argparse.ArgumentParser("benchmark", description="exdate beside its peers.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(_PARTS)}")
    parser.add_argument("--members", type=int, default=500)
    parser.add_argument("--sessions", type=int, default=5040)
    parser.add_argument("--rounds", type=int, default=5, help="timed runs behind each median")
    parser.add_argument("--indexes", type=int, default=10_000, help="in the family")
    parser.add_argument("--postgres", metavar="URL", help="an empty database, to close on too")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="build families here, once")
    given = parser.parse_args()
    if unknown := set(given.parts).difference(_PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}.")
    if given.members < 20 or given.sessions < 600 or given.rounds < 1:
        parser.error("it takes at least 20 members, 600 sessions and 1 round.")
    for package in ("benchmarks", "exdate", "handlers", "ledger", "replay"):
        compileall.compile_dir(ROOT / package, quiet=1)

    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"{given.members:,} members × {given.sessions:,} sessions. {machine}, {libraries}.\n")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|", flush=True)
    market, rounds = generate(given.members, given.sessions), given.rounds
    with tempfile.TemporaryDirectory(prefix="exdate-benchmark-") as place:
        folder = Path(place)
        ledger = folder / "usual.db"

        def whole_family() -> family_ledger.Family:
            return family_ledger.build((given.keep or folder) / "whole", given.indexes)

        parts: dict[str, Callable[[], list[Row]]] = {
            "peers": lambda: history.beside_peers(ledger, rounds),
            "questions": lambda: desk.questions(ledger, market),
            "appends": lambda: desk.appends(folder, market),
            "restate": lambda: desk.restatement(ledger, market, rounds),
            "review": lambda: review.reviews(folder, rounds),
            "web": lambda: web.console(ledger, rounds),
            "tenfold": lambda: scale.tenfold(ledger, market, min(rounds, 3)),
            "family": lambda: family.daily_work(
                whole_family(), given.indexes, rounds, given.postgres
            ),
            "live": lambda: live.live_levels(whole_family(), given.indexes, folder),
            "futures": lambda: futures.futures(folder, rounds),
        }
        if not _WITH_OWN_LEDGERS.issuperset(given.parts or _PARTS):
            _print(history.load(ledger, market))
        for name in given.parts or _PARTS:
            # Or the collector's walks over the generated market would be timed as exdate's.
            gc.freeze()
            _print(parts[name]())


def _print(rows: list[Row]) -> None:
    for row in rows:
        met = {None: "", True: "yes", False: "**no**"}[row.met]
        print(f"| {row.work} | {row.measured} | {row.target} | {met} |", flush=True)


if __name__ == "__main__":
    main()
