"""A futures index's holdings and levels."""

from collections.abc import Iterable
from decimal import Decimal

from msgspec import Struct

from handlers.rolls.commodities import Commodity, quantities_of, value_of
from handlers.rolls.timetable import RollClock
from ledger.events.numbers import ZERO


class Basket(Struct, array_like=True):
    """A futures index's state: its commodities, their last prices, and its chained levels."""

    commodities: dict[str, Commodity]
    # The last price of each contract held.
    prices: dict[str, Decimal]
    clock: RollClock
    # The normalizing constant: the holdings' value over the spot level.
    constant: Decimal
    excess: Decimal
    total: Decimal
    # These two follow from the commodities and the prices.
    quantities: dict[str, Decimal] = {}
    value: Decimal = ZERO

    @property
    def rolling(self) -> list[Commodity]:
        return [each for each in self.commodities.values() if each.is_rolling]

    def hold(self, changed: Iterable[Commodity]) -> None:
        """Replace those commodities. One with no units left is dropped."""
        held = sorted((self.commodities | {each.root: each for each in changed}).items())
        self.commodities = {root: each for root, each in held if each.lead_units or each.next_units}
        self.quantities = quantities_of(self.commodities.values())
        self.revalue()

    def revalue(self) -> None:
        self.value = value_of(self.quantities, self.prices)

    def forget_prices(self) -> None:
        """Drop the prices of contracts that are no longer held."""
        self.prices = {contract: self.prices[contract] for contract in self.quantities}
