"""`bt`, rebalancing the same prices each quarter. It knows no actions, so its levels differ."""

import sys
from pathlib import Path

import bt
import pandas as pd

if __name__ == "__main__":
    closes = pd.read_parquet(Path(sys.argv[1]) / "closes.parquet")
    prices = closes.pivot(index="date", columns="security", values="close")
    prices.columns = list(prices.columns)
    listed = prices.notna()
    steps = [
        bt.algos.RunQuarterly(),
        bt.algos.SelectWhere(listed),
        bt.algos.WeighEqually(),
        bt.algos.Rebalance(),
    ]
    test = bt.Backtest(bt.Strategy("level", steps), prices.ffill(), integer_positions=False)
    test.run()
    test.strategy.prices.to_csv(sys.stdout, index_label="date")
