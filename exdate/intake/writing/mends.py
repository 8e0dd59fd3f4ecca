"""Drafting a mend: the published levels stand, and the index is right from the next session on."""

from exdate.intake.writing.amendments import reason_of
from exdate.intake.writing.draft import Draft, Summary
from exdate.methodology.pro_forma import roll_of
from ledger.events.numbers import basis_points
from ledger.events.publications import Mend
from ledger.faults import Fault, Refused
from ledger.phrases import counted, period
from ledger.remedies import Command, Message
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.outcomes import Figures, level_shown
from replay.publications.effects import Effect
from replay.publications.mends import MendStep, step_between
from replay.publications.published import PublishedFigures, as_published, published
from replay.publications.restate import require_replayed


def draft_mend(as_of: LogAsOf, index: str, reason: str | None) -> Draft:
    reason, replay, given = reason_of(reason), as_of.through(index), published(as_of, index)
    if not given:
        raise Refused(f"nothing of {index} has been published, so there is nothing to let stand.")
    require_replayed(replay.obstacles, given)
    now = {each.date: each for each in replay.level_history.figures(min(given))}
    wrong = [day for day, each in given.items() if not each.stands(now.get(day))]
    if not wrong:
        first = Message("First correct the mistake itself: see ", Command("correct"), ".")
        nothing = f"No published figure of {index} differs, so there is nothing to mend. "
        return Draft(warnings=[Fault(Message(nothing, first))])
    last = max(given)
    following = next((day for day in now if day > last), None)
    mend = Mend(
        id=f"mend-{index}-{last}-{as_of.sequence + 1}",
        effective=following or roll_of(as_of.market, index)(last + DAY),
        index=index,
        days=tuple(as_published(now.get(day), day) for day in wrong),
        reason=reason,
    )
    draft = Draft(events=[mend], summary=Summary(text=_what_stands(mend)))
    corrected = as_of.through(index, last)
    if wrong[-1] == last and corrected.started:
        then = LogAsOf(as_of.log, given[last].known).through(index, last)
        step = step_between(then, corrected, given[last], mend, mend.effective, not following)
        draft.effects += _effects(mend, given[last], corrected.figures(), step)
        draft.steps += step.rows(index, corrected.method.default_variant)
    return draft


def _what_stands(mend: Mend) -> str:
    first, last = mend.days[0].date, mend.days[-1].date
    return (
        f"{mend.index} stays as published on {counted(len(mend.days), 'day')}, "
        f"{period(first, last)}, and gives out corrected figures from {mend.effective} on."
    )


def _effects(
    mend: Mend, given: PublishedFigures, corrected: Figures, step: MendStep
) -> list[Effect]:
    """A mend's effect on each variant, at the last published close. No past day changes."""
    return [
        Effect(
            index=mend.index,
            variant=variant,
            days=0,
            first=None,
            last=None,
            largest_bp=basis_points(corrected.levels[variant], level) if level else None,
            published_days=0,
            level_before=level_shown(level, step.rules),
            level_after=corrected.levels[variant],
            divisor_before=given.divisors[variant],
            divisor_after=corrected.divisors[variant],
        )
        for variant, level in given.levels.items()
    ]
