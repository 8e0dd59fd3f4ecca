import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from ledger.events.contracts import call_terms, may_close_at
from ledger.events.quotes import Quotes

FORMAT = Path(__file__).resolve().parents[3] / "docs/format.md"
DAYS = [
    {"ALDER": "100.5", "CLK2020": "-37.63", "CLM2020": "20.43", "NGK2020": "0"},
    {"CLK2020": "0"},
    {"CLK2020": "-0.001", "CLM2020": "-123456789012345678901234.5"},
]


@pytest.mark.parametrize("day", DAYS)
def test_settlements_of_zero_and_below_come_back_as_stored(day):
    assert Quotes.unpack(Quotes.of_texts(day).pack()).texts() == day


@pytest.mark.parametrize("day", DAYS)
def test_the_manuals_script_reads_them_too(day):
    scripts = re.findall(r"```python\n(.*?)```", FORMAT.read_text("utf-8"), re.DOTALL)
    names = {}
    exec(next(each for each in scripts if "def unpack" in each), names)
    read = names["unpack"](Quotes.of_texts(day).pack())
    assert read == {name: Decimal(text) for name, text in day.items()}


def test_a_sign_tells_two_days_apart():
    below, further, zero = (Quotes.of_texts({"CLK2020": each}) for each in ("-1", "-2", "0"))
    assert below != further and below != zero
    assert below == Quotes.of_units(["CLK2020"], np.array([-10]), 1)


@pytest.mark.parametrize(
    ("name", "close", "allowed"),
    [
        ("CLK2020", "-37.63", True),
        ("WH2025", "0", True),
        ("SPX240119C4725", "0", True),
        ("SPX240119C4725", "-1", False),
        ("ALDER", "0", False),
        ("SH6000", "-1", False),
    ],
)
def test_only_a_contract_may_close_at_zero_or_below(name, close, allowed):
    assert may_close_at(name, close) is allowed


@pytest.mark.parametrize("name", ["SPX990115C1232.5", "SPX   990115C01232500"])
def test_a_calls_name_gives_its_expiry_and_strike(name):
    assert call_terms(name, date(1998, 12, 18)) == (date(1999, 1, 15), Decimal("1232.5"))
