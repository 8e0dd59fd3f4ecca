"""A futures index's total return: its excess return, and interest on 13-week bills."""

from decimal import Decimal
from functools import lru_cache

from ledger.events.numbers import EXACT, ONE, ROUNDED, divide, shown
from ledger.events.strategy_rules import FuturesRules

_BILL_DAYS, _YEAR_DAYS = 91, 360


@lru_cache(maxsize=4096)
def daily_growth(discount_rate: Decimal) -> Decimal:
    """The 91st root of a bill's growth to maturity, to 34 significant digits.

    It goes by logarithm and exponential, which every platform must round alike. A power need not.
    """
    price = EXACT.subtract(_YEAR_DAYS, EXACT.multiply(discount_rate, _BILL_DAYS))
    return ROUNDED.exp(divide(ROUNDED.ln(divide(_YEAR_DAYS, price)), _BILL_DAYS))


def total_growth(excess: Decimal, bill: Decimal, days: int, rules: FuturesRules) -> Decimal:
    """The total return's growth over some calendar days, from the excess return's and a bill's."""
    idle = ONE
    for _ in range(days - 1):
        idle = ROUNDED.multiply(idle, bill)
    if rules.interest == "compounded":
        return (excess + bill - ONE) * idle
    return excess + bill * idle - ONE


def total_working(excess: Decimal, bill: Decimal, days: int, rules: FuturesRules) -> str:
    if rules.interest == "compounded":
        return f"({shown(excess)} + {shown(bill)} − 1) × {shown(bill)}^{days - 1}"
    return f"({shown(excess)} + {shown(bill)}^{days} − 1)"
