"""Where an index stands, and how it got there, from one replay."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

from exdate.access.moments import span_of
from ledger.events.numbers import basis_points
from ledger.events.publications import Publication
from replay.cache.index_replay import Replay, variant_of
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY, currency_of
from replay.market.market_data import DEFAULT_CURRENCY as DEFAULT_CURRENCY
from replay.methods.equity.method import Equity
from replay.methods.registry import method_of
from replay.publications.published import published, unpublished
from replay.questions.levels import Level, caveats, cells
from replay.questions.steps import DivisorStep, divisors_of
from replay.questions.table import Table

YEAR = datetime.timedelta(365)
_LONG_HISTORY = 4 * YEAR


@dataclass(frozen=True, slots=True)
class Overview:
    """Where an index stands. `restated_days` were published, and now differ in some variant."""

    index: str
    name: str | None
    rulebook: str
    currency: str
    base_date: datetime.date
    date: datetime.date | None
    level: Decimal | None
    divisor: Decimal | None
    published_through: datetime.date | None
    restated_days: int


class Calculation(NamedTuple):
    """What follows from an index's method. Only an equity index has members to review."""

    variants: tuple[str, ...]
    usual_variant: str
    is_equity: bool


class IndexHistory(NamedTuple):
    """An index's levels and steps from `start` on. `before` is the session before the last.

    With `steps_from`, the steps before that day are left out.
    """

    overview: Overview
    calculation: Calculation
    start: datetime.date | None
    levels: list[Level]
    before: Level | None
    steps: Table[DivisorStep]
    steps_from: datetime.date | None
    warnings: list[str]


@dataclass(frozen=True, slots=True)
class Republished:
    """A published level, and the one about to replace it: None if its day is withdrawn."""

    index: str
    date: datetime.date
    variant: str
    level_before: Decimal
    level_after: Decimal | None
    difference_bp: Decimal | None


def republished(as_of: LogAsOf, publications: Iterable[Publication]) -> list[Republished]:
    rows = []
    for event in publications:
        given = published(as_of, event.index, event.days[0].date)
        for day in (each for each in event.days if each.date in given):
            for (variant, was), now in zip_longest(given[day.date].levels.items(), day.levels):
                if now != was:
                    gap = basis_points(now, was) if was and now is not None else None
                    rows.append(Republished(event.index, day.date, variant, was, now, gap))
    return rows


def published_variants(as_of: LogAsOf, index: str) -> tuple[str, ...]:
    """The names of a publication's levels. Those of a cancelled index can only be numbered."""
    if index in as_of.market.indexes:
        return calculation_of(as_of, index).variants
    return ("first", "second", "third")


def calculation_of(as_of: LogAsOf, index: str) -> Calculation:
    method = method_of(as_of.market, index)
    return Calculation(method.variants, method.default_variant, issubclass(method, Equity))


def overview(as_of: LogAsOf, index: str) -> Overview:
    return overview_of(as_of, as_of.through(index))


def overview_of(as_of: LogAsOf, replay: Replay) -> Overview:
    """The overview of a replay that has been run to the index's last close."""
    index, definition, variant = replay.index, replay.definition, replay.method.default_variant
    last = replay.level_history.on_or_before(datetime.date.max)
    given = published(as_of, index)
    pending = unpublished(replay.level_history.figures(), given, max(given)) if given else []
    return Overview(
        index=index,
        name=definition.name,
        rulebook=as_of.market.rules(index, last.date if last else datetime.date.max).name,
        currency=currency_of(definition),
        base_date=definition.effective,
        date=last.date if last else None,
        level=last.levels[variant] if last else None,
        divisor=last.divisors[variant] if last else None,
        published_through=max(given, default=None),
        restated_days=sum(each.date in given for each in pending),
    )


def history(
    as_of: LogAsOf,
    index: str,
    variant: str | None,
    start: str | None,
    end: str | None,
    every_step: bool,
) -> IndexHistory:
    """An index's levels and steps. With no span, a long history gives only its last year.

    Levels are in the snapshots, but steps take a replay. So a long span has only its last year's
    steps, unless `every_step` is asked for.
    """
    market = as_of.market
    variant = variant_of(market, index, variant)
    first, last = span_of(start, end)
    _, newest_close = market.closes.span or (None, datetime.date.min)
    base_date, latest = market.index(index).effective, min(last, newest_close, market.end_of(index))
    is_long = latest - max(first, base_date) > _LONG_HISTORY
    if is_long and not (start or end):
        first = latest - YEAR
    steps_from = latest - YEAR if is_long and not every_step else first
    replay = as_of.replay(index, steps_from, steps=True)
    replay.run(last)
    levels = [Level(*cells(each, variant)) for each in replay.level_history.figures(first, last)]
    if not (levels or start or end) and replay.last_session:
        # The index ended over a year before the ledger's closes do.
        return history(as_of, index, variant, str(replay.last_session - YEAR), None, every_step)
    before = replay.level_history.on_or_before(levels[-1].date - DAY) if levels else None
    whole = as_of.through(index) if replay.next_session else replay
    return IndexHistory(
        overview=overview_of(as_of, whole),
        calculation=calculation_of(as_of, index),
        start=None if first == datetime.date.min else first,
        levels=levels,
        before=Level(*cells(before, variant)) if before else None,
        steps=divisors_of(replay, variant, last),
        steps_from=steps_from if steps_from > first else None,
        warnings=caveats(market, index, replay.level_history, whole.obstacles, variant, last),
    )
