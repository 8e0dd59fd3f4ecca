"""A review: the rule book's steps, run in order over a universe. It sees no ledger."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from attrs import frozen

from exdate.methodology.reviews import caps, ranks, scaling, screens
from exdate.methodology.reviews.arithmetic import Weights, total, working_precision
from exdate.methodology.reviews.facts import DERIVED, Facts, Occasion
from exdate.methodology.reviews.floats import banded_floats
from exdate.methodology.reviews.universe import Universe
from exdate.methodology.reviews.weights import current_weights, weigh
from exdate.methodology.rulebooks import review_steps as steps
from exdate.methodology.rulebooks.review_rules import ReviewRules
from ledger.events.numbers import ZERO, to_20_digits
from ledger.faults import Refused
from ledger.phrases import listed

S = TypeVar("S", bound=steps.ReviewStep)

_SELECT: dict[type, Callable[[Any, list[str], Facts], ranks.Ranking]] = {
    steps.Screen: lambda *given: ranks.Ranking(out=screens.screen(*given)),
    steps.OnePer: lambda *given: ranks.Ranking(out=screens.one_per(*given)),
    steps.Rank: ranks.rank,
    steps.SizeBand: ranks.size_band,
    steps.SectorCoverage: ranks.sector_coverage,
}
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


@frozen(kw_only=True)
class Outcome:
    """`stages` has the weights after each step, by the name of its column.

    `reasons` covers the universe and any member that it lacks. `turnover` is one-way.
    """

    weights: Weights
    stages: dict[str, Weights]
    reasons: dict[str, str]
    ranks: dict[str, int]
    turnover: Decimal
    weighting: steps.Weight
    facts: Facts


def run_review(rules: ReviewRules, universe: Universe, occasion: Occasion) -> Outcome:
    facts = Facts(universe, rules, occasion)
    selecting = _in_force(rules.select, occasion)
    weighing = _in_force(rules.weigh, occasion)
    first, later = next(iter(weighing), None), weighing[1:]
    if not isinstance(first, steps.Weight) or any(isinstance(s, steps.Weight) for s in later):
        raise Refused(
            f'For a {occasion.kind} on {occasion.effective} the rule book must have one "weight" '
            "step, first in weigh. Correct its steps' at, since and before."
        )
    _require_columns([*selecting, first, *later], facts)
    with working_precision():
        selection = _select(selecting, facts)
        members = list(selection.chosen)
        _check_count(members, selection, facts)
        caps.require_room([step for step in later if isinstance(step, steps.Cap)], len(members))
        weights = initial = weigh(first, members, facts)
        stages = {"initial_weight": initial}
        for number, step in enumerate(later, 1):
            weights = _ADJUST[type(step)](step, caps.Weighing(weights, initial, facts))
            stages[f"weight_after_{number}_{step.step}"] = weights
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
        facts=facts,
    )


def _in_force(every: Sequence[S], occasion: Occasion) -> list[S]:
    day = occasion.effective
    return [
        step
        for step in every
        if step.at in (None, occasion.kind)
        and (step.since is None or step.since <= day)
        and (step.before is None or day < step.before)
    ]


def _select(selecting: Sequence[steps.ReviewStep], facts: Facts) -> ranks.Ranking:
    eligible = sorted(facts.universe.rows)
    facts.numbers("price", eligible)
    result = ranks.Ranking(chosen=dict.fromkeys(eligible, "eligible"))
    if absent := sorted(facts.occasion.members.keys() - facts.universe.rows.keys()):
        result.out.update(dict.fromkeys(absent, "not in the universe"))
        facts.warn(f"Members that are not in the universe leave the index: {listed(absent)}.")
    for step in selecting:
        eligible = list(result.chosen)
        if isinstance(step, steps.FloatBands):
            facts.banded_floats |= banded_floats(step, eligible, facts)
            continue
        verdicts = _SELECT[type(step)](step, eligible, facts)
        result.ranks.update(verdicts.ranks)
        result.chosen.update(verdicts.chosen)
        result.out.update(verdicts.out)
        for security in verdicts.out:
            del result.chosen[security]
    return result


def _check_count(members: list[str], selection: ranks.Ranking, facts: Facts) -> None:
    rules = facts.rules
    if len(members) < rules.fewest:
        examples = [f"{security}: {why}" for security, why in list(selection.out.items())[:3]]
        raise Refused(
            f"This {facts.occasion.kind} leaves {len(members)} members, and the rule book needs "
            f"{rules.fewest}. Add eligible securities to the universe."
            + (f" Among those that are out, {'; '.join(examples)}." if examples else "")
        )
    if rules.members and len(members) != rules.members:
        facts.warn(f"The review gives {len(members)} members; the rule book has {rules.members}.")


def _require_columns(in_force: Sequence[steps.ReviewStep], facts: Facts) -> None:
    """Name all the missing columns at once. Those that only some securities need come later."""
    # A fixed value, like `equal`, is made from no column.
    stand_ins = {each.column: each.use or "equal" for each in facts.rules.stand_ins}
    has = facts.universe.has
    needed = ["price"]
    for column in (column for step in in_force for column in _columns(step)):
        source = column if has(column) else stand_ins.get(column, column)
        needed += DERIVED.get(source, [source])
    if missing := [column for column in dict.fromkeys(needed) if not has(column)]:
        raise Refused(*map(facts.universe.missing, missing))


def _columns(step: steps.ReviewStep) -> Iterator[str]:
    match step:
        case steps.Screen(when=(), default=None):
            yield from filter(None, (step.column, step.times))
        case steps.OnePer() | steps.LiquidityCap(from_members=1):
            yield step.column
        case steps.Rank():
            yield from step.by
        case steps.SectorCoverage():
            yield from (step.by, step.liquidity, "sector")
        case steps.SizeBand() | steps.Weight():
            yield step.by
