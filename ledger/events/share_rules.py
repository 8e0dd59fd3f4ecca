"""The tables of a rule book that say when an index follows share counts and floats."""

from decimal import Decimal
from typing import Literal

from attrs import frozen

from ledger.events.anchors import ANCHORS
from ledger.faults import quoted, suggest

Timing = Literal["at_once", "weekly", "month_end", "rebalance"]
Cause = Literal[
    "offering",
    "placement",
    "tender",
    "exchange_offer",
    "buyback",
    "conversion",
    "options",
    "dividend_reinvestment",
    "merger",
    "other",
]


def _require_fractions(*figures: Decimal | None) -> None:
    for each in figures:
        if each is not None and not 0 < each <= 1:
            raise ValueError(f"{each} is out of range. Write a fraction above 0: 0.05 for 5%.")


def _require_positive(*figures: Decimal | int | None) -> None:
    for each in figures:
        if each is not None and each <= 0:
            raise ValueError(f"{each} is out of range. Give a number above 0.")


@frozen(kw_only=True)
class CauseRule:
    """The timing of share changes with these causes. One that is too small waits."""

    causes: tuple[Cause, ...]
    timing: Timing
    at_least: Decimal | None = None
    # In the currency of the member's price.
    value_above: Decimal | None = None

    def __attrs_post_init__(self) -> None:
        _require_fractions(self.at_least)
        _require_positive(self.value_above)


@frozen(kw_only=True)
class ShareUpdate:
    """The periodic update: held counts and floats apply after the close `on` a day of `months`."""

    months: tuple[int, ...]
    on: str
    if_closed: Literal["next_week"] | None = None
    float_months: tuple[int, ...] | None = None
    # A count is updated only if it differs by this fraction, or else by shares of this value.
    at_least: Decimal | None = None
    or_value: Decimal | None = None
    round_to: int | None = None

    def __attrs_post_init__(self) -> None:
        if self.on not in ANCHORS:
            raise ValueError(
                f"{quoted(self.on)} is not a day.{suggest(self.on, ANCHORS)} "
                'Write it like "third friday", "day 15" or "last day".'
            )
        for months in (self.months, self.float_months or self.months):
            if not months or not all(1 <= month <= 12 for month in months):
                raise ValueError("Name at least one month, by its number from 1 to 12.")
        if self.or_value and not self.at_least:
            raise ValueError("or_value is an alternative to at_least. Give that too.")
        _require_fractions(self.at_least)
        _require_positive(self.or_value, self.round_to)


@frozen(kw_only=True)
class FloatBand:
    """What a free float counts as, if it is above the band before and at most `up_to`."""

    up_to: Decimal
    becomes: Decimal | None = None
    round_up_to: Decimal | None = None
    round_to: Decimal | None = None

    def __attrs_post_init__(self) -> None:
        _require_fractions(self.up_to, self.becomes, self.round_up_to, self.round_to)
        if sum(bool(rule) for rule in (self.becomes, self.round_up_to, self.round_to)) > 1:
            raise ValueError("Give at most one of becomes, round_up_to and round_to.")
        if 1 % (self.round_up_to or self.round_to or 1):
            raise ValueError("Round to a whole part of 1, such as 0.05.")


def require_rising(bands: tuple[FloatBand, ...]) -> None:
    tops = [band.up_to for band in bands]
    if tops != sorted(set(tops)) or tops[-1:] != [1]:
        raise ValueError("List the bands by rising up_to, and end with up_to = 1.")
