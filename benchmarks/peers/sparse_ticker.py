"""Live levels as a desk would script them: floats, one sparse product a second, and no checks.

python -m benchmarks.peers.sparse_ticker FOLDER < TRADES
"""

import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

_SECOND, _ZONE = slice(0, 19), slice(-6, None)


def main(folder: Path) -> None:
    positions = pd.read_parquet(folder / "positions.parquet")
    divisors = pd.read_parquet(folder / "divisors.parquet").set_index("index").divisor
    splits = pd.read_csv(folder / "today-events.csv").query("type == 'split'").set_index("security")
    positions["shares"] *= positions.security.map(splits.new / splits.old).fillna(1).astype(float)
    columns, securities = pd.factorize(positions.security)
    rows = divisors.index.get_indexer(positions["index"])
    shares = sparse.csr_array((positions.shares, (rows, columns)), (len(divisors), len(securities)))
    names, held = divisors.index.tolist(), securities.tolist()
    last: dict[str, str] = {}

    def write(stamp: str) -> None:
        time = datetime.fromisoformat(stamp[_SECOND] + stamp[_ZONE]) + timedelta(seconds=1)
        prices = np.array([last[each] for each in held], np.float64)
        start, levels = time.isoformat(), (shares @ prices / divisors.to_numpy()).tolist()
        sys.stdout.write("".join(f"{start},{n},{v}\n" for n, v in zip(names, levels, strict=True)))
        sys.stdout.flush()

    print("time,index,level")
    latest = second = ""
    for line in sys.stdin:
        stamp, security, price = line.split(",")
        if stamp[_SECOND] != second:
            if latest:
                write(latest)
            latest, second = stamp, stamp[_SECOND]
        last[security] = price
    write(latest)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
