"""Ten times the members, and ten times the events."""

from pathlib import Path

from benchmarks.history import cold_replay
from benchmarks.ledgers import build, whole_index
from benchmarks.market import Market, generate
from benchmarks.timing import Row, typical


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
