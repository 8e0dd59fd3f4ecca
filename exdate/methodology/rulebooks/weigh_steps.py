"""The steps that weight a review's members. `docs/review-rules.md` explains their keys."""

from typing import Annotated, Literal

from attrs import frozen

from exdate.methodology.rulebooks.review_steps import ReviewStep
from exdate.methodology.rulebooks.tables import Amount, Count, Range, Share

Sharing = Literal["proportional", "equal"]


@frozen(kw_only=True)
class Weight(ReviewStep):
    step = "weight"
    by: str
    per_sector: bool = False
    record: Literal["weights", "shares"] = "weights"
    given: bool = False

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
    spare_from: Share | None = None
    spared_take_up_to: Share | None = None
    from_members: Count = 1
    sharing: Sharing = "proportional"

    def __attrs_post_init__(self) -> None:
        if (self.spare_from or self.spared_take_up_to) and not self.spare_largest:
            raise ValueError("spare_from and spared_take_up_to need spare_largest. Give it too.")


@frozen(kw_only=True)
class LiquidityCap(ReviewStep):
    step = "liquidity_cap"
    column: str
    portfolio: Amount
    if_short: Literal["refuse", "exceed"] = "refuse"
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


WeighStep = (
    Weight | CurrentWeights | Cap | LiquidityCap | Floor | Tiers | GroupCap | Trim | ScaleLarge
)
