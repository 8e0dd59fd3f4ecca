"""How close a figure must be to the model's."""

from fractions import Fraction


def agrees(got, exact, places=None):
    """To 1 part in 10^12, or to one unit in the last place where the rule book rounds."""
    if got is None or exact is None:
        return got is exact
    slack = abs(exact) / 10**12
    if places is not None:
        slack = max(slack, Fraction(1, 10**places))
    return abs(Fraction(got) - exact) <= slack
