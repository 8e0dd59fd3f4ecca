"""A futures index of 24 commodities over 20 years, on generated settlements."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import median

from benchmarks.ledgers import drop_snapshots
from benchmarks.timing import Row, exdate, milliseconds, process, typical
from exdate import Ledger
from exdate.demo.strategies import settlements
from exdate.methodology.calendars import calendar
from exdate.methodology.rulebooks import load_rulebook

_INDEX = "FUTURES"
_ROOTS = (
    *("CL", "BRN", "RB", "HO", "G", "NG", "AH", "CA", "PB", "NI", "LX", "GC"),
    *("SI", "ZW", "KE", "ZC", "ZS", "KC", "CC", "SB", "CT", "LE", "GF", "HE"),
)
_YEARS = range(2005, 2025)


def futures(folder: Path, rounds: int) -> list[Row]:
    path, days = folder / "futures.db", list(_sessions())
    starting = {root: 50_000 * (number + 1) for number, root in enumerate(_ROOTS)}
    closes = folder / "settlements.csv"
    lines = settlements(load_rulebook("gsci"), starting, days, seed=5)
    closes.write_text("\n".join(["date,security,close", *lines, ""]))
    ledger = Ledger(path, author="benchmark").init()
    ledger.prices(closes)
    ledger.append(_events(days))

    def cold_call() -> float:
        drop_snapshots(path)
        return milliseconds(ledger.levels, _INDEX, variant="total") / 1000

    def cold_command() -> float:
        drop_snapshots(path)
        return process(command, folder / "futures.csv").seconds

    command = exdate(path, "levels", _INDEX, "--variant", "total", "--format", "csv")
    replay = median(cold_call() for _ in range(rounds))
    whole = median(cold_command() for _ in range(rounds))
    cached = typical(process(command, folder / "futures.csv") for _ in range(rounds)).seconds
    assert len(ledger.levels(_INDEX)) == len(days)
    work = f"{len(_ROOTS)} commodities over {len(days):,} sessions"
    return [
        Row(f"{work}: replay in every variant, no snapshots", f"{replay:.2f} s", "2 s", replay < 2),
        Row("The same as a command, from start to exit", f"{whole:.2f} s", "2 s", whole < 2),
        Row("The same command, from snapshots", f"{cached:.2f} s"),
    ]


def _sessions() -> Iterator[date]:
    first, end = date(_YEARS.start, 1, 1), date(_YEARS.stop, 1, 1)
    days = (first + timedelta(number) for number in range((end - first).days))
    return filter(calendar("XNYS").is_session, days)


def _events(days: list[date]) -> Iterator[dict[str, object]]:
    """New quantities each January, a bill rate each week, and a disruption every 20 sessions."""
    index = {"index": _INDEX}
    yield index | {"type": "index", "effective": days[0], "rulebook": "gsci", "base_value": 100}
    for year in _YEARS:
        effective = next(day for day in days if day.year == year)
        for number, root in enumerate(_ROOTS):
            target = {"security": root, "shares": 1000 + (37 * number + 11 * year) % 500}
            yield index | target | {"type": "rebalance", "effective": effective}
    for number, day in enumerate(days[::5]):
        yield {"type": "bill_rate", "effective": day, "rate": f"0.0{1000 + number}"}
    for number, day in enumerate(days[::20]):
        root = _ROOTS[number % len(_ROOTS)]
        yield {"type": "disruption", "effective": day, "security": root, "reason": "limit price"}
