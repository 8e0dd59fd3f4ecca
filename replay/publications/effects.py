"""What a write does to an index: its figures before, against its figures after."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.events.numbers import basis_points
from replay.cache.index_replay import Replay
from replay.methods.outcomes import Figures
from replay.publications.published import PublishedFigures


@dataclass(frozen=True, slots=True)
class Effect:
    """`days` past levels change, from `first` to `last`.

    The levels are those of the last session. The divisors follow every announced event.
    """

    index: str
    variant: str
    days: int
    first: date | None
    last: date | None
    largest_bp: Decimal | None
    published_days: int
    level_before: Decimal | None
    level_after: Decimal | None
    divisor_before: Decimal | None
    divisor_after: Decimal | None


def _by_day(replay: Replay | None, since: date) -> dict[date, Figures]:
    return {each.date: each for each in replay.level_history.figures(since)} if replay else {}


def _ends(replay: Replay | None, variant: str) -> tuple[Decimal | None, Decimal | None]:
    last = replay.level_history.on_or_before(date.max) if replay else None
    if replay is None or last is None:
        return None, None
    return last.levels[variant], replay.figures().divisors[variant]


def effects(
    index: str,
    before: Replay | None,
    after: Replay | None,
    since: date,
    given: Mapping[date, PublishedFigures],
) -> Iterator[Effect]:
    was, now = _by_day(before, since), _by_day(after, since)
    either = after or before
    for variant in either.method.variants if either else ():
        changed = {
            day: basis_points(now[day].levels[variant], figures.levels[variant])
            if day in now and figures.levels[variant]
            else None
            for day, figures in was.items()
            if day not in now or now[day].levels[variant] != figures.levels[variant]
        }
        level_before, divisor_before = _ends(before, variant)
        level_after, divisor_after = _ends(after, variant)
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
