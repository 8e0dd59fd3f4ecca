"""The keys of a rule book's `[review]`."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal

from attrs import frozen

from exdate.methodology.rulebooks.review_steps import ReviewStep
from exdate.methodology.rulebooks.select_steps import Rank, SectorCoverage, SelectStep, ValueScore
from exdate.methodology.rulebooks.tables import Amount, Count, Range, Share, build
from exdate.methodology.rulebooks.weigh_steps import WeighStep, Weight
from ledger.events.currencies import parse_currency
from ledger.events.numbers import exact
from ledger.events.rulebook import Rulebook
from ledger.faults import quoted, suggest

Fraction = Annotated[Decimal, Range(0, 1)]


def sector_key(name: str) -> str:
    """A sector's name in one spelling, so that Electricity & Gas is electricity-and-gas."""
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
    """What is used, with a warning, if the universe lacks `column`: another, or one `value`."""

    column: str
    use: str | None = None
    times: Amount = Decimal(1)
    value: Decimal | None = None

    def __attrs_post_init__(self) -> None:
        if (self.use is None) == (self.value is None) or (self.use is None and self.times != 1):
            raise ValueError("Give either a column to use, which times may multiply, or a value.")


@frozen(kw_only=True)
class FromLedger:
    """A figure that the ledger works out, for a security that has no `column` in the universe."""

    column: str
    figure: Literal[
        "trailing_yield", "average_close", "month_average_close", "cutoff_close", "previous_rank"
    ]
    months: Annotated[int, Range(1, 120)] = 12


@frozen(kw_only=True)
class Market:
    """The least number of members from each of these countries, or with none, from any other."""

    countries: tuple[str, ...] = ()
    fewest: Count


@frozen(kw_only=True)
class StyleVariable:
    """A column of the value score. `analysts` names the column that counts its forecasters."""

    column: str
    weight: Share
    high_is: Literal["value", "growth"]
    negative_is_missing: bool = False
    analysts: str | None = None


@frozen(kw_only=True)
class Style:
    """How the value score is made. `groups` are the columns that fill gaps, narrowest first."""

    variables: tuple[StyleVariable, ...]
    groups: tuple[str, ...] = ()
    smallest_group: Count = 1
    full_coverage: Count = 1
    whole_above: Share = Decimal(1)

    def __attrs_post_init__(self) -> None:
        with exact():
            if sum(each.weight for each in self.variables) != 1:
                raise ValueError("The weights of the variables must add up to 1.")
            if self.whole_above * 2 < 1:
                raise ValueError("Give whole_above as at least 0.5.")


@frozen(kw_only=True)
class StylePoint:
    """A row of the table from the value score's percentile to the value share."""

    percentile: Fraction
    share: Fraction


@frozen(kw_only=True)
class ReviewRules:
    eligibility: tuple[SelectStep, ...] = ()
    select: tuple[SelectStep, ...] = ()
    weigh: tuple[WeighStep, ...]
    sectors: tuple[Sector, ...] = ()
    stand_ins: tuple[StandIn, ...] = ()
    from_ledger: tuple[FromLedger, ...] = ()
    markets: tuple[Market, ...] = ()
    style: Style | None = None
    value_shares: tuple[StylePoint, ...] = ()
    readings: tuple[str, ...] = ()
    members: Count | None = None
    fewest: Count = 1
    most: Count | None = None
    currency: str | None = None

    @property
    def steps(self) -> tuple[ReviewStep, ...]:
        return (*self.eligibility, *self.select, *self.weigh)

    def __attrs_post_init__(self) -> None:
        if not self.weigh or not isinstance(self.weigh[0], Weight):
            raise ValueError('Begin weigh with a step "weight".')
        if self.currency is not None:
            parse_currency(self.currency)
        if {each.use for each in self.stand_ins} & {each.column for each in self.stand_ins}:
            raise ValueError("One stand-in uses another. Name the column itself.")
        if self.most and self.most < self.fewest:
            raise ValueError("Give most as at least fewest.")
        self._check_sectors()
        self._check_readings()
        self._check_style()

    def _check_readings(self) -> None:
        named = {name for step in self.steps for name in (step.if_reading, step.unless_reading)}
        offered = sorted(filter(None, named))
        for reading in self.readings:
            if reading not in offered:
                advice = suggest(reading, offered) or f" It has {', '.join(offered) or 'none'}."
                raise ValueError(f"The rule book has no reading {quoted(reading)}.{advice}")

    def _check_style(self) -> None:
        scored = any(isinstance(step, ValueScore) for step in self.steps)
        if scored and not (self.style and self.value_shares):
            raise ValueError("The step value_score needs style and value_shares. Give both.")
        for lower, higher in pairwise(self.value_shares):
            if lower.percentile >= higher.percentile or lower.share > higher.share:
                raise ValueError("List value_shares by rising percentile, with no share falling.")

    def _check_sectors(self) -> None:
        names = [sector.name for sector in self.sectors]
        if len(set(map(sector_key, names))) < len(names):
            raise ValueError("A sector is listed twice. Keep one.")
        for step in self.steps:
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
