"""A rule book: how an index treats each action. It is data, and is frozen into the log."""

from decimal import Decimal
from typing import Any, Literal

from attrs import field, frozen

from ledger.events.share_rules import CauseRule, FloatBand, ShareUpdate, Timing
from ledger.events.strategy_rules import BuyWriteRules, FuturesRules

Variant = Literal["price", "gross", "net"]
VARIANTS: tuple[Variant, ...] = ("price", "gross", "net")


@frozen(kw_only=True)
class Rulebook:
    """An index's rules.

    Each default is what a stored rule book without that key does: never change one. A key whose
    default is None is left out of the log, and means the first of its choices.
    """

    name: str
    title: str = ""
    edition: str = ""
    timezone: str = "America/New_York"
    close_time: str = "16:00"
    # Live levels: the seconds between two, and their hours. None is each second, at any hour.
    live_every: int | None = None
    live_from: str | None = None
    live_until: str | None = None
    # A close is provisional until this time of its day. With None, it is final once published.
    final_time: str | None = None
    calendar: str = "XNYS"
    # Of an index whose event names none.
    currency: str | None = None
    # Of an index that starts from weights.
    base_divisor: Decimal | None = None

    method: Literal["equity", "futures", "buy_write"] = "equity"
    weighting: Literal["cap", "price"] = "cap"
    total_return: Literal["divisor", "points"] = "divisor"
    flat_tax: Decimal | None = None

    # Under price weighting.
    split: Literal["divisor", "keep_weight"] | None = None
    scrip_dividend: Literal["stock", "cash"] | None = None

    dividends: Literal["as_declared", "by_day_total", "ordinary", "special"] | None = None
    special_dividend: Literal["divisor", "keep_weight"] = "divisor"
    # Any dividend above this share of the price is special.
    special_above: Decimal | None = None
    # A declared special dividend is special only from this share of the price on.
    special_from: Decimal | None = None
    specials_in_price: Literal["gross", "net"] = "gross"
    capital_return: Literal["special", "ordinary_up_to_last_year", "ordinary"] = "special"
    # None follows `specials_in_price`.
    capital_returns_in_price: Literal["gross", "net"] | None = None
    # None adjusts the price, unless share changes wait for the rebalance.
    tender: Literal["adjust_price", "share_change"] | None = None

    rights: Literal["divisor", "keep_weight"] = "divisor"
    rights_shares: Literal["add", "value_only", "add_if_fungible"] = "add"
    # With add_if_fungible: shares are added only below this many new shares per share.
    rights_ratio_below: Decimal | None = None
    other_rights: Literal["value_only", "ignore"] | None = None

    spin_off: Literal[
        "divisor", "keep_weight", "add_child", "add_child_or_zero", "add_child_at_zero"
    ] = "divisor"
    child_leaves: bool = False

    merger: Literal[
        "gain_shares", "keep_shares", "replace_target", "share_change", "keep_weight"
    ] = "gain_shares"
    # An acquirer also gains if its target is in another index of this family.
    family: str | None = None
    replacement: Literal["stated_shares", "leaver_weight"] = "stated_shares"

    share_change: Timing = "at_once"
    # At most one of the two: the change that must be reached, or passed.
    share_change_from: Decimal | None = None
    share_change_above: Decimal | None = None
    share_change_measure: Literal["cumulative", "event"] | None = None
    share_change_causes: tuple[CauseRule, ...] | None = None
    # The weekdays that must be left in a month for a change to count at its end.
    month_end_notice: int | None = None
    share_update: ShareUpdate | None = None
    float_change: Literal["with_shares", "at_once", "rebalance", "ignore"] | None = None
    float_bands: tuple[FloatBand, ...] | None = None
    float_buffer: Decimal | None = None
    # Whether stated counts take in the share changes and removals after their reference close.
    after_reference: Literal["ignore", "carry"] | None = None

    level_places: int | None = None
    divisor_places: int | None = None
    price_places: int | None = None
    shares_places: int | None = None

    futures: FuturesRules | None = None
    # By root, the month codes of the contracts held at the start of January to December.
    contracts: dict[str, str] | None = field(default=None, hash=False)
    buy_write: BuyWriteRules | None = None

    # Replay never reads these three. They are plain JSON, with fractions as strings.
    schedule: dict[str, Any] = field(factory=dict, hash=False)
    review: dict[str, Any] = field(factory=dict, hash=False)
    maintenance: dict[str, Any] | None = field(default=None, hash=False)

    @property
    def follows_splits(self) -> bool:
        """Whether a split multiplies index shares."""
        return self.weighting == "cap" or self.split == "keep_weight"

    @property
    def dividends_are_ordinary(self) -> bool:
        """Whether one that is declared ordinary is always treated so."""
        return self.special_above is None and self.dividends in (None, "as_declared", "ordinary")
