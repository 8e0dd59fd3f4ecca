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
from ledger.events.numbers import ZERO, divide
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

    @property
    def plain_divisor(self) -> Decimal | None:
        """Its divisor, if its level is just one basket's value over that."""
        is_plain = not self.exits and [each.currency for each in self.baskets] == [self.currency]
        return self.divisor if is_plain else None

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
    plain_divisor: None = None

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
        # Plain indexes come first, in flat lists: visiting each one's objects takes twice as long.
        divisors = {name: each.plain_divisor for name, each in self.indexes.items()}
        self._plain = {name: divisor for name, divisor in divisors.items() if divisor}
        self._others = {n: each for n, each in self.indexes.items() if n not in self._plain}
        plain = [self.indexes[name] for name in self._plain]
        by_places = {each.rules.level_places: each.rules for each in plain}
        self._roundings = [by_places[each.rules.level_places] for each in plain]
        self._baskets = [b for each in (*plain, *self._others.values()) for b in each.baskets]
        self._matrix = ShareMatrix([each.shares for each in self._baskets])
        self._extras = {row: each.extra for row, each in enumerate(self._baskets) if each.extra}
        # By slot, the rows of the baskets that have it at an adjusted price.
        self._adjusted: dict[int, list[int]] = defaultdict(list)
        for row, basket in enumerate(self._baskets):
            for slot in basket.adjustments:
                self._adjusted[slot].append(row)
        self._end_adjustments(self.vector.traded)

    def reading(self, index: str, closed: bool) -> Reading:
        """Raises Impossible."""
        self._revalue(0)
        return self.indexes[index].reading(closed)

    def levels(self, closed: bool, failed: Callable[[str, Impossible], None]) -> dict[str, Decimal]:
        """As they are given out. An index that these prices make impossible is left out."""
        quotients = map(divide, self._revalue(len(self._plain)), self._plain.values())
        levels = dict(zip(self._plain, map(level_shown, quotients, self._roundings), strict=True))
        for name, index in self._others.items():
            try:
                levels[name] = level_shown(index.level(closed), index.rules)
            except Impossible as error:
                failed(name, error)
        return dict(sorted(levels.items())) if self._others else levels

    def _revalue(self, first: int) -> list[Decimal]:
        """Every basket's value. Those from the `first` on are told theirs."""
        vector = self.vector
        self._end_adjustments(vector.refresh())
        values = self._matrix.values(vector.units, vector.places)
        for row, extra in self._extras.items():
            values[row] += extra
        for basket, value in zip(self._baskets[first:], values[first:], strict=True):
            basket.value = value
        return values

    def _end_adjustments(self, traded: Iterable[int]) -> None:
        for slot in self._adjusted.keys() & traded:
            for row in self._adjusted.pop(slot):
                basket = self._baskets[row]
                self._extras[row] = basket.extra = basket.extra - basket.adjustments.pop(slot)
                if not basket.extra:
                    del self._extras[row]
