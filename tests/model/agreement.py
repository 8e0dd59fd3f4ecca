"""How close a figure must be to the model's."""

from fractions import Fraction

from tests.model.rules import rounded


def agrees(got, exact, places=None):
    """To 1 part in 10^12, after the rule book's rounding to `places`."""
    if got is None or exact is None:
        return got is exact
    exact = rounded(exact, places)
    return abs(Fraction(got) - exact) <= abs(exact) / 10**12
