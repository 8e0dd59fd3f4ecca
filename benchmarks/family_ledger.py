"""A generated family of indexes, closed up to the evening before the day that is measured."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.ledgers import write_closes, write_events
from benchmarks.market import Market, Record, generate, ticker
from exdate import Ledger

SECURITIES = 10_000
QUARTER_END, QUARTER_START = date(2005, 3, 31), date(2005, 4, 1)
# Members per index, by turns. The mean is 140.
_SIZES = (20, 30, 50, 100, 140, 500, 40, 60, 200, 260)
_INDEXES_PER_FILE = 1_000


@dataclass(frozen=True)
class Family:
    """`folder` has the ledger, the day's two files, and yesterday's state for the float script."""

    folder: Path
    day: date

    @property
    def ledger(self) -> Path:
        return self.folder / "family.db"

    @property
    def events(self) -> Path:
        return self.folder / "today-events.csv"

    @property
    def closes(self) -> Path:
        return self.folder / "today-closes.csv"


def name_of(number: int) -> str:
    return f"I{number:05d}"


def build(folder: Path, indexes: int, day: date = QUARTER_END, sessions: int = 64) -> Family:
    """A family that is already in the folder is used as it is."""
    family, done = Family(folder, day), folder / "built"
    if done.exists():
        return family
    folder.mkdir(parents=True, exist_ok=True)
    family.ledger.unlink(missing_ok=True)
    market = generate(SECURITIES, sessions, last_day=day, only_splits=True)
    holdings, scratch = list(_holdings(indexes)), folder / "scratch.csv"
    ledger, days = Ledger(family.ledger, author="benchmark").init(), market.days
    # The last two days are closed one by one, as a desk would.
    ledger.prices(write_closes(scratch, market, 0, sessions - 3))
    ledger.append(write_events(scratch, _actions(market, date.min, days[-4])), force=True)
    for first in range(0, indexes, _INDEXES_PER_FILE):
        some = enumerate(holdings[first : first + _INDEXES_PER_FILE], first)
        records = (each for number, held in some for each in _start(number, *held, days[0]))
        ledger.append(write_events(scratch, records))
    for session in (sessions - 3, sessions - 2):
        today = days[session]
        ledger.append(write_events(scratch, _actions(market, today, today)), force=True)
        ledger.prices(write_closes(scratch, market, session, session + 1))
        ledger.dismiss(through=today, reason="the market is generated")
        ledger.close(today)
    write_events(family.events, _actions(market, day, day))
    write_closes(family.closes, market, sessions - 1)
    _write_script_state(folder, market, holdings)
    scratch.unlink()
    done.touch()
    return family


def _holdings(indexes: int) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64]]]:
    """Each index's securities and share counts. Only the first index holds security 0."""
    random = np.random.default_rng(7)
    for number in range(indexes):
        slots = 1 + random.choice(SECURITIES - 1, _SIZES[number % len(_SIZES)], replace=False)
        if not number:
            slots[0] = 0
        yield np.sort(slots), random.integers(10**7, 10**9, len(slots))


def _start(
    number: int, slots: NDArray[np.int64], shares: NDArray[np.int64], day: date
) -> Iterator[Record]:
    name = name_of(number)
    start = {"index": name, "effective": day}
    rules = {"rulebook": "standard", "base_value": 1000, "calendar": "weekdays"}
    yield {"id": name.lower(), "type": "index", **start, **rules}
    members = {"id": f"{name}-members".lower(), "type": "rebalance", **start}
    for slot, count in zip(slots.tolist(), shares.tolist(), strict=True):
        yield {**members, "security": ticker(slot), "shares": count}


def _actions(market: Market, first: date, last: date) -> list[Record]:
    return [each for each in market.actions if first <= each["effective"] <= last]


def _write_script_state(
    folder: Path, market: Market, holdings: list[tuple[NDArray[np.int64], NDArray[np.int64]]]
) -> None:
    """Worked out from the generated market alone, so that the script can check exdate."""
    growth = np.ones(SECURITIES)
    for split in _actions(market, date.min, market.days[-2]):
        if split["type"] == "split":
            growth[int(split["security"][1:])] *= split["new"] / split["old"]
    names = [name_of(number) for number in range(len(holdings))]
    slots, shares = (np.concatenate(each) for each in zip(*holdings, strict=True))
    positions = {
        "index": np.repeat(names, [len(each) for each, _ in holdings]),
        "security": np.array([ticker(each) for each in range(SECURITIES)])[slots],
        "shares": shares * growth[slots],
    }
    pd.DataFrame(positions).to_parquet(folder / "positions.parquet")
    divisors = [counts @ market.cents[0, held] / 100 / 1000 for held, counts in holdings]
    pd.DataFrame({"index": names, "divisor": divisors}).to_parquet(folder / "divisors.parquet")
