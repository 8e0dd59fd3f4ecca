"""`levels --published`: the figures that clients have, read from the log's publications."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.events.rulebook import Rulebook
from replay.cache.log_as_of import LogAsOf
from replay.methods.outcomes import level_shown
from replay.publications.published import published
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class PublishedLevel:
    """A row of `levels --published`. `sequence` is that of the publication."""

    date: date
    level: Decimal
    divisor: Decimal | None
    sequence: int


def published_levels(
    as_of: LogAsOf, index: str, variant: str, first: date, last: date
) -> Table[PublishedLevel]:
    market, given = as_of.market, published(as_of, index)
    rows = [
        PublishedLevel(
            date=day,
            level=to_stated_places(each.levels[variant], market.rules(index, day)),
            divisor=each.divisors[variant],
            sequence=each.known + 1,
        )
        for day, each in given.items()
        if first <= day <= last
    ]
    return Table(PublishedLevel, rows, [] if given else [f"Nothing of {index} has been published."])


def to_stated_places(level: Decimal, rules: Rulebook) -> Decimal:
    """The level with the rule book's places, since the log drops trailing zeros."""
    padded = level_shown(level, rules)
    return padded if padded == level else level
