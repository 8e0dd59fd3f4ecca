"""The steps that a review is composed of, and their keys. `docs/reviews.md` explains each."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from attrs import frozen

from exdate.methodology.rulebooks.schedule_rules import Kind
from exdate.methodology.rulebooks.tables import Amount, Count, Range, Share
from ledger.events.numbers import parse_number
from ledger.events.share_rules import FloatBand, require_rising

Sharing = Literal["proportional", "equal"]


@frozen(kw_only=True)
class Condition:
    """A test of one column. `default` stands for an empty cell or an absent column."""

    column: str
    at_least: Decimal | None = None
    above: Decimal | None = None
    at_most: Decimal | None = None
    below: Decimal | None = None
    times: str | None = None
    one_of: tuple[str, ...] = ()
    none_of: tuple[str, ...] = ()
    equals: bool | None = None
    default: str | None = None

    def __attrs_post_init__(self) -> None:
        bounded = any(b is not None for b in (self.at_least, self.above, self.at_most, self.below))
        if bounded + bool(self.one_of or self.none_of) + (self.equals is not None) != 1:
            raise ValueError(
                "Give one kind of test: at_least, above, at_most or below for a number, "
                "one_of or none_of for text, or equals for yes and no."
            )
        if self.times and not bounded:
            raise ValueError("times multiplies a bound on a number. Give a bound, or remove it.")
        if bounded and self.default is not None:
            parse_number(self.default)


@frozen(kw_only=True, slots=False)
class ReviewStep:
    """Runs at one kind of review or at both, when in force from `since` and before `before`."""

    step: ClassVar[str]
    at: Kind | None = None
    since: date | None = None
    before: date | None = None


@frozen(kw_only=True)
class Screen(Condition, ReviewStep):
    step = "screen"
    only: Literal["members", "newcomers"] | None = None
    when: tuple[Condition, ...] = ()
    reason: str | None = None


@frozen(kw_only=True)
class OnePer(ReviewStep):
    step = "one_per"
    column: str
    by: str
    when: tuple[Condition, ...] = ()


@frozen(kw_only=True)
class FloatBands(ReviewStep):
    step = "float_bands"
    bands: tuple[FloatBand, ...]
    buffer: Share | None = None
    limit: str | None = None

    def __attrs_post_init__(self) -> None:
        require_rising(self.bands)


@frozen(kw_only=True)
class Rank(ReviewStep):
    step = "rank"
    by: tuple[str, ...]
    count: Count | None = None
    per_sector: bool = False
    enter: Annotated[int | None, Range(0, 1_000_000)] = None
    leave: Count | None = None
    stay_if: tuple[Condition, ...] = ()
    when: tuple[Condition, ...] = ()
    top_up: bool = False

    def __attrs_post_init__(self) -> None:
        if not self.by:
            raise ValueError("Name a column to rank by.")
        if self.per_sector == (self.count is not None):
            raise ValueError("Give either count or per_sector = true.")
        buffered = self.enter is not None or self.leave is not None or self.stay_if
        if (self.per_sector and self.top_up) or (buffered and (self.per_sector or self.top_up)):
            raise ValueError("per_sector, top_up and a buffer do not combine. Keep one.")
        if self.count and not (self.enter or 0) <= self.count < (self.leave or self.count + 1):
            raise ValueError("Give enter at most count, and leave above count.")


@frozen(kw_only=True)
class SizeBand(ReviewStep):
    step = "size_band"
    by: str
    first: Count = 1
    last: Count
    of: Count
    first_band: Share | None = None
    last_band: Share | None = None

    def __attrs_post_init__(self) -> None:
        if not self.first <= self.last <= self.of:
            raise ValueError("Give first at most last, and last at most of.")


@frozen(kw_only=True)
class SectorCoverage(ReviewStep):
    step = "sector_coverage"
    by: str
    share: Share
    count: Count
    remainder: str
    smallest_sector: Share | None = None
    liquidity: str
    liquid_share: Share
    enter: Share = Decimal(1)
    stay: Annotated[Decimal, Range(1, 10)] = Decimal(1)


@frozen(kw_only=True)
class Weight(ReviewStep):
    step = "weight"
    by: str
    per_sector: bool = False
    record: Literal["weights", "shares"] = "weights"

    def __attrs_post_init__(self) -> None:
        if self.record == "shares" and self.by not in ("market_cap", "float_cap"):
            raise ValueError('record = "shares" needs weights by market_cap or float_cap.')


@frozen(kw_only=True)
class CurrentWeights(ReviewStep):
    step = "current_weights"
    follow_shares: bool = False


@frozen(kw_only=True)
class Cap(ReviewStep):
    step = "cap"
    limit: Share
    spare_largest: Annotated[int, Range(0, 1_000_000)] = 0
    from_members: Count = 1
    sharing: Sharing = "proportional"


@frozen(kw_only=True)
class LiquidityCap(ReviewStep):
    step = "liquidity_cap"
    column: str
    portfolio: Amount
    from_members: Count = 1
    sharing: Sharing = "proportional"


@frozen(kw_only=True)
class Floor(ReviewStep):
    step = "floor"
    limit: Share
    sharing: Sharing = "proportional"


@frozen(kw_only=True)
class Tier:
    count: Count | None = None
    above: Share
    to: Share | None = None
    below: Share | None = None
    restore_to: Share | None = None
    fill_to: Share | None = None

    def __attrs_post_init__(self) -> None:
        if (self.below is None) != (self.restore_to is None):
            raise ValueError("Give below and restore_to together.")
        if (
            max(key or 0 for key in (self.to, self.fill_to, self.restore_to, self.below))
            > self.above
        ):
            raise ValueError("None of to, below, restore_to and fill_to may exceed above.")


@frozen(kw_only=True)
class Tiers(ReviewStep):
    step = "tiers"
    tiers: tuple[Tier, ...]
    largest_to: Share | None = None
    sharing: Sharing = "proportional"

    def __attrs_post_init__(self) -> None:
        if [tier.count is None for tier in self.tiers] != [False] * (len(self.tiers) - 1) + [True]:
            raise ValueError("Give every tier a count but the last, which takes the rest.")
        if self.largest_to and any(t.to or t.above < self.largest_to for t in self.tiers):
            raise ValueError("largest_to takes the place of to, and may not exceed any above.")


@frozen(kw_only=True)
class GroupCap(ReviewStep):
    step = "group_cap"
    above: Share
    limit: Share
    fill_to: Share
    sharing: Sharing = "proportional"

    def __attrs_post_init__(self) -> None:
        if self.fill_to > self.above:
            raise ValueError("fill_to may not exceed above, or the group would grow again.")


@frozen(kw_only=True)
class Trim(ReviewStep):
    step = "trim"
    above: Share
    to: Share
    spare_total: Share | None = None

    def __attrs_post_init__(self) -> None:
        if self.to > self.above:
            raise ValueError("to may not exceed above.")


@frozen(kw_only=True)
class ScaleLarge(ReviewStep):
    step = "scale_large"
    toward: Share
    largest_above: Share
    largest_to: Share
    group_above: Share
    group_total_above: Share
    group_total_to: Share

    def __attrs_post_init__(self) -> None:
        if not (
            self.toward < self.largest_to <= self.largest_above
            and self.toward < self.group_above
            and self.group_total_to <= self.group_total_above
        ):
            raise ValueError("Each target must be above toward, and not above its trigger.")


SelectStep = Screen | OnePer | FloatBands | Rank | SizeBand | SectorCoverage
WeighStep = (
    Weight | CurrentWeights | Cap | LiquidityCap | Floor | Tiers | GroupCap | Trim | ScaleLarge
)
