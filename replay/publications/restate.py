"""Published levels against what is now known, and the events that make the difference."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.events.numbers import basis_points
from ledger.faults import Refused
from replay.cache.log_as_of import LogAsOf
from replay.methods.level_history import LevelHistory
from replay.methods.outcomes import Obstacle, level_shown
from replay.publications.causes import Attribution
from replay.publications.published import PublishedFigures, as_published, published
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class Restatement:
    """`restated` is None for a day that is no longer a session.

    `shares_bp` has each cause's part of the difference, or None where too many events changed
    to replay them one by one.
    """

    date: date
    published: Decimal
    restated: Decimal | None
    difference_bp: Decimal | None
    causes: tuple[str, ...]
    shares_bp: tuple[Decimal | None, ...]
    material: bool
    index: str


def earlier_figures(as_of: LogAsOf, index: str, since: int | None) -> dict[date, PublishedFigures]:
    """What was published, or what the ledger would have answered at that sequence."""
    if since is None:
        return published(as_of, index)
    then = LogAsOf(as_of.log, since)
    if index not in then.market.indexes:
        return {}
    figures = then.through(index).level_history.figures()
    return {
        each.date: PublishedFigures(as_published(each), since, tuple(each.levels))
        for each in figures
    }


def restate(
    as_of: LogAsOf, index: str, variant: str, since: int | None, threshold_bp: Decimal
) -> Table[Restatement]:
    replay = as_of.through(index)
    given = earlier_figures(as_of, index, since)
    if not given and since is None:
        raise Refused(
            f"nothing of {index} has been published. Run exdate publish, or give --since to "
            "compare with an earlier time."
        )
    return compare(
        as_of, index, replay.level_history, replay.obstacles, given, variant, threshold_bp
    )


def compare(
    as_of: LogAsOf,
    index: str,
    level_history: LevelHistory,
    obstacles: list[Obstacle],
    given: dict[date, PublishedFigures],
    variant: str,
    threshold_bp: Decimal,
) -> Table[Restatement]:
    if obstacles and obstacles[0].date <= max(given, default=date.min):
        raise Refused(f"{obstacles[0]} Mend that first: published days follow it.")
    now = {each.date: each.levels for each in level_history.figures()}
    differing: dict[date, PublishedFigures] = {}
    others = set()
    for day, each in given.items():
        levels = now.get(day)
        if levels is None or levels[variant] != each.levels[variant]:
            differing[day] = each
        elif levels != each.levels:
            others |= {v for v in levels if levels[v] != each.levels[v]}
    warnings = [
        f"The {each} variant differs on days not listed: see --variant {each}."
        for each in sorted(others)
    ]
    if not differing:
        return Table(Restatement, [], warnings)

    attribution = Attribution(
        as_of,
        index,
        variant,
        {day: (each.levels[variant], each.known) for day, each in differing.items()},
        {day: levels[variant] for day, levels in now.items()},
    )
    causes = attribution.causes()
    rows = []
    for day, each in differing.items():
        was, level = each.levels[variant], now[day][variant] if day in now else None
        # The log drops the trailing zeros of a level that was given out to fixed places.
        if (padded := level_shown(was, as_of.market.rules(index, day))) == was:
            was = padded
        difference = basis_points(level, was) if level is not None and was else None
        shares = {
            event: basis_points(was + points, was) if points and was else None
            for event, points in causes[day]
        }
        material = difference is None or abs(difference) >= threshold_bp
        rows.append(
            Restatement(
                day, was, level, difference, tuple(shares), tuple(shares.values()), material, index
            )
        )
    return Table(Restatement, rows, warnings + attribution.warnings)
