"""The open indexes that share their hours, valued together."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal

from attrs import Factory, define

from exdate.desk.live.hours import Hours
from exdate.desk.live.matrix import ShareMatrix, Shares
from exdate.desk.live.prices import PriceVector
from exdate.desk.live.tape import Tape
from handlers.positions.impossible import Impossible
from ledger.events.numbers import ZERO
from ledger.events.rulebook import Rulebook
from replay.methods.intraday import FuturesIntraday, LastPrices, Reading
from replay.methods.outcomes import level_shown


@define(eq=False)
class Basket:
    """An index's members in one currency. It is worth its row of the matrix, and `extra`."""

    currency: str
    shares: Shares
    # Halted members' value, and each of `adjustments`.
    extra: Decimal = ZERO
    # By slot, what a member's adjusted price adds until it trades.
    adjustments: dict[int, Decimal] = Factory(dict)
    value: Decimal = ZERO


@define(eq=False, kw_only=True)
class StockIndex:
    rules: Rulebook
    prices: LastPrices
    # The slots of the members that can trade.
    slots: Callable[[], set[int]]
    currency: str
    baskets: list[Basket]
    divisor: Decimal | None
    level_at: Callable[[Decimal], Decimal]
    exits: Callable[[LastPrices], Decimal] | None

    def level(self, closed: bool) -> Decimal:
        return self.level_at(self._value(closed))

    def reading(self, closed: bool) -> Reading:
        return Reading(self.level(closed), self.divisor, self._value(closed))

    def _value(self, closed: bool) -> Decimal:
        value = self.exits(self.prices) if closed and self.exits else None
        for basket in self.baskets:
            part = basket.value
            if basket.currency != self.currency:
                part *= self.prices.rate(basket.currency, self.currency)
            value = part if value is None else value + part
        return value or ZERO


@define(eq=False, kw_only=True)
class FuturesIndex:
    rules: Rulebook
    prices: LastPrices
    slots: Callable[[], set[int]]
    intraday: FuturesIntraday
    baskets: tuple[Basket, ...] = ()

    def level(self, closed: bool) -> Decimal:
        return self.reading(closed).level

    def reading(self, closed: bool) -> Reading:
        return self.intraday.reading(self.prices, closed)


OpenIndex = StockIndex | FuturesIndex


class Group:
    """Use it inside `numbers.exact()`."""

    def __init__(self, tape: Tape, hours: Hours) -> None:
        self.hours, self.vector = hours, PriceVector(tape, hours.opens)
        self.indexes: dict[str, OpenIndex] = {}
        self.previous_closes: dict[str, Decimal] = {}
        # The time of its next levels: None before the day's first trade, and after its hours.
        self.next_tick: int | None = None
        self.has_begun = False
        self.arrange()

    def arrange(self) -> None:
        """After `indexes` has changed."""
        self.indexes = dict(sorted(self.indexes.items()))
        self._baskets = [basket for each in self.indexes.values() for basket in each.baskets]
        self._matrix = ShareMatrix([each.shares for each in self._baskets])
        self._adjusted: dict[int, list[Basket]] = defaultdict(list)
        for basket in self._baskets:
            for slot in basket.adjustments:
                self._adjusted[slot].append(basket)
        self._end_adjustments(self.vector.traded)

    def revalue(self) -> None:
        vector = self.vector
        self._end_adjustments(vector.refresh())
        values = self._matrix.values(vector.units, vector.places)
        for basket, value in zip(self._baskets, values, strict=True):
            basket.value = value + basket.extra if basket.extra else value

    def levels(self, closed: bool, failed: Callable[[str, Impossible], None]) -> dict[str, Decimal]:
        """As they are given out. An index that these prices make impossible is left out."""
        self.revalue()
        levels = {}
        for name, index in self.indexes.items():
            try:
                levels[name] = level_shown(index.level(closed), index.rules)
            except Impossible as error:
                failed(name, error)
        return levels

    def _end_adjustments(self, traded: Iterable[int]) -> None:
        for slot in self._adjusted.keys() & traded:
            for basket in self._adjusted.pop(slot):
                basket.extra -= basket.adjustments.pop(slot)
