"""A review: the rule book's steps, run in order over a universe."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from attrs import frozen

from exdate.methodology.reviews import caps, scaling
from exdate.methodology.reviews.arithmetic import Weights, scaled, total, working_precision
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.reviews.occasion import ReviewContext
from exdate.methodology.reviews.selection import in_force, select
from exdate.methodology.reviews.universe import Universe
from exdate.methodology.reviews.verdicts import Verdicts
from exdate.methodology.reviews.weights import current_weights, positive, weigh
from exdate.methodology.rulebooks import weigh_steps as steps
from exdate.methodology.rulebooks.review_rules import ReviewRules
from ledger.events.numbers import ZERO, to_20_digits
from ledger.faults import Refused

_ADJUST: dict[type, Callable[[Any, caps.Weighing], Weights]] = {
    steps.CurrentWeights: lambda step, state: current_weights(step, state.weights, state.facts),
    steps.Cap: caps.cap,
    steps.LiquidityCap: caps.liquidity_cap,
    steps.Floor: caps.floor,
    steps.Tiers: caps.tiers,
    steps.GroupCap: caps.group_cap,
    steps.Trim: caps.trim,
    steps.ScaleLarge: scaling.scale_large,
}
_INITIAL = "initial_weight"


@frozen(kw_only=True)
class Outcome:
    """A review's result. `stages` has the weights after each step, by the name of its column.

    `reasons` covers the universe and any member that it lacks. `turnover` is one-way.
    """

    weights: Weights
    stages: dict[str, Weights]
    reasons: dict[str, str]
    ranks: dict[str, int]
    turnover: Decimal
    weighting: steps.Weight
    starts_from_held: bool
    facts: Facts


def run_review(rules: ReviewRules, universe: Universe, occasion: ReviewContext) -> Outcome:
    facts = Facts(universe, rules, occasion)
    weighing = in_force(rules.weigh, facts)
    first, later = next(iter(weighing), None), weighing[1:]
    if not isinstance(first, steps.Weight) or any(isinstance(s, steps.Weight) for s in later):
        raise Refused(
            f'For a {occasion.kind} on {occasion.effective} the rule book must have one "weight" '
            "step, first in weigh. Correct its steps' at, since and before."
        )
    with working_precision():
        selection = select(facts, weighing)
        members = list(selection.chosen)
        if occasion.kind == "additions":
            stages = {_INITIAL: _beside_the_members(first, members, facts)}
            selection.chosen.update(dict.fromkeys(occasion.members, "a member stays as it is"))
        else:
            _check_count(selection, facts)
            stages = _stages(first, later, members, facts)
        *_, weights = stages.values()
        before = {s: member.weight or ZERO for s, member in occasion.members.items()}
        bought = total(max(weight - before.get(s, ZERO), ZERO) for s, weight in weights.items())
        turnover = to_20_digits(round(bought, 25))
    return Outcome(
        weights=weights,
        stages=stages,
        reasons=selection.chosen | selection.out,
        ranks=selection.ranks,
        turnover=turnover,
        weighting=first,
        starts_from_held=any(isinstance(step, steps.CurrentWeights) for step in later),
        facts=facts,
    )


def _stages(
    first: steps.Weight, later: Sequence[steps.WeighStep], members: list[str], facts: Facts
) -> dict[str, Weights]:
    caps.require_room([step for step in later if isinstance(step, steps.Cap)], len(members))
    weights = initial = weigh(first, members, facts)
    stages = {_INITIAL: initial}
    for number, step in enumerate(later, 1):
        weights = _ADJUST[type(step)](step, caps.Weighing(weights, initial, facts))
        stages[f"weight_after_{number}_{step.step}"] = weights
    return stages


def _beside_the_members(step: steps.Weight, joining: list[str], facts: Facts) -> Weights:
    """The weights once newcomers are added at their own size, and nobody else is touched."""
    if step.record != "shares":
        raise Refused(
            "Additions join with their own share counts, and this rule book sets weights. "
            "Run a rebalance instead."
        )
    value, members = facts.occasion.market_value, facts.occasion.members
    held = {security: (member.weight or ZERO) * value for security, member in members.items()}
    return scaled(held | positive(step.by, joining, facts))


def _check_count(selection: Verdicts, facts: Facts) -> None:
    rules, kind = facts.rules, facts.occasion.kind
    count = len({facts.main_lines.get(security, security) for security in selection.chosen})
    if count < rules.fewest:
        examples = [f"{security}: {why}" for security, why in list(selection.out.items())[:3]]
        raise Refused(
            f"This {kind} leaves {count} members, and the rule book needs "
            f"{rules.fewest}. Add eligible securities to the universe."
            + (f" Among those that are out, {'; '.join(examples)}." if examples else "")
        )
    if rules.most and count > rules.most:
        raise Refused(
            f"This {kind} gives {count:,} members, and the rule book allows {rules.most:,} at "
            "most. Choose fewer in the universe."
        )
    if rules.members and count != rules.members:
        facts.warn(f"The review gives {count} members; the rule book has {rules.members}.")
