"""What was given out, and what there is to give out now."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.events.event import Event
from ledger.events.publications import Mend, Publication, PublishedDay
from replay.cache.log_as_of import LogAsOf
from replay.methods.outcomes import Figures
from replay.methods.registry import method_of

GIVEN_OUT_TYPES = (Publication.type, Mend.type)


class PublishedFigures(NamedTuple):
    """A day's figures, with the last sequence known and the engine when they were worked out."""

    day: PublishedDay
    known: int
    variants: tuple[str, ...]
    engine: str | None
    # The corrected figures that a mend decided not to give out.
    withheld: PublishedDay | None = None

    @property
    def levels(self) -> dict[str, Decimal]:
        return dict(zip(self.variants, self.day.levels, strict=False))

    @property
    def divisors(self) -> dict[str, Decimal | None]:
        return dict(zip(self.variants, self.day.divisors, strict=False))

    def stands(self, now: Figures | None) -> bool:
        """Whether the day needs no restating: it is right, or wrong just as a mend found it."""
        return as_published(now, self.day.date) in (self.day, self.withheld)


def published(as_of: LogAsOf, index: str, since: date = date.min) -> dict[date, PublishedFigures]:
    """The latest publication of each day, unless that one withdrew the day."""
    events = as_of.known.sequenced(GIVEN_OUT_TYPES, since, date.max, index)
    return given_out(as_of, index, events, since)


class RecentPublications:
    """Several indexes' publications from a day on, read in one query in place of one each."""

    def __init__(self, as_of: LogAsOf) -> None:
        self._as_of = as_of
        self._read: dict[str, tuple[date, list[tuple[int, Event]]]] = {}

    def read(self, indexes: Sequence[str], since: date) -> list[tuple[int, Event]]:
        """Keep them for `of`, and return them with their sequences."""
        events = self._as_of.known.sequenced(GIVEN_OUT_TYPES, since, date.max, *indexes)
        by_index: dict[str | None, list[tuple[int, Event]]] = defaultdict(list)
        for sequence, event in events:
            by_index[event.named_index].append((sequence, event))
        self._read |= {index: (since, by_index[index]) for index in indexes}
        return events

    def of(self, index: str, since: date) -> dict[date, PublishedFigures]:
        """What `published` gives, with no query if the index was read from that day on."""
        read_since, events = self._read.get(index, (date.max, []))
        if since < read_since:
            return published(self._as_of, index, since)
        return given_out(self._as_of, index, events, since)


def given_out(
    as_of: LogAsOf, index: str, events: Iterable[tuple[int, Event]], since: date
) -> dict[date, PublishedFigures]:
    """Each day's latest figures, from publications and mends that come with their sequences."""
    given: dict[date, PublishedFigures] = {}
    variants = method_of(as_of.market, index).variants
    for sequence, event in events:
        assert isinstance(event, Publication | Mend)
        for day in (each for each in event.days if each.date >= since):
            if isinstance(event, Publication):
                given[day.date] = PublishedFigures(day, sequence - 1, variants, event.engine)
            elif day.date in given:
                given[day.date] = given[day.date]._replace(withheld=day)
    return {day: each for day, each in sorted(given.items()) if each.day.levels}


def as_published(figures: Figures | None, day: date = date.min) -> PublishedDay:
    """The figures as a publication stores them. With none, `day` is withdrawn as no session."""
    if figures is None:
        return PublishedDay(date=day, levels=(), divisors=())
    levels, divisors = tuple(figures.levels.values()), tuple(figures.divisors.values())
    return PublishedDay(date=figures.date, levels=levels, divisors=divisors)


def unpublished(
    figures: Iterable[Figures], given: dict[date, PublishedFigures], through: date
) -> list[PublishedDay]:
    """The days to publish: new ones, restated ones, and published ones that are no session now."""
    now = {each.date: each for each in figures}
    days = sorted({*now, *(day for day in given if day <= through)})
    return [
        as_published(now.get(day), day)
        for day in days
        if day not in given or not given[day].stands(now.get(day))
    ]
