"""Choosing the members: the steps of `eligibility` and then those of `select`, in order."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from exdate.methodology.reviews import coverage, floats, ranks, screens, size_bands, style
from exdate.methodology.reviews.facts import DERIVED, Facts
from exdate.methodology.reviews.share_counts import share_classes, update_shares
from exdate.methodology.reviews.verdicts import Verdicts
from exdate.methodology.rulebooks import select_steps as steps
from exdate.methodology.rulebooks.review_steps import ReviewStep
from exdate.methodology.rulebooks.weigh_steps import LiquidityCap, Weight
from ledger.faults import Refused
from ledger.phrases import listed

S = TypeVar("S", bound=ReviewStep)

_SELECT: dict[type, Callable[[Any, list[str], Facts], Verdicts]] = {
    steps.Screen: screens.screen,
    steps.OnePer: screens.one_per,
    steps.ShareClasses: share_classes,
    steps.FloatBands: floats.float_bands,
    steps.UpdateShares: update_shares,
    steps.Rank: ranks.rank,
    steps.SizeBand: size_bands.size_band,
    steps.Coverage: coverage.coverage,
    steps.SectorCoverage: coverage.sector_coverage,
    steps.ExcludeHighest: coverage.exclude_highest,
    steps.ValueScore: style.value_score,
}


def in_force(every: Sequence[S], facts: Facts) -> list[S]:
    """The steps that run at this review, under the chosen readings, with the columns given."""
    day, kind, readings = facts.occasion.effective, facts.occasion.kind, facts.rules.readings
    return [
        step
        for step in every
        if step.at in (None, kind)
        and (step.since is None or step.since <= day)
        and (step.before is None or day < step.before)
        and step.if_reading in (None, *readings)
        and step.unless_reading not in readings
        and (step.if_given is None or facts.given(step.if_given))
    ]


def select(facts: Facts, weighing: Sequence[ReviewStep] = ()) -> Verdicts:
    """A verdict on every security. At a review of additions, members are not judged.

    The columns that the `weighing` steps lack are refused together with the selection's own.
    """
    screening = in_force(facts.rules.eligibility, facts)
    choosing = in_force(facts.rules.select, facts)
    _require_columns([*screening, *choosing, *weighing], facts)
    members, candidates = facts.occasion.members, sorted(facts.universe.rows)
    result = Verdicts()
    if facts.occasion.kind == "additions":
        candidates = [security for security in candidates if security not in members]
    elif absent := sorted(members.keys() - facts.universe.rows.keys()):
        result.out.update(dict.fromkeys(absent, "not in the universe"))
        facts.warn(f"Members that are not in the universe leave the index: {listed(absent)}.")
    if (drawable := facts.occasion.drawable) is not None:
        others = [security for security in candidates if security not in drawable]
        result.out.update(dict.fromkeys(others, "its parents do not pass it on"))
        candidates = [security for security in candidates if security in drawable]
    facts.numbers("price", candidates)
    result.chosen.update(dict.fromkeys(candidates, "eligible"))
    facts.eligible = candidates
    for step in screening:
        _apply(step, result, facts)
        facts.eligible = list(result.chosen)
    for step in choosing:
        _apply(step, result, facts)
    return result


def _apply(step: ReviewStep, result: Verdicts, facts: Facts) -> None:
    verdicts = _SELECT[type(step)](step, list(result.chosen), facts)
    result.ranks.update(verdicts.ranks)
    result.chosen.update(verdicts.chosen)
    result.out.update(verdicts.out)
    for security in verdicts.out:
        del result.chosen[security]


def _require_columns(running: Sequence[ReviewStep], facts: Facts) -> None:
    """Name all the missing columns at once. Those that only some securities need come later."""
    # A fixed value, like `equal`, is made from no column.
    stand_ins = {each.column: each.use or "equal" for each in facts.rules.stand_ins}
    has = facts.universe.has
    needed = ["price"]
    for column in (column for step in running for column in _columns(step)):
        source = column if has(column) else stand_ins.get(column, column)
        needed += DERIVED.get(source, [source])
    absent = [column for column in dict.fromkeys(needed) if not has(column)]
    if missing := [column for column in absent if not facts.ledger_has(column)]:
        raise Refused(*map(facts.universe.missing, missing))


def _columns(step: ReviewStep) -> Iterator[str]:
    match step:
        case steps.Screen(when=(), default=None, optional=False):
            yield from filter(None, (step.column, step.times))
        case steps.OnePer() | LiquidityCap(from_members=1):
            yield step.column
        case steps.Rank(when=()) | steps.Coverage():
            yield from step.by
        case steps.SectorCoverage():
            yield from (step.by, step.liquidity, "sector")
        case steps.ExcludeHighest():
            yield from (step.by, step.size, "sector")
        case steps.SizeBand() | Weight():
            yield step.by
