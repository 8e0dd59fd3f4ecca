"""Scaling the large members toward an average weight, and lifting the small ones up to it."""

from decimal import Decimal

from exdate.methodology.reviews.arithmetic import Weights, exceeds, largest_first, percent, total
from exdate.methodology.reviews.caps import Weighing
from exdate.methodology.rulebooks.weigh_steps import ScaleLarge
from ledger.faults import Refused


def scale_large(step: ScaleLarge, state: Weighing) -> Weights:
    large = {s: weight for s, weight in state.weights.items() if exceeds(weight, step.toward)}
    small = {s: weight for s, weight in state.weights.items() if s not in large}
    held = total(large.values())
    largest = max(state.weights.values())
    if exceeds(largest, step.largest_above):
        large = _toward(step.toward, large, [largest], step.largest_to)
    group = [weight for weight in large.values() if exceeds(weight, step.group_above)]
    if exceeds(total(group), step.group_total_above):
        large = _toward(step.toward, large, group, step.group_total_to)
    return large | _lifted(small, held - total(large.values()), step.toward)


def _toward(level: Decimal, large: Weights, group: list[Decimal], target: Decimal) -> Weights:
    """Shrink each large member's distance from `level` alike, until `group` holds `target`."""
    least = level * len(group)
    if least > target:
        raise Refused(
            f"{len(group)} members cannot be scaled to {percent(target)} together: at "
            f"{percent(level)} each they hold {percent(least)}. Change the rule book's targets."
        )
    factor = (target - least) / (total(group) - least)
    return {security: level + (weight - level) * factor for security, weight in large.items()}


def _lifted(small: Weights, freed: Decimal, level: Decimal) -> Weights:
    """Each round lifts the next largest to `level`, and those after it by less, linear in rank."""
    room = level * len(small) - total(small.values())
    if exceeds(freed, room):
        raise Refused(
            f"Scaling the large members down frees {percent(freed)}, and the {len(small)} members "
            f"at or under {percent(level)} have room for {percent(room)}. Add members."
        )
    weights, order = dict(small), largest_first(small)
    for start, leader in enumerate(order):
        rest = order[start:]
        growth = level / weights[leader] - 1
        gains = {s: weights[s] * growth * (len(rest) - n) / len(rest) for n, s in enumerate(rest)}
        gained = total(gains.values())
        if gained >= freed:
            return weights | {s: weights[s] + gains[s] * freed / gained for s in rest if freed}
        weights |= {security: weights[security] + gains[security] for security in rest}
        freed -= gained
    return weights
