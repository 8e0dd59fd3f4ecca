"""The keys of a rule book's `[review]`."""

from decimal import Decimal

from attrs import frozen

from exdate.methodology.rulebooks.review_steps import (
    Rank,
    SectorCoverage,
    SelectStep,
    WeighStep,
    Weight,
)
from exdate.methodology.rulebooks.tables import Amount, Count, Share, build
from ledger.events.currencies import parse_currency
from ledger.events.numbers import exact
from ledger.events.rulebook import Rulebook
from ledger.faults import quoted


def sector_key(name: str) -> str:
    """ "Electricity & Gas" is the sector electricity-and-gas."""
    words = name.casefold().replace("&", " and ").replace("-", " ").replace("_", " ")
    return " ".join(words.split())


@frozen(kw_only=True)
class Sector:
    name: str
    group: str = ""
    count: Count | None = None
    weight: Share | None = None
    by: str | None = None


@frozen(kw_only=True)
class StandIn:
    """Used, with a warning, when the universe lacks `column`: another column, or one `value`."""

    column: str
    use: str | None = None
    times: Amount = Decimal(1)
    value: Decimal | None = None

    def __attrs_post_init__(self) -> None:
        if (self.use is None) == (self.value is None) or (self.use is None and self.times != 1):
            raise ValueError("Give either a column to use, which times may multiply, or a value.")


@frozen(kw_only=True)
class ReviewRules:
    select: tuple[SelectStep, ...] = ()
    weigh: tuple[WeighStep, ...]
    sectors: tuple[Sector, ...] = ()
    stand_ins: tuple[StandIn, ...] = ()
    members: Count | None = None
    fewest: Count = 1
    currency: str | None = None

    def __attrs_post_init__(self) -> None:
        if not self.weigh or not isinstance(self.weigh[0], Weight):
            raise ValueError('Begin weigh with a step "weight".')
        if self.currency is not None:
            parse_currency(self.currency)
        if {each.use for each in self.stand_ins} & {each.column for each in self.stand_ins}:
            raise ValueError("One stand-in uses another. Name the column itself.")
        self._check_sectors()

    def _check_sectors(self) -> None:
        names = [sector.name for sector in self.sectors]
        if len(set(map(sector_key, names))) < len(names):
            raise ValueError("A sector is listed twice. Keep one.")
        for step in (*self.select, *self.weigh):
            if isinstance(step, SectorCoverage) and step.remainder not in names:
                raise ValueError(f"The remainder {quoted(step.remainder)} is not among sectors.")
            counted = names and all(sector.count for sector in self.sectors)
            if isinstance(step, Rank) and step.per_sector and not counted:
                raise ValueError("To rank per sector, list the sectors, each with a count.")
            if isinstance(step, Weight) and step.per_sector:
                with exact():
                    total = sum(sector.weight or 0 for sector in self.sectors)
                if total != 1 or not all(sector.weight for sector in self.sectors):
                    raise ValueError(
                        f"The sectors' weights add up to {total}. Give each one, adding up to 1."
                    )


def review_rules(rules: Rulebook) -> ReviewRules | None:
    return build(ReviewRules, rules.review, "review") if rules.review else None
