"""The divisors of a stock index's three variants, and the levels that follow from them."""

from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from handlers.positions.impossible import Impossible
from handlers.positions.variants import ByVariant, Variants, same_in_all_variants
from ledger.events.indexes import DivisorChange, Index
from ledger.events.numbers import ONE, ZERO, basis_points, divide, round_half_up, shown
from ledger.events.rulebook import Rulebook

# An index that starts from weights gets this divisor, which survives rounding to whole numbers.
_WEIGHTS_DIVISOR = 1_000_000
# Weights typed to four places can miss 1 by this much, and so move the divisor that they give.
_WEIGHT_SLACK = Decimal("0.0011")
_NO_INCOME, _NO_GROWTH = same_in_all_variants(ZERO), same_in_all_variants(ONE)
# A change this small is what quotients lose, as when weights share out the same value again.
_NOISE = Decimal("1e-26")


def base_market_value(index: Index, rules: Rulebook) -> Decimal | None:
    """The value that weights share out on the base date."""
    divisor = index.divisor or rules.base_divisor or _WEIGHTS_DIVISOR
    return index.base_value and index.base_value * divisor


def rounding_warning(what: str, exact: ByVariant, rounded: ByVariant) -> str | None:
    """A warning if a rule book's rounding moves the level of any variant by over 1 bp."""
    moves = (basis_points(rounded.of(variant), each) for variant, each in exact.by_name().items())
    largest = max(moves, key=abs)
    if abs(largest) <= 1:
        return None
    return (
        f"the rule book's rounding of {what} moves the level by {round_half_up(largest, 1)} bp. "
        "Check the share counts, or keep more places."
    )


def _following(divisor: Decimal, before: Decimal, after: Decimal) -> Decimal:
    """The divisor that keeps the level when the market value goes from `before` to `after`."""
    if after == before or abs(after - before) <= before * _NOISE:
        return divisor
    return divide(divisor * after, before)


class Divisors(Struct, array_like=True):
    """The divisor of each variant.

    By dividend points, a return variant is the price level times its `growth`. Its divisor and
    value then only mirror the price variant's, and are never shown.
    """

    current: ByVariant
    points: bool
    growth: ByVariant = _NO_GROWTH
    income: ByVariant = _NO_INCOME

    @classmethod
    def first(cls, index: Index, values: ByVariant, rules: Rulebook) -> "Divisors":
        """The divisors that give each variant its starting level at the base date's close."""
        level = index.base_value or divide(values.price, index.divisor or 1)
        price = divide(values.price, level) if index.base_value else index.divisor or ONE
        if index.divisor and abs(price - index.divisor) > index.divisor * _WEIGHT_SLACK:
            raise Impossible(
                f"its members are worth {shown(values.price)}, which the divisor and base_value "
                "do not both fit. Give one of them, or start from weights."
            )

        # A member with no close on the base date may carry another price in a return variant.
        def divisor_of(value: Decimal) -> Decimal:
            return price if value == values.price else divide(value, level)

        current = Variants(price, divisor_of(values.gross), divisor_of(values.net))
        divisors = cls(current, rules.total_return == "points")
        places = rules.divisor_places if index.base_value else None
        if places is not None:
            divisors.round(places)
        rounded = divisors.current
        for variant, start in (("gross", index.gross_value), ("net", index.net_value)):
            if start:
                divisors.set_level(variant, start, values)
        if places is not None:
            divisors.round(places, rounded)
        return divisors

    def set_level(self, variant: str, level: Decimal, values: ByVariant) -> None:
        """Move one return variant to a level, and leave the others."""
        if self.points:
            growth = divide(level * self.current.price, values.price)
            self.growth = replace(self.growth, **{variant: growth})
        else:
            self.current = replace(self.current, **{variant: divide(values.of(variant), level)})

    def shown(self) -> dict[str, Decimal | None]:
        if self.points:
            return {"price": self.current.price, "gross": None, "net": None}
        return {**self.current.by_name()}

    def levels(self, values: ByVariant) -> ByVariant:
        divisors = self.current
        price = divide(values.price, divisors.price)
        if self.points:
            return Variants(price, price * self.growth.gross, price * self.growth.net)
        gross, net = divide(values.gross, divisors.gross), divide(values.net, divisors.net)
        return Variants(price, gross, net)

    def follow(self, before: ByVariant, after: ByVariant, neutral: Variants[bool]) -> None:
        """Move each divisor with its market value, so that no level moves."""
        price, gross, net = self.current.price, self.current.gross, self.current.net
        if not neutral.price:
            price = _following(price, before.price, after.price)
        if self.points:
            gross = net = price
        else:
            if not neutral.gross:
                gross = _following(gross, before.gross, after.gross)
            if not neutral.net:
                net = _following(net, before.net, after.net)
        self.current = Variants(price, gross, net)

    def earn(self, income: ByVariant, rate: Decimal) -> None:
        gross, net = self.income.gross + income.gross * rate, self.income.net + income.net * rate
        self.income = Variants(ZERO, gross, net)

    def reinvest(self, value: Decimal) -> None:
        """Add the day's dividend points to the return variants, at the close.

        (level + points) / level is the same as (value + income) / value.
        """
        if self.income != _NO_INCOME:
            gross = divide(self.growth.gross * (value + self.income.gross), value)
            net = divide(self.growth.net * (value + self.income.net), value)
            self.growth, self.income = Variants(ONE, gross, net), _NO_INCOME

    def set(self, event: DivisorChange) -> None:
        """Set a divisor by hand. With no variant named, the return variants move in proportion."""
        old, new = self.current, event.divisor

        def in_proportion(figure: Decimal) -> Decimal:
            return divide(figure * new, old.price)

        if self.points:
            if event.variant == "price":
                growth = self.growth
                self.growth = Variants(ONE, in_proportion(growth.gross), in_proportion(growth.net))
            elif event.variant:
                message = f"the {event.variant} variant works by dividend points, with no divisor."
                raise Impossible(message, "variant")
            self.current = same_in_all_variants(new)
        elif event.variant:
            self.current = replace(old, **{event.variant: new})
        else:
            self.current = Variants(new, in_proportion(old.gross), in_proportion(old.net))

    def round(self, places: int, since: ByVariant | None = None) -> None:
        """Round the divisors that have moved since then."""
        rounded = {
            variant: each if since and each == since.of(variant) else round_half_up(each, places)
            for variant, each in self.current.by_name().items()
        }
        if not all(rounded.values()):
            raise Impossible(
                f"the rule book rounds the divisor to {places} places, which makes it 0. "
                "Check the share counts and the base value."
            )
        self.current = Variants(**rounded)

    def switch(self, points: bool, values: ByVariant) -> None:
        """Change the total return method, with every level staying where it is."""
        if points == self.points:
            return
        levels, divisor = self.levels(values), self.current.price
        if points:
            gross, net = divide(levels.gross, levels.price), divide(levels.net, levels.price)
            self.growth, self.current = Variants(ONE, gross, net), same_in_all_variants(divisor)
        else:
            gross, net = divide(divisor, self.growth.gross), divide(divisor, self.growth.net)
            self.growth, self.current = _NO_GROWTH, Variants(divisor, gross, net)
        self.points = points


def base_rounding_warning(index: Index, levels: ByVariant) -> str | None:
    if index.base_value is None:
        return None
    start = index.base_value
    wanted = Variants(start, index.gross_value or start, index.net_value or start)
    return rounding_warning("the first divisor", wanted, levels)
