"""The free floats of a review: banded, or cut to a limit on foreign ownership."""

from exdate.methodology.reviews.facts import Facts
from exdate.methodology.reviews.verdicts import Verdicts
from exdate.methodology.rulebooks.select_steps import FloatBands
from handlers.membership.floats import banded_float


def float_bands(step: FloatBands, eligible: list[str], facts: Facts) -> Verdicts:
    limits = facts.numbers(step.limit, eligible, default="1") if step.limit else {}
    for security, actual in facts.numbers("float", eligible).items():
        member = facts.occasion.members.get(security)
        if limits.get(security, actual) < actual:
            facts.floats[security] = limits[security]
        else:
            current = member.float if member else None
            facts.floats[security] = banded_float(actual, current, step.bands, step.buffer)
    return Verdicts()
