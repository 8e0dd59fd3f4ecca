"""What was given out, and what there is to give out now."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.events.publications import Publication, PublishedDay
from replay.cache.log_as_of import LogAsOf
from replay.methods.outcomes import Figures
from replay.methods.registry import method_of


class PublishedFigures(NamedTuple):
    """A day's figures, and the last event that was known when they were worked out."""

    day: PublishedDay
    known: int
    variants: tuple[str, ...]

    @property
    def levels(self) -> dict[str, Decimal]:
        return dict(zip(self.variants, self.day.levels, strict=False))

    @property
    def divisors(self) -> dict[str, Decimal | None]:
        return dict(zip(self.variants, self.day.divisors, strict=False))


def published(as_of: LogAsOf, index: str, since: date = date.min) -> dict[date, PublishedFigures]:
    """The latest publication of each day, unless that one withdrew the day."""
    given: dict[date, PublishedFigures] = {}
    variants = method_of(as_of.market, index).variants
    for sequence, event in as_of.known.sequenced([Publication.type], since, date.max, index):
        assert isinstance(event, Publication)
        days = (day for day in event.days if day.date >= since)
        given |= {day.date: PublishedFigures(day, sequence - 1, variants) for day in days}
    return {day: each for day, each in sorted(given.items()) if each.day.levels}


def as_published(figures: Figures) -> PublishedDay:
    levels, divisors = tuple(figures.levels.values()), tuple(figures.divisors.values())
    return PublishedDay(date=figures.date, levels=levels, divisors=divisors)


def unpublished(
    figures: Iterable[Figures], given: dict[date, PublishedFigures], through: date
) -> list[PublishedDay]:
    """New days, restated days, and, with no figures, published days that are no session now."""
    now = {each.date: as_published(each) for each in figures}
    gone = {day: PublishedDay(date=day, levels=(), divisors=()) for day in given if day <= through}
    return [
        each
        for day, each in sorted((gone | now).items())
        if day not in given or given[day].day != each
    ]
