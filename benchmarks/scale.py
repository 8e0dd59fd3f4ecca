"""Ten times the members, ten times the events, and a family of indexes."""

import os
from pathlib import Path

import numpy as np

from benchmarks.history import cold_replay
from benchmarks.ledgers import build, drop_snapshots, whole_index
from benchmarks.market import Market, generate, index_events, ticker
from benchmarks.timing import Row, exdate, process, typical

_INDEXES = 100
# Members per index, as a share of the usual index's.
_SIZES = (0.06, 0.1, 0.2, 0.4, 1)


def tenfold(ledger: Path, market: Market, rounds: int) -> list[Row]:
    sessions, slots = market.cents.shape
    rows = []
    for name, larger in [
        ("10× the members", generate(10 * slots, sessions)),
        ("10× the events", generate(slots, sessions, busier=10)),
    ]:
        path = build(ledger.with_name("larger.db"), larger, whole_index(larger))
        timed = [(cold_replay(ledger), cold_replay(path)) for _ in range(rounds)]
        usual, large = map(typical, zip(*timed, strict=True))
        time, memory = large.seconds / usual.seconds, large.megabytes / usual.megabytes
        measured = f"{time:.1f}× the time, {memory:.1f}× the memory"
        rows.append(Row(name, measured, "12×", max(time, memory) <= 12))
        path.unlink()
    return rows


def family(folder: Path, usual: Market) -> list[Row]:
    sessions, members = usual.cents.shape
    market, random = generate(6 * members, sessions), np.random.default_rng(7)
    slots = market.cents.shape[1]
    sizes = [max(round(members * _SIZES[each % len(_SIZES)]), 2) for each in range(_INDEXES)]
    indexes = [
        index_events(market, f"I{n:03}", sorted(random.permutation(slots)[:size].tolist()), n)
        for n, size in enumerate(sizes)
    ]
    tens = ([r for each in indexes[at : at + 10] for r in each] for at in range(0, _INDEXES, 10))
    path = build(folder / "family.db", market, market.actions, *tens)
    question = exdate(path, "levels", "--all", "--variant", "gross", "--format", "csv")
    jobs = max(os.cpu_count() or 1, 2)
    rows, answers = [], set()
    for name, words, cold in [
        (f"`levels --all`: {_INDEXES} indexes over {slots:,} securities", [], True),
        (f"… with `--jobs {jobs}`", ["--jobs", str(jobs)], True),
        ("… asked again", [], False),
    ]:
        if cold:
            drop_snapshots(path)
        run = process([*question, *words], output := folder / "family.csv")
        answers.add(output.read_bytes())
        rows.append(Row(name, f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB"))
    if len(answers) > 1:
        raise SystemExit("A family's levels depend on how they were asked for.")
    last = market.days[-1]
    paid = ("--security", ticker(market.holders[-1, 0]), "--effective", last, "--amount", "0.01")
    for name, command in [
        ("… for the last day only", [*question, "--from", str(last)]),
        ("… `record` one action", exdate(path, "record", "special_dividend", *paid, "--force")),
    ]:
        run = process(command, output)
        rows.append(Row(name, f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB"))
    return [*rows, Row("… the family's ledger", f"{path.stat().st_size / 1e6:,.0f} MB")]
