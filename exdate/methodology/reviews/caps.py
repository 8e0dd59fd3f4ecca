"""Caps and floors: weights that sum to 1 in, weights that sum to 1 out, or a refusal."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice

from attrs import frozen

from exdate.methodology.reviews.arithmetic import (
    Weights,
    exceeds,
    largest_first,
    percent,
    share_out,
    shown,
    total,
)
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.reviews.weights import positive
from exdate.methodology.rulebooks.weigh_steps import (
    Cap,
    Floor,
    GroupCap,
    LiquidityCap,
    Tiers,
    Trim,
)
from ledger.events.numbers import ONE, ZERO
from ledger.faults import Refused
from ledger.phrases import listed


@frozen
class Weighing:
    """The weights so far. `initial` are those of the first step, which say who is largest."""

    weights: Weights
    initial: Weights
    facts: Facts


def require_room(caps: Sequence[Cap], members: int) -> None:
    """Refuse caps that no weights could meet together, whatever the sharing."""
    caps = [step for step in caps if members >= step.from_members]
    limits = Counter(
        min((step.limit for step in caps if position >= step.spare_largest), default=ONE)
        for position in range(members)
    )
    most = total(limit * count for limit, count in limits.items())
    if most < 1:
        terms = " + ".join(f"{count} × {percent(limit)}" for limit, count in limits.items())
        raise Refused(
            f"The caps cannot be met: {members} members can hold {percent(most)} at most "
            f"({terms}). Add eligible securities to the universe, or loosen the caps."
        )


def cap(step: Cap, state: Weighing) -> Weights:
    if len(state.weights) < step.from_members:
        return state.weights
    largest = largest_first(state.initial)[: step.spare_largest]
    spared = [s for s in largest if not exceeds(step.spare_from or ZERO, state.weights[s])]
    bounds = {security: step.limit for security in state.weights if security not in spared}
    weights = _clipped(state.weights, bounds)
    if step.spared_take_up_to:
        bounds |= dict.fromkeys(spared, step.spared_take_up_to)
    but = f" on all but the {len(spared)} largest" if spared else ""
    return share_out(weights, bounds, step.sharing, f"The cap of {percent(step.limit)}{but}")


def liquidity_cap(step: LiquidityCap, state: Weighing) -> Weights:
    if len(state.weights) < step.from_members:
        return state.weights
    traded = positive(step.column, list(state.weights), state.facts)
    bounds = {security: value / step.portfolio for security, value in traded.items()}
    rule = f"The cap of {step.column} / {shown(step.portfolio)}"
    weights = _clipped(state.weights, bounds)
    if step.if_short == "refuse" or not exceeds(ONE, total(bounds.values())):
        return share_out(weights, bounds, step.sharing, rule)
    uncut = [s for s, weight in state.weights.items() if not exceeds(weight, bounds[s])]
    short = f"{rule} leaves room for only {percent(total(bounds.values()))} of the index"
    if not uncut:
        state.facts.warn(f"{short}, and would cut every member. It is not applied.")
        return state.weights
    state.facts.warn(f"{short}. The rest goes to those that it does not cut: {listed(uncut)}.")
    return share_out(weights, dict.fromkeys(uncut, ONE), step.sharing, rule)


def _clipped(weights: Weights, bounds: Weights) -> Weights:
    return weights | {s: bound for s, bound in bounds.items() if weights[s] > bound}


def floor(step: Floor, state: Weighing) -> Weights:
    raised = {security: max(weight, step.limit) for security, weight in state.weights.items()}
    rule = f"The floor of {percent(step.limit)} for {len(raised)} members"
    return share_out(raised, dict.fromkeys(raised, step.limit), step.sharing, rule)


def tiers(step: Tiers, state: Weighing) -> Weights:
    """Reset members beyond their tier's triggers. Those under `fill_to` make up the sum."""
    order = iter(largest_first(state.initial))
    tier_of = {security: tier for tier in step.tiers for security in islice(order, tier.count)}
    before = state.weights
    largest = max((before[s] for s in tier_of if exceeds(before[s], tier_of[s].above)), default=ONE)
    weights, bounds = dict(before), {}
    for security, tier in tier_of.items():
        weight = before[security]
        if exceeds(weight, tier.above):
            together = step.largest_to and weight * step.largest_to / largest
            weights[security] = together or tier.to or tier.above
        elif tier.below and tier.restore_to and exceeds(tier.below, weight):
            weights[security] = max(weight, min(state.initial[security], tier.restore_to))
        elif tier.fill_to and exceeds(tier.fill_to, weight):
            bounds[security] = tier.fill_to
    if total(weights.values()) > 1:
        bounds = dict.fromkeys(bounds, ZERO)
    rule = f"The capping at {' and '.join(percent(tier.above) for tier in step.tiers)}"
    spared: list[str] = []
    shared = share_out(weights, bounds, step.sharing, rule)
    while emptied := [security for security in bounds if not shared[security]]:
        spared += emptied
        bounds = {security: bound for security, bound in bounds.items() if shared[security]}
        shared = share_out(weights, bounds, step.sharing, rule)
    if spared:
        state.facts.warn(
            f"Restoring the largest members would take all the weight of {listed(sorted(spared))}, "
            "so only the other small members give."
        )
    return shared


def group_cap(step: GroupCap, state: Weighing) -> Weights:
    group = _above(state.weights, step.above)
    held = total(group.values())
    if not exceeds(held, step.limit):
        return state.weights
    weights = state.weights | {s: weight * step.limit / held for s, weight in group.items()}
    bounds = {security: step.fill_to for security in weights if security not in group}
    rule = f"The cap of {percent(step.limit)} on all members above {percent(step.above)}"
    return share_out(weights, bounds, step.sharing, rule)


def trim(step: Trim, state: Weighing) -> Weights:
    """Cut, share equally and repeat. It ends, since a member once cut never takes weight again."""
    weights = state.weights
    ceiling = max(weights.values())
    while over := _unspared(step, weights, ceiling):
        weights = weights | dict.fromkeys(over, step.to)
        bounds = {s: ONE for s, weight in weights.items() if exceeds(step.to, weight)}
        rule = f"The cut from above {percent(step.above)} to {percent(step.to)}"
        weights = share_out(weights, bounds, "equal", rule)
    return weights


def _unspared(step: Trim, weights: Weights, ceiling: Decimal) -> list[str]:
    """The members to trim: those above the limit that the step does not spare.

    Sharing must not lift a spared member past the largest weight that an earlier cap left.
    """
    over, held = [], ZERO
    for security in largest_first(_above(weights, step.above)):
        too_high = exceeds(weights[security], ceiling)
        held += ZERO if too_high else weights[security]
        if too_high or exceeds(held, step.spare_total or ZERO):
            over.append(security)
    return over


def _above(weights: Weights, limit: Decimal) -> Weights:
    return {security: weight for security, weight in weights.items() if exceeds(weight, limit)}
