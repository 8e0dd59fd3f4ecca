"""A family's day as a desk would script it: floats, Parquet and one sparse product.

python -m benchmarks.peers.sparse_script FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse


def main(folder: Path) -> None:
    positions = pd.read_parquet(folder / "positions.parquet")
    divisors = pd.read_parquet(folder / "divisors.parquet").set_index("index").divisor
    closes = pd.read_csv(folder / "today-closes.csv").set_index("security").close
    splits = pd.read_csv(folder / "today-events.csv").query("type == 'split'").set_index("security")
    positions["shares"] *= positions.security.map(splits.new / splits.old).fillna(1).astype(float)
    rows = divisors.index.get_indexer(positions["index"])
    columns = closes.index.get_indexer(positions.security)
    shares = sparse.csr_array((positions.shares, (rows, columns)), (len(divisors), len(closes)))
    levels = shares @ closes.to_numpy(np.float64) / divisors
    positions.to_parquet(folder / "positions-next.parquet")
    levels.rename("level").to_csv(sys.stdout)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
