"""Published levels against what is now known, and the events that make the difference."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.events.numbers import basis_points, shown
from ledger.faults import Refused
from ledger.phrases import counted
from ledger.remedies import Command, Message, Option, Run
from replay.cache.index_replay import variant_of
from replay.cache.log_as_of import LogAsOf
from replay.engine import ENGINE
from replay.methods.level_history import LevelHistory
from replay.methods.outcomes import Figures, Obstacle, level_shown
from replay.methods.registry import method_of
from replay.publications.causes import PROGRAM, Attribution, Shares
from replay.publications.published import PublishedFigures, as_published, published
from replay.questions.table import Table

# In place of a variant: every variant, and their divisors too.
ALL = "all"


@dataclass(frozen=True, slots=True)
class Restatement:
    """One variant on one day. `restated` is None for a day that is no longer a session.

    `shares_bp` has each cause's part of the difference, or None where that cannot be told.
    `remainder_bp` is the part that no cause accounts for, if there is any.
    """

    date: date
    published: Decimal
    restated: Decimal | None
    difference_bp: Decimal | None
    causes: tuple[str, ...]
    shares_bp: tuple[Decimal | None, ...]
    material: bool
    index: str
    remainder_bp: Decimal | None
    variant: str
    published_divisor: Decimal | None
    restated_divisor: Decimal | None


class Restatements(Table[Restatement]):
    """The rows of `restate`. Its warnings tell of differences that are not among them."""

    # Whether a variant that was not asked for, or a divisor, differs on a day not listed.
    others_differ: bool = False
    # The indexes that cannot be replayed through their published days.
    stuck: tuple[str, ...] = ()


def earlier_figures(as_of: LogAsOf, index: str, since: int | None) -> dict[date, PublishedFigures]:
    """What was published, or what the ledger would have answered at that sequence."""
    given = published(as_of, index)
    if since is None:
        return given
    then = LogAsOf(as_of.log, since)
    if index not in then.market.indexes:
        return {}
    earlier = {}
    for figures in then.through(index).level_history.figures():
        day, out = as_published(figures), given.get(figures.date)
        withheld = out.withheld if out and out.day == day else None
        earlier[day.date] = PublishedFigures(day, since, tuple(figures.levels), ENGINE, withheld)
    return earlier


def restate(
    as_of: LogAsOf, index: str, variant: str | None, since: int | None, threshold_bp: Decimal
) -> Restatements:
    replay = as_of.through(index)
    given = earlier_figures(as_of, index, since)
    if not given and since is None:
        remedy = (
            Run("publish"),
            ", or give ",
            Option("since"),
            " to compare with an earlier time.",
        )
        raise Refused(Message(f"nothing of {index} has been published. ", *remedy))
    require_replayed(replay.obstacles, given)
    return compare(as_of, index, replay.level_history, [], given, variant, threshold_bp)


def require_replayed(obstacles: Sequence[Obstacle], published_days: Iterable[date]) -> None:
    if obstacles and obstacles[0].date <= max(published_days, default=date.min):
        raise Refused(f"{obstacles[0]} Put that right first: published days follow it.")


def compare(
    as_of: LogAsOf,
    index: str,
    level_history: LevelHistory,
    obstacles: Sequence[Obstacle],
    given: Mapping[date, PublishedFigures],
    variant: str | None,
    threshold_bp: Decimal,
) -> Restatements:
    """The published days that differ now, up to the day before any obstacle."""
    every = method_of(as_of.market, index).variants
    variants = every if variant == ALL else (variant_of(as_of.market, index, variant),)
    now = {each.date: each for each in level_history.figures()}
    stuck_from = obstacles[0].date if obstacles else date.max
    differing = {
        day: each
        for day, each in given.items()
        if day < stuck_from and not each.stands(now.get(day))
    }
    comparison = _Comparison(as_of, index, differing, now, threshold_bp)
    rows = comparison.rows(variants, divisors=variant == ALL)
    unlisted = [] if variant == ALL else list(comparison.unlisted(rows, every))
    stuck = stuck_from <= max(given, default=date.min)
    warnings = [f"{obstacles[0]} Its later published days were not compared."] if stuck else []
    table = Restatements(Restatement, rows, warnings + unlisted + comparison.warnings)
    table.others_differ, table.stuck = bool(unlisted), (index,) if stuck else ()
    return table


class _Comparison:
    def __init__(
        self,
        as_of: LogAsOf,
        index: str,
        differing: Mapping[date, PublishedFigures],
        now: Mapping[date, Figures],
        threshold_bp: Decimal,
    ) -> None:
        self.warnings: list[str] = []
        self._as_of, self._index, self._threshold_bp = as_of, index, threshold_bp
        self._differing, self._now = differing, now

    def rows(self, variants: Sequence[str], *, divisors: bool) -> list[Restatement]:
        days = {
            variant: [
                day
                for day in self._differing
                if self._level_differs(day, variant)
                or (divisors and self._divisor_differs(day, variant))
            ]
            for variant in variants
        }
        wanted = {day for each in days.values() for day in each}
        if not wanted:
            return []
        given = {day: each for day, each in self._differing.items() if day in wanted}
        attribution = Attribution(self._as_of, self._index, given, self._now)
        rows = [
            self._row(day, variant, shares)
            for variant in variants
            for day, shares in attribution.causes(variant, days[variant], divisors=divisors).items()
        ]
        self.warnings += _caveats(rows, attribution.cut_short)
        return sorted(rows, key=lambda row: row.date)

    def unlisted(self, rows: Iterable[Restatement], variants: Sequence[str]) -> Iterator[str]:
        """What differs on the days that the rows leave out."""
        listed = {row.date for row in rows}
        days = [day for day in self._differing if day not in listed]
        for variant in variants:
            if count := sum(self._level_differs(day, variant) for day in days):
                text = f"The {variant} variant differs on {counted(count, 'day')} not listed: see "
                yield Message(text, Option("variant", variant), ".")
        by_divisor = [
            (day, variant)
            for day in days
            for variant in variants
            if self._divisor_differs(day, variant) and not self._level_differs(day, variant)
        ]
        if by_divisor:
            day, variant = by_divisor[0]
            was, now = self._differing[day].divisors[variant], self._divisor(day, variant)
            yield Message(
                f"Divisors differ on {counted(len(dict(by_divisor)), 'day')} not listed. That of "
                f"the {variant} variant on {day} was published as {shown(was) if was else 'none'}, "
                f"and is now {shown(now) if now else 'none'}: see ",
                Option("variant", ALL),
                ".",
            )

    def _level(self, day: date, variant: str) -> Decimal | None:
        return self._now[day].levels[variant] if day in self._now else None

    def _divisor(self, day: date, variant: str) -> Decimal | None:
        return self._now[day].divisors[variant] if day in self._now else None

    def _level_differs(self, day: date, variant: str) -> bool:
        was = self._differing[day].levels.get(variant)
        return was is not None and was != self._level(day, variant)

    def _divisor_differs(self, day: date, variant: str) -> bool:
        was = self._differing[day].divisors
        return variant in was and was[variant] != self._divisor(day, variant)

    def _row(self, day: date, variant: str, shares: Shares) -> Restatement:
        given, level = self._differing[day], self._level(day, variant)
        was = given.levels[variant]
        # The log drops the trailing zeros of a level that was given out to fixed places.
        if (padded := level_shown(was, self._as_of.market.rules(self._index, day))) == was:
            was = padded

        def in_bp(points: Decimal | None) -> Decimal | None:
            return basis_points(was + points, was) if points is not None and was else None

        points = None if level is None else level - was
        told = [each for each in shares.values() if each is not None]
        remainder = points - sum(told) if points is not None and len(told) == len(shares) else None
        difference = in_bp(points)
        return Restatement(
            date=day,
            published=was,
            restated=level,
            difference_bp=difference,
            causes=tuple(shares),
            shares_bp=tuple(map(in_bp, shares.values())),
            material=difference is None or abs(difference) >= self._threshold_bp,
            index=self._index,
            remainder_bp=in_bp(remainder) if remainder else None,
            variant=variant,
            published_divisor=given.divisors[variant],
            restated_divisor=self._divisor(day, variant),
        )


def _caveats(rows: Sequence[Restatement], cut_short: bool) -> Iterator[str]:
    if days := {row.date for row in rows if PROGRAM in row.causes}:
        yield (
            f"{PROGRAM} is this version of the program. It calculates {counted(len(days), 'day')} "
            "otherwise than the version that published them did, from the same events."
        )
    if cut_short:
        yield "Too many events changed to try each one, so some causes and shares are missing."
    elif days := {row.date for row in rows if row.remainder_bp is not None or not row.causes}:
        yield Message(
            f"On {counted(len(days), 'day')}, no single event accounts for the remainder. Either "
            "several changes move the level only together, or what was published did not follow "
            "from the log, which ",
            Command("verify"),
            " would show.",
        )
