"""What a write does to an index: its figures before, against its figures after."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.events.numbers import basis_points
from ledger.events.rulebook import VARIANTS, Variant
from replay.methods.equity.fold import Fold
from replay.methods.outcomes import Figures
from replay.publications.published import PublishedFigures


@dataclass(frozen=True, slots=True)
class Effect:
    """`days` past levels change, from `first` to `last`.

    The levels are those of the last session. The divisors follow every announced event.
    """

    index: str
    variant: Variant
    days: int
    first: date | None
    last: date | None
    largest_bp: Decimal | None
    published_days: int
    level_before: Decimal | None
    level_after: Decimal | None
    divisor_before: Decimal | None
    divisor_after: Decimal | None


def _by_day(fold: Fold | None, since: date) -> dict[date, Figures]:
    return {each.date: each for each in fold.level_history.figures(since)} if fold else {}


def _ends(fold: Fold | None, variant: int) -> tuple[Decimal | None, Decimal | None]:
    last = fold.level_history.on_or_before(date.max) if fold else None
    if fold is None or last is None:
        return None, None
    return last.levels[variant], fold.figures().divisors[variant]


def effects(
    index: str,
    before: Fold | None,
    after: Fold | None,
    since: date,
    given: Mapping[date, PublishedFigures],
) -> Iterator[Effect]:
    was, now = _by_day(before, since), _by_day(after, since)
    for at, variant in enumerate(VARIANTS):
        changed = {
            day: basis_points(now[day].levels[at], figures.levels[at])
            if day in now and figures.levels[at]
            else None
            for day, figures in was.items()
            if day not in now or now[day].levels[at] != figures.levels[at]
        }
        level_before, divisor_before = _ends(before, at)
        level_after, divisor_after = _ends(after, at)
        yield Effect(
            index=index,
            variant=variant,
            days=len(changed),
            first=min(changed, default=None),
            last=max(changed, default=None),
            largest_bp=max(filter(None, changed.values()), key=abs, default=None),
            published_days=sum(day in given for day in changed),
            level_before=level_before,
            level_after=level_after,
            divisor_before=divisor_before,
            divisor_after=divisor_after,
        )
