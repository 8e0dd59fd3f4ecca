"""The divisors of an index's three variants, and the levels that follow from them."""

from decimal import Decimal

from msgspec import Struct

from handlers.positions.impossible import Impossible
from handlers.positions.members import ByVariant
from ledger.events.indexes import DivisorChange
from ledger.events.numbers import ONE, ZERO, divide, round_half_up
from ledger.events.rulebook import VARIANTS

ShownDivisors = tuple[Decimal, Decimal | None, Decimal | None]
_NO_INCOME = (ZERO, ZERO, ZERO)
# A change this small is what quotients lose, as when weights share out the same value again.
_NOISE = Decimal("1e-26")


def _moved(before: Decimal, after: Decimal) -> bool:
    return after != before and abs(after - before) > before * _NOISE


class Divisors(Struct, array_like=True):
    """By dividend points, a return variant is the price level times its `growth`.

    Its divisor and value then only mirror the price variant's, and are never shown.
    """

    current: ByVariant
    points: bool
    growth: ByVariant = (ONE, ONE, ONE)
    income: ByVariant = _NO_INCOME

    def shown(self) -> ShownDivisors:
        return (self.current[0], None, None) if self.points else self.current

    def levels(self, values: ByVariant) -> ByVariant:
        divisors = self.current
        price = divide(values[0], divisors[0])
        if self.points:
            return price, price * self.growth[1], price * self.growth[2]
        return price, divide(values[1], divisors[1]), divide(values[2], divisors[2])

    def follow(self, before: ByVariant, after: ByVariant, neutral: tuple[bool, bool, bool]) -> None:
        """One step: each divisor moves with its market value, so that no level does."""
        price, gross, net = self.current
        if not neutral[0] and _moved(before[0], after[0]):
            price = divide(price * after[0], before[0])
        if self.points:
            gross = net = price
        else:
            if not neutral[1] and _moved(before[1], after[1]):
                gross = divide(gross * after[1], before[1])
            if not neutral[2] and _moved(before[2], after[2]):
                net = divide(net * after[2], before[2])
        self.current = (price, gross, net)

    def earn(self, income: ByVariant, rate: Decimal) -> None:
        self.income = (ZERO, self.income[1] + income[1] * rate, self.income[2] + income[2] * rate)

    def reinvest(self, value: Decimal) -> None:
        """At the close: (level + points) / level is (value + income) / value."""
        if self.income != _NO_INCOME:
            gross, net = (divide(self.growth[v] * (value + self.income[v]), value) for v in (1, 2))
            self.growth, self.income = (ONE, gross, net), _NO_INCOME

    def set(self, event: DivisorChange) -> None:
        """Without a variant, the return variants move in the same proportion as the price's."""
        old, new = self.current, event.divisor
        if self.points:
            if event.variant == "price":
                gross, net = (divide(self.growth[v] * new, old[0]) for v in (1, 2))
                self.growth = (ONE, gross, net)
            elif event.variant:
                message = f"the {event.variant} variant works by dividend points, with no divisor."
                raise Impossible(message, "variant")
            self.current = (new, new, new)
        elif event.variant:
            price, gross, net = (
                new if variant == event.variant else divisor
                for variant, divisor in zip(VARIANTS, old, strict=True)
            )
            self.current = (price, gross, net)
        else:
            self.current = (new, divide(old[1] * new, old[0]), divide(old[2] * new, old[0]))

    def round(self, places: int, since: ByVariant | None = None) -> None:
        """Round the divisors that have moved since then."""
        price, gross, net = (
            each if since and each == since[v] else round_half_up(each, places)
            for v, each in enumerate(self.current)
        )
        if not (price and gross and net):
            raise Impossible(
                f"the rule book rounds the divisor to {places} places, which makes it 0. "
                "Check the share counts and the base value."
            )
        self.current = (price, gross, net)

    def switch(self, points: bool, values: ByVariant) -> None:
        """Change the total return method, with every level staying where it is."""
        if points == self.points:
            return
        levels, divisor = self.levels(values), self.current[0]
        if points:
            self.growth = (ONE, divide(levels[1], levels[0]), divide(levels[2], levels[0]))
            self.current = (divisor, divisor, divisor)
        else:
            gross, net = divide(divisor, self.growth[1]), divide(divisor, self.growth[2])
            self.growth, self.current = (ONE, ONE, ONE), (divisor, gross, net)
        self.points = points
