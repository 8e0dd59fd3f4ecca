"""An index between its open and its close: what a method gives out to be valued at last prices."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple, Protocol

from attrs import frozen

from replay.market.closes import DayCloses
from replay.methods.equity.valuation import PackedBasket


class LastPrices(Protocol):
    """The day's trading so far, as one index sees it."""

    def price(self, company: str) -> Decimal | None:
        """None until it has traded."""

    def rate(self, source: str, target: str) -> Decimal: ...


class Reading(NamedTuple):
    """One variant's figures, with every digit."""

    level: Decimal
    divisor: Decimal | None
    value: Decimal


class Held(NamedTuple):
    """A member at the open, with its previous close as the day's actions have adjusted it."""

    currency: str
    shares: Decimal
    price: Decimal


@frozen(kw_only=True)
class StockIntraday:
    """A variant whose level follows from the sum of shares × price × rate."""

    # By currency.
    baskets: dict[str, PackedBasket]
    # A member opens at its price in `previous`, unless it is among the `adjusted`.
    previous: DayCloses
    adjusted: dict[str, Held]
    # These are among the `adjusted`, and keep that price all day.
    halted: frozenset[str]
    divisor: Decimal | None
    # The level at a market value.
    level: Callable[[Decimal], Decimal]
    # What the next session's exit prices add to the market value at the close, if there are any.
    exits: Callable[[LastPrices], Decimal] | None
    # The other companies whose prices those follow, each with its currency.
    acquirers: dict[str, str]


@frozen(kw_only=True)
class FuturesIntraday:
    """A variant that is chained from the previous close."""

    # The contracts held or rolled into, each with the size of its largest recent settlement.
    contracts: dict[str, Decimal]
    # Its second argument says whether the market has closed, so that the day's roll is made.
    reading: Callable[[LastPrices, bool], Reading]


Intraday = StockIntraday | FuturesIntraday
