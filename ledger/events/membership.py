"""Events that change who is a member, or a member's share count."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from attrs import frozen
from msgspec import Struct

from ledger.events.event import IndexEvent, PerShareEvent, SecurityEvent
from ledger.events.share_rules import Cause


@frozen(kw_only=True, slots=False)
class Addition(PerShareEvent):
    type = "addition"
    index: str
    shares: Decimal | None = None
    float: Decimal | None = None
    cap_factor: Decimal | None = None
    price: Decimal | None = None
    other: str | None = None
    reference: date | None = None


@frozen(kw_only=True, slots=False)
class Removal(SecurityEvent):
    type = "removal"
    price: Decimal | None = None


class Target(Struct, frozen=True, kw_only=True, gc=False):
    """One member of a rebalance. There are many, and a Struct is read four times as fast."""

    security: str
    weight: Decimal | None = None
    shares: Decimal | None = None
    float: Decimal | None = None
    cap_factor: Decimal | None = None
    price: Decimal | None = None
    review_rank: Decimal | None = None


@frozen(kw_only=True, slots=False)
class Rebalance(IndexEvent):
    type = "rebalance"
    members: tuple[Target, ...]
    reference: date | None = None
    universe_hash: str | None = None
    # The sizes that bounded the index at this review. Replay reads neither.
    lower_breakpoint: Decimal | None = None
    upper_breakpoint: Decimal | None = None

    def links(self) -> Iterator[tuple[str, str]]:
        return ((target.security, self.index) for target in self.members)


@frozen(kw_only=True, slots=False)
class ShareChange(PerShareEvent):
    type = "share_change"
    shares: Decimal | None = None
    float: Decimal | None = None
    cap_factor: Decimal | None = None
    reference: date | None = None
    cause: Cause | None = None


@frozen(kw_only=True, slots=False)
class Merger(PerShareEvent):
    type = "merger"
    other: str | None = None
    new: Decimal | None = None
    old: Decimal | None = None
    amount: Decimal | None = None
    price: Decimal | None = None
    # The target has stopped trading, and on its last day is priced by the terms.
    delayed: bool | None = None
