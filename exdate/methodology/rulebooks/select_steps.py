"""The steps that choose a review's members. `docs/review-rules.md` explains their keys."""

from decimal import Decimal
from typing import Annotated, Literal

from attrs import frozen

from exdate.methodology.rulebooks.review_steps import Condition, ReviewStep
from exdate.methodology.rulebooks.tables import Count, Range, Share
from ledger.events.share_rules import FloatBand, require_rising


@frozen(kw_only=True)
class Screen(Condition, ReviewStep):
    step = "screen"
    only: Literal["members", "newcomers"] | None = None
    when: tuple[Condition, ...] = ()
    reason: str | None = None
    optional: bool = False


@frozen(kw_only=True)
class OnePer(ReviewStep):
    step = "one_per"
    column: str
    by: str
    when: tuple[Condition, ...] = ()


@frozen(kw_only=True)
class ShareClasses(ReviewStep):
    step = "share_classes"
    column: str
    by: str
    within: Share


@frozen(kw_only=True)
class FloatBands(ReviewStep):
    step = "float_bands"
    bands: tuple[FloatBand, ...]
    buffer: Share | None = None
    limit: str | None = None

    def __attrs_post_init__(self) -> None:
        require_rising(self.bands)


@frozen(kw_only=True)
class UpdateShares(ReviewStep):
    """The step that updates share counts. It follows `share_update`, and has no keys."""

    step = "update_shares"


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
    company: str | None = None
    reason: str | None = None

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
class Coverage(ReviewStep):
    step = "coverage"
    by: tuple[str, ...]
    share: Share
    beyond: Share | None = None
    straddler: Literal["in", "out"] = "in"
    among: Literal["remaining", "eligible"] = "remaining"
    per_country: bool = False
    may_fail: Annotated[int, Range(0, 100)] = 0
    only: Literal["newcomers"] | None = None

    def __attrs_post_init__(self) -> None:
        if self.may_fail >= len(self.by):
            raise ValueError("Name at least one column in by, and more than may_fail.")
        if self.beyond and self.beyond >= self.share:
            raise ValueError("Give beyond below share.")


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
    admit: tuple[Condition, ...] = ()


@frozen(kw_only=True)
class ExcludeHighest(ReviewStep):
    step = "exclude_highest"
    by: str
    count: Count
    size: str
    sector_loss: Share
    sector_loss_at_most: Share

    def __attrs_post_init__(self) -> None:
        if self.sector_loss > self.sector_loss_at_most:
            raise ValueError("sector_loss may not exceed sector_loss_at_most.")


@frozen(kw_only=True)
class ValueScore(ReviewStep):
    """The step that sets value shares, by the review's `style`, which a family shares."""

    step = "value_score"
    when: tuple[Condition, ...] = ()


SelectStep = (
    Screen
    | OnePer
    | ShareClasses
    | FloatBands
    | UpdateShares
    | Rank
    | SizeBand
    | Coverage
    | SectorCoverage
    | ExcludeHighest
    | ValueScore
)
