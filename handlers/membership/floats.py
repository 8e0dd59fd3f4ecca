"""Free floats, put into bands or rounded as a rule book says."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal

from ledger.events.numbers import ZERO, divide
from ledger.events.share_rules import FloatBand


def banded_float(
    actual: Decimal, current: Decimal | None, bands: Sequence[FloatBand], buffer: Decimal | None
) -> Decimal:
    """The float that the index uses. A member keeps its `current` band within the buffer."""
    bottom = ZERO
    for band in bands:
        if (
            buffer
            and band.becomes
            and band.becomes == current
            and bottom - buffer <= actual <= band.up_to + buffer
        ):
            return band.becomes
        bottom = band.up_to
    band = next(band for band in bands if actual <= band.up_to)
    if unit := band.round_up_to or band.round_to:
        rounding = ROUND_CEILING if band.round_up_to else ROUND_HALF_UP
        return divide(actual, unit).to_integral_value(rounding) * unit
    return band.becomes or actual
