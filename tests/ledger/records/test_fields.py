from datetime import date
from decimal import Decimal
from typing import Literal

import pytest
from attrs import frozen

from ledger.events.actions import PerShareAction
from ledger.records.fields import parsers_by_type


@frozen(kw_only=True, slots=False)
class Redemption(PerShareAction):
    price: Decimal
    premium: Decimal
    drawn_on: date | None = None
    by: Literal["lot", "pro_rata"]


def test_a_new_actions_own_terms_are_read_by_their_types():
    parsers = parsers_by_type(Redemption)
    assert set(parsers) == {"premium", "drawn_on", "by"}
    assert parsers["premium"]("1.50") == Decimal("1.5")
    assert parsers["drawn_on"]("2024-03-06") == date(2024, 3, 6)
    assert parsers["by"]("Pro rata") == "pro_rata"
    with pytest.raises(ValueError, match="above 0"):
        parsers["premium"]("-1")
