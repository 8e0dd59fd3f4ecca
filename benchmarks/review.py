"""A review of a generated universe of 10,000 securities."""

import csv
from pathlib import Path

import numpy as np

from benchmarks.market import ticker
from benchmarks.timing import Row, exdate, process, typical
from exdate import Ledger

_SECURITIES = 10_000
# One ranks and bands a thousand names; the others screen, then cap in tiers.
_RULEBOOKS = ("russell", "nasdaq-100", "nasdaq-kdx")
_REFERENCE, _EFFECTIVE = "2024-11-29", "2024-12-23"


def reviews(folder: Path, rounds: int) -> list[Row]:
    universe, prices = _write_universe(folder / "universe.csv")
    closes = folder / "reference.csv"
    lines = (f"{_REFERENCE},{name},{price}\n" for name, price in prices.items())
    closes.write_text("date,security,close\n" + "".join(lines))
    path = folder / "review.db"
    path.unlink(missing_ok=True)
    ledger = Ledger(path, author="benchmark").init()
    ledger.prices(closes)
    rows = []
    for rulebook in _RULEBOOKS:
        start = {"index": rulebook, "effective": _REFERENCE}
        members = [
            {**start, "type": "addition", "security": ticker(number), "shares": 10**8}
            for number in range(100)
        ]
        ledger.append(
            [{**start, "type": "index", "rulebook": rulebook, "base_value": 100}, *members]
        )
        words = ("--on", _EFFECTIVE, "--reference", _REFERENCE, "--kind", "reconstitution")
        command = exdate(
            path, "review", rulebook, *words, "--universe", universe, "--format", "csv"
        )
        run = typical(process(command, folder / "review.csv") for _ in range(rounds + 1))
        work = f"`review` of {_SECURITIES:,} securities, `{rulebook}`"
        rows.append(Row(work, f"{run.seconds:.2f} s", "2 s", run.seconds < 2))
    return rows


def _write_universe(path: Path) -> tuple[Path, dict[str, str]]:
    random = np.random.default_rng(11)
    rows = [
        {
            "security": ticker(number),
            "issuer": f"Issuer {number // 2 if number % 50 < 2 else number + _SECURITIES}",
            "price": f"{random.uniform(2, 400):.2f}",
            "shares": int(random.lognormal(18, 1.5)) + 1,
            "float": f"{random.uniform(0.3, 1):.2f}",
            "dividend_yield": f"{random.uniform(0.001, 0.12):.4f}",
            "volume": int(random.lognormal(13, 1)),
            "traded_value": int(random.lognormal(17, 1)),
            "listed": "2000-01-03",
            "in_adjacent_index": "false",
        }
        for number in range(_SECURITIES)
    ]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path, {str(row["security"]): str(row["price"]) for row in rows}
