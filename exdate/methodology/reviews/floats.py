"""The free floats of a review: banded, or cut to a limit on foreign ownership."""

from exdate.methodology.reviews.arithmetic import Weights
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.rulebooks.review_steps import FloatBands
from handlers.membership.floats import banded_float


def banded_floats(step: FloatBands, eligible: list[str], facts: Facts) -> Weights:
    limits = facts.numbers(step.limit, eligible, default="1") if step.limit else {}
    floats = {}
    for security, actual in facts.numbers("float", eligible).items():
        member = facts.occasion.members.get(security)
        if limits.get(security, actual) < actual:
            floats[security] = limits[security]
        else:
            current = member.float if member else None
            floats[security] = banded_float(actual, current, step.bands, step.buffer)
    return floats
