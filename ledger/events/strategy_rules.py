"""The tables that a futures or a buy-write rule book adds. Never change a default."""

from decimal import Decimal
from typing import Literal

from attrs import frozen

# The regular holidays, for days that the log cannot show: before its start, or still ahead.
Holidays = Literal["us", "weekends_only"]


@frozen(kw_only=True)
class FuturesRules:
    # The roll starts on business day `roll_day` of the month, or by the lead's expiry.
    roll_from: Literal["month_start", "expiry"] = "month_start"
    roll_day: int = 5
    # The lead last trades `expiry_business_days` before `expiry_day` of the month.
    days_before_expiry: int = 14
    expiry_day: int = 25
    expiry_business_days: int = 3
    # The relative sizes of the parts that move at each close of the roll.
    roll_steps: tuple[Decimal, ...] = (Decimal(1),) * 5
    # In these months a disrupted roll takes longer. In the others it catches up.
    stretch_months: tuple[int, ...] = ()
    months_forward: int = 0
    # New quantities come with a new normalizing constant, or are used as they are.
    reweighting: Literal["constant", "multipliers"] = "constant"
    # Over days that are no session, the bills' interest compounds on the index or is added to it.
    interest: Literal["compounded", "added"] = "compounded"
    holidays: Holidays = "us"


@frozen(kw_only=True)
class BuyWriteRules:
    # The strike aimed at, as a multiple of the underlying.
    moneyness: Decimal = Decimal(1)
    # How far a strike may lie outside the roll day's two quotations before it is a finding.
    strike_below: Decimal = Decimal("0.005")
    strike_above: Decimal = Decimal("0.01")
    holidays: Holidays = "us"
