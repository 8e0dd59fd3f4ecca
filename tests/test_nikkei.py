"""The two editions of the Nikkei 225, on the real closes of one member through its split."""

from datetime import date
from decimal import Decimal

import pytest

from exdate import Ledger

EVE, EX_DATE = date(2023, 3, 29), date(2023, 3, 30)


@pytest.mark.parametrize(
    ("book", "factor", "divisor"),
    [
        # Shin-Etsu closed at 21,030 and split 5 for 1, so the old rule divides the divisor by 5.
        ("nikkei-225", 1, "5.902"),
        ("nikkei-225-2025", 5, "29.50805085"),
    ],
)
def test_a_split_moves_the_factor_today_where_it_once_moved_the_divisor(
    shared, tmp_path, book, factor, divisor
):
    ledger = Ledger(tmp_path / "exdate.db").init()
    file = shared / "data/feeds/yfinance-4063.T.csv"
    ledger.prices(file, security="4063")
    common = {"index": "N225", "effective": EVE}
    ledger.append(
        [
            {"type": "index", "rulebook": book, "divisor": "29.50805085", **common},
            {"type": "addition", "security": "4063", **common},
            {"type": "split", "security": "4063", "effective": EX_DATE, "new": 5, "old": 1},
        ]
    )
    (member,) = ledger.holdings("N225", at=EX_DATE, open=True)
    assert (member.shares, member.price) == (factor, 4206)
    assert ledger.levels("N225", at=EX_DATE)[0].divisor == Decimal(divisor)
