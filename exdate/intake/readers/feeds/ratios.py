"""Ratios that a feed gives as one number, or in its own unit, as two whole numbers."""

from decimal import Decimal
from fractions import Fraction

_ROUNDED_DIGITS = 6


def lowest_terms(new: Decimal | Fraction, old: Decimal | Fraction) -> dict[str, Decimal]:
    ratio = Fraction(new) / Fraction(old)
    return {"new": Decimal(ratio.numerator), "old": Decimal(ratio.denominator)}


def split_terms(ratio: Fraction) -> dict[str, Decimal]:
    return lowest_terms(ratio, Fraction(1))


def ratio_of_shares(new: Decimal, old: Decimal) -> dict[str, Decimal]:
    """A ratio's `new` and `old`. Either number given may be a factor that was cut short."""
    return lowest_terms(ratio_of_factor(new), ratio_of_factor(old))


def ratio_of_factor(factor: Decimal, rounded_to: int | None = None) -> Fraction:
    """The ratio that a factor stands for: 0.333333 is 1 for 3. Short or odd ones are exact.

    `rounded_to` is the number of places that a vendor keeps, if it keeps fewer than six.
    """
    exact = Fraction(factor)
    whole, _, places = format(factor, "f").partition(".")
    places = places.rstrip("0")
    if len(places) == rounded_to:
        near = exact.limit_denominator(100)
        return near if near and abs(near - exact) <= Fraction(1, 2 * 10**rounded_to) else exact
    if len(places) >= _ROUNDED_DIGITS and (whole + places).lstrip("0")[3:]:
        near = exact.limit_denominator(100 if factor > 1 else 1_000)
        # Within the last place shown, or within what a float can hold.
        slack = max(Fraction(1, 10 ** len(places)), exact / 10**14)
        if near and abs(near - exact) < slack:
            return near
    return exact
