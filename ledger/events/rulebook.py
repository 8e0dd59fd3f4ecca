"""A rule book: how an index treats each action. It is data, and is frozen into the log."""

from decimal import Decimal
from typing import Any, Literal

from attrs import field, frozen

from ledger.events.strategy_rules import BuyWriteRules, FuturesRules

Variant = Literal["price", "gross", "net"]
VARIANTS: tuple[Variant, ...] = ("price", "gross", "net")


@frozen(kw_only=True)
class Rulebook:
    """Each default is the `standard` treatment. Old logs rely on that: never change one."""

    name: str
    title: str = ""
    edition: str = ""
    timezone: str = "America/New_York"
    close_time: str = "16:00"
    calendar: str = "XNYS"

    method: Literal["equity", "futures", "buy_write"] = "equity"
    weighting: Literal["cap", "price"] = "cap"
    total_return: Literal["divisor", "points"] = "divisor"
    flat_tax: Decimal | None = None

    special_dividend: Literal["divisor", "keep_weight"] = "divisor"
    # Any dividend above this share of the price is special.
    special_above: Decimal | None = None
    # A declared special dividend is special only from this share of the price on.
    special_from: Decimal | None = None
    specials_in_price: Literal["gross", "net"] = "gross"
    capital_return: Literal["special", "ordinary_up_to_last_year"] = "special"

    rights: Literal["divisor", "keep_weight"] = "divisor"
    rights_shares: Literal["add", "value_only", "add_if_fungible"] = "add"
    # With add_if_fungible: shares are added only below this many new shares per share.
    rights_ratio_below: Decimal | None = None

    spin_off: Literal[
        "divisor", "keep_weight", "add_child", "add_child_or_zero", "add_child_at_zero"
    ] = "divisor"
    child_leaves: bool = False

    merger: Literal["gain_shares", "keep_shares", "replace_target"] = "gain_shares"
    replacement: Literal["stated_shares", "leaver_weight"] = "stated_shares"

    share_change: Literal["at_once", "month_end", "rebalance"] = "at_once"
    # At most one of the two: the cumulative change that must be reached, or passed.
    share_change_from: Decimal | None = None
    share_change_above: Decimal | None = None

    level_places: int | None = None
    divisor_places: int | None = None
    price_places: int | None = None
    shares_places: int | None = None

    futures: FuturesRules | None = None
    # By root, the month codes of the contracts held at the start of January to December.
    contracts: dict[str, str] | None = field(default=None, hash=False)
    buy_write: BuyWriteRules | None = None

    # Replay never reads these two. They are plain JSON, with fractions as strings.
    schedule: dict[str, Any] = field(factory=dict, hash=False)
    review: dict[str, Any] = field(factory=dict, hash=False)
