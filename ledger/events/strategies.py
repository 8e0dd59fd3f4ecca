"""Events of futures and buy-write indexes."""

from decimal import Decimal

from attrs import frozen

from ledger.events.event import Event, IndexEvent, SecurityEvent


@frozen(kw_only=True, slots=False)
class Disruption(SecurityEvent):
    """A day on which the commodity whose root is `security` does not roll."""

    type = "disruption"
    reason: str


@frozen(kw_only=True, slots=False)
class BillRate(Event):
    """The high discount rate at an auction of 13-week Treasury bills."""

    type = "bill_rate"
    rate: Decimal


@frozen(kw_only=True, slots=False)
class OptionRoll(IndexEvent):
    """The old call's settlement and the sale of `security`. On the base date, only the call."""

    type = "option_roll"
    security: str
    strike: Decimal
    # The underlying's opening quotation, which settles the old call.
    settlement: Decimal | None = None
    # The average prices of the new call and of the underlying, as the call is sold.
    price: Decimal | None = None
    underlying: Decimal | None = None


@frozen(kw_only=True, slots=False)
class DividendPoints(Event):
    """The dividends of an underlying index's members that go ex that day, in its points."""

    type = "dividend_points"
    security: str
    amount: Decimal
