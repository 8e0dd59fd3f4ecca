"""One figure for each variant of a stock index."""

from decimal import Decimal
from typing import Generic, TypeVar

from msgspec import Struct

T = TypeVar("T")


class Variants(Struct, Generic[T], frozen=True, array_like=True, gc=False):
    price: T
    gross: T
    net: T

    def of(self, variant: str) -> T:
        figure: T = getattr(self, variant)
        return figure

    def by_name(self) -> dict[str, T]:
        return {"price": self.price, "gross": self.gross, "net": self.net}


ByVariant = Variants[Decimal]


def same_in_all_variants(figure: T) -> Variants[T]:
    return Variants(figure, figure, figure)


def lowest(figures: ByVariant) -> Decimal:
    return min(figures.price, figures.gross, figures.net)


def times(figures: ByVariant, factor: Decimal) -> ByVariant:
    return Variants(figures.price * factor, figures.gross * factor, figures.net * factor)
