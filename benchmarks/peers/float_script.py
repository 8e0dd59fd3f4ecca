"""A careful, vectorised float script over Parquet."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd


def prepare(folder: Path) -> None:
    closes = pd.read_csv(
        folder / "closes.csv", parse_dates=["date"], dtype={"security": "category"}
    )
    closes.to_parquet(folder / "closes.parquet")
    pd.read_csv(folder / "events.csv", parse_dates=["effective"], low_memory=False).to_parquet(
        folder / "events.parquet"
    )


def levels(folder: Path) -> pd.Series:
    closes = pd.read_parquet(folder / "closes.parquet")
    columns = ["type", "effective", "security", "other", "new", "old", "amount", "price"]
    events = pd.read_parquet(folder / "events.parquet", columns=[*columns, "shares", "weight"])
    rows, days = pd.factorize(closes["date"], sort=True)
    names = closes["security"].cat.categories
    prices = np.zeros((len(days), len(names)))
    prices[rows, closes["security"].cat.codes] = closes["close"]
    events["row"] = days.searchsorted(events["effective"])
    events["column"] = names.get_indexer(events["security"])
    by_type = dict(list(events.groupby("type")))

    # Each day's previous closes as adjusted that evening, and what happens to the shares.
    adjusted = np.vstack([prices[:1], prices[:-1]])
    factors = np.ones_like(prices)

    def at(kind: str) -> tuple[pd.DataFrame, tuple[np.ndarray, np.ndarray], np.ndarray]:
        found = by_type[kind]
        cells = found["row"].to_numpy(), found["column"].to_numpy()
        return found, cells, (found["new"] / found["old"]).to_numpy()

    found, cells, _ = at("dividend")
    adjusted[cells] -= found["amount"].to_numpy()
    found, cells, ratio = at("spin_off")
    adjusted[cells] -= found["price"].to_numpy() * ratio
    found, cells, ratio = at("rights_issue")
    adjusted[cells] = (adjusted[cells] + found["price"].to_numpy() * ratio) / (1 + ratio)
    factors[cells] = 1 + ratio
    _, cells, ratio = at("split")
    adjusted[cells] /= ratio
    factors[cells] = ratio

    changes = pd.concat([by_type["addition"], by_type["rebalance"]]).sort_values("row")
    column, weight, count = (changes[name].to_numpy() for name in ("column", "weight", "shares"))
    leaver = names.get_indexer(changes["other"])
    starts, offsets = np.unique(changes["row"], return_index=True)
    shares, returns = np.zeros(len(names)), np.ones(len(days))
    runs = zip(starts, [*starts[1:], len(days)], offsets, [*offsets[1:], len(changes)], strict=True)
    for first, last, low, high in runs:
        joining = column[low:high]
        if np.isnan(weight[low]):
            shares[leaver[low:high][leaver[low:high] >= 0]] = 0
            shares[joining] = count[low:high]
        else:
            value = shares @ prices[first - 1]
            shares[:] = 0
            shares[joining] = weight[low:high] * value / prices[first - 1, joining]
        held = shares * np.cumprod(factors[first:last], axis=0)
        closing = np.einsum("ij,ij->i", held, prices[first:last])
        returns[first:last] = closing / np.einsum("ij,ij->i", held, adjusted[first:last])
        shares = held[-1].copy()
    return pd.Series(1000 * np.cumprod(returns), days.rename("date"), name="level")


if __name__ == "__main__":
    levels(Path(sys.argv[1])).to_csv(sys.stdout)
