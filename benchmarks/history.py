"""The usual index, loaded and replayed whole, beside the peers."""

import csv
from decimal import Decimal
from pathlib import Path

from benchmarks.ledgers import INDEX, drop_snapshots, whole_index, write_closes, write_events
from benchmarks.market import Market
from benchmarks.peers import event_library, float_script
from benchmarks.timing import Row, Run, exdate, process, typical

# What floats can keep up over the years, and what exdate promises.
_AGREEMENT = {"float_script": Decimal("1e-9"), "event_library": Decimal("1e-12")}
GROSS_LEVELS = ("levels", INDEX, "--variant", "gross", "--format", "csv")


def load(ledger: Path, market: Market) -> list[Row]:
    """Builds the ledger that the other parts use."""
    folder = ledger.parent
    closes = write_closes(folder / "closes.csv", market)
    events = write_events(folder / "events.csv", records := whole_index(market))
    output = folder / "output.txt"
    ledger.unlink(missing_ok=True)
    process(exdate(ledger, "init"), output)
    prices = process(exdate(ledger, "prices", closes), output)
    actions = process(exdate(ledger, "append", events, "--force"), output)
    count = market.cents.size + len(market.replacements)
    size = ledger.stat().st_size / count
    started = typical(process(exdate(ledger, "--help"), output) for _ in range(9))
    return [
        Row(f"Load {count:,} closes", f"{prices.seconds:.1f} s", "10 s", prices.seconds <= 10),
        Row(f"Append {len({each['id'] for each in records}):,} events", f"{actions.seconds:.1f} s"),
        Row("Ledger size, snapshots included", f"{size:.1f} bytes a close", "15", size <= 15),
        Row("`exdate --help`", f"{started.seconds:.2f} s", "0.25 s", started.seconds <= 0.25),
    ]


def cold_replay(ledger: Path) -> Run:
    drop_snapshots(ledger)
    return process(exdate(ledger, *GROSS_LEVELS), ledger.with_name("cold.csv"))


def beside_peers(ledger: Path, rounds: int) -> list[Row]:
    """Each round runs every program once, so that a busy spell slows them alike."""
    folder = ledger.parent
    float_script.prepare(folder)
    event_library.prepare(folder)

    def peer(name: str) -> Run:
        return process(["-m", f"benchmarks.peers.{name}", str(folder)], folder / f"{name}.csv")

    def one_round() -> tuple[Run, ...]:
        cold = cold_replay(ledger)
        warm = process(exdate(ledger, *GROSS_LEVELS), folder / "warm.csv")
        return cold, warm, peer("float_script"), peer("event_library")

    one_round()  # Compiles bytecode and fills the file cache.
    timed = [one_round() for _ in range(rounds)]
    cold, warm, script, library = map(typical, zip(*timed, strict=True))
    process(["-c", "import bt"], folder / "output.txt")
    backtest = peer("backtest")
    if (folder / "cold.csv").read_bytes() != (folder / "warm.csv").read_bytes():
        raise SystemExit("The levels differ with and without snapshots.")
    gaps = [_gap(folder, name) for name in _AGREEMENT]
    slower, again = cold.seconds / script.seconds, warm.seconds / script.seconds
    faster = [each.seconds / cold.seconds for each in (library, backtest)]
    return [
        Row("Float script", f"{script}; levels within {gaps[0]:.0e} of ours"),
        Row("`eventsourcing`", f"{library}; levels within {gaps[1]:.0e} of ours"),
        Row("`bt`", str(backtest)),
        Row("`levels --variant gross`, no snapshot", f"{cold.seconds:.2f} s"),
        Row("… against the float script", f"{slower:.2f}× its time", "at most 1.5×", slower <= 1.5),
        Row("… against `eventsourcing`", f"{faster[0]:.1f}× faster", "3×", faster[0] >= 3),
        Row("… against `bt`", f"{faster[1]:.1f}× faster", "15×", faster[1] >= 15),
        Row("… peak memory", f"{cold.megabytes:.0f} MB", "250 MB", cold.megabytes <= 250),
        Row(
            "The same, asked again",
            f"{warm.seconds:.2f} s, {again:.2f}× the script's time",
            "under 1×",
            again < 1,
        ),
    ]


def _gap(folder: Path, peer: str) -> Decimal:
    """The largest relative difference on any day. A peer that differs is no comparison."""
    ours, theirs = (_levels(folder / f"{name}.csv") for name in ("cold", peer))
    if not ours or ours.keys() != theirs.keys():
        raise SystemExit(f"{peer} gives other days than exdate.")
    gap = max(abs(theirs[day] / level - 1) for day, level in ours.items())
    if not gap <= _AGREEMENT[peer]:
        raise SystemExit(f"{peer} differs from exdate by {gap:.1e}.")
    return gap


def _levels(path: Path) -> dict[str, Decimal]:
    with path.open() as file:
        return {row["date"]: Decimal(row["level"]) for row in csv.DictReader(file)}
