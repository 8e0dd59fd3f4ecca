"""Free floats, put into bands or rounded as a rule book says."""

from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal

from exdate.methodology.reviews.arithmetic import Weights
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.rulebooks.review_steps import FloatBands
from ledger.events.numbers import ZERO


def banded_floats(step: FloatBands, eligible: list[str], facts: Facts) -> Weights:
    limits = facts.numbers(step.limit, eligible, default="1") if step.limit else {}
    floats = {}
    for security, actual in facts.numbers("float", eligible).items():
        member = facts.occasion.members.get(security)
        if limits.get(security, actual) < actual:
            floats[security] = limits[security]
        elif member and member.float and _within_buffer(step, member.float, actual):
            floats[security] = member.float
        else:
            floats[security] = _banded(step, actual)
    return floats


def _banded(step: FloatBands, actual: Decimal) -> Decimal:
    band = next(band for band in step.bands if actual <= band.up_to)
    if unit := band.round_up_to or band.round_to:
        rounding = ROUND_CEILING if band.round_up_to else ROUND_HALF_UP
        return (actual / unit).to_integral_value(rounding) * unit
    return band.becomes or actual


def _within_buffer(step: FloatBands, held: Decimal, actual: Decimal) -> bool:
    """A member keeps its band until its float is more than the buffer outside it."""
    bottom = ZERO
    for band in step.bands:
        if step.buffer and band.becomes == held:
            return bottom - step.buffer <= actual <= band.up_to + step.buffer
        bottom = band.up_to
    return False
