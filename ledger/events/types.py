"""The events of the log. `docs/events.md` gives the meaning of each field."""

from datetime import date
from decimal import Decimal
from typing import Any, ClassVar, Literal

from attrs import frozen
from msgspec import Struct

from ledger.events.quotes import Quotes
from ledger.events.rulebook import Rulebook, Variant

Basis = Literal["before", "after"]


# Without slots, msgspec fills in an event's absent fields twice as fast.
@frozen(kw_only=True, slots=False)
class Event:
    type: ClassVar[str]
    id: str
    effective: date
    source: str | None = None
    note: str | None = None
    reason: str | None = None


@frozen(kw_only=True, slots=False)
class IndexEvent(Event):
    index: str


@frozen(kw_only=True, slots=False)
class SecurityEvent(Event):
    """Acts on every index that holds the security, or only on `index`."""

    security: str
    index: str | None = None


@frozen(kw_only=True, slots=False)
class PerShareEvent(SecurityEvent):
    """Has terms per share, stated before that day's split unless `basis` is after."""

    basis: Basis | None = None


@frozen(kw_only=True, slots=False)
class Index(IndexEvent):
    type = "index"
    rulebook: str
    rules: Rulebook
    base_value: Decimal | None = None
    divisor: Decimal | None = None
    currency: str | None = None
    calendar: str | None = None
    name: str | None = None


@frozen(kw_only=True, slots=False)
class RulebookChange(IndexEvent):
    type = "rulebook"
    rulebook: str
    rules: Rulebook


@frozen(kw_only=True, slots=False)
class DivisorChange(IndexEvent):
    type = "divisor_change"
    divisor: Decimal
    reason: str
    variant: Variant | None = None


class Target(Struct, frozen=True, kw_only=True, gc=False):
    """One member of a rebalance. There are many, and a Struct is read four times as fast."""

    security: str
    weight: Decimal | None = None
    shares: Decimal | None = None
    float: Decimal | None = None
    cap_factor: Decimal | None = None
    price: Decimal | None = None


@frozen(kw_only=True, slots=False)
class Rebalance(IndexEvent):
    type = "rebalance"
    members: tuple[Target, ...]
    reference: date | None = None
    universe_hash: str | None = None


@frozen(kw_only=True, slots=False)
class Security(Event):
    type = "security"
    security: str
    currency: str | None = None
    country: str | None = None
    name: str | None = None
    isin: str | None = None
    issuer: str | None = None
    sector: str | None = None


@frozen(kw_only=True, slots=False)
class Rename(Event):
    type = "rename"
    security: str
    other: str


@frozen(kw_only=True, slots=False)
class TaxRate(Event):
    type = "tax_rate"
    country: str
    rate: Decimal


@frozen(kw_only=True, slots=False)
class Halt(SecurityEvent):
    type = "halt"


@frozen(kw_only=True, slots=False)
class Resume(SecurityEvent):
    type = "resume"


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


@frozen(kw_only=True, slots=False)
class Merger(PerShareEvent):
    type = "merger"
    other: str | None = None
    new: Decimal | None = None
    old: Decimal | None = None
    amount: Decimal | None = None
    price: Decimal | None = None


@frozen(kw_only=True, slots=False)
class ShareChange(PerShareEvent):
    type = "share_change"
    shares: Decimal | None = None
    float: Decimal | None = None
    cap_factor: Decimal | None = None
    reference: date | None = None


@frozen(kw_only=True, slots=False)
class Split(SecurityEvent):
    type = "split"
    new: Decimal
    old: Decimal


@frozen(kw_only=True, slots=False)
class StockDividend(SecurityEvent):
    type = "stock_dividend"
    new: Decimal
    old: Decimal


@frozen(kw_only=True, slots=False)
class Dividend(PerShareEvent):
    type = "dividend"
    amount: Decimal
    currency: str | None = None


@frozen(kw_only=True, slots=False)
class SpecialDividend(Dividend):
    type = "special_dividend"


@frozen(kw_only=True, slots=False)
class CapitalReturn(PerShareEvent):
    type = "capital_return"
    amount: Decimal
    currency: str | None = None
    new: Decimal | None = None
    old: Decimal | None = None


@frozen(kw_only=True, slots=False)
class Tender(PerShareEvent):
    type = "tender"
    price: Decimal
    tendered: Decimal
    outstanding: Decimal


@frozen(kw_only=True, slots=False)
class Distribution(PerShareEvent):
    type = "distribution"
    other: str
    new: Decimal
    old: Decimal
    price: Decimal | None = None


@frozen(kw_only=True, slots=False)
class SpinOff(Distribution):
    type = "spin_off"


@frozen(kw_only=True, slots=False)
class RightsIssue(PerShareEvent):
    type = "rights_issue"
    new: Decimal
    old: Decimal
    price: Decimal
    amount: Decimal | None = None
    fungible: bool | None = None


@frozen(kw_only=True, slots=False)
class StockAndRights(PerShareEvent):
    type = "stock_and_rights"
    new: Decimal
    old: Decimal
    rights: Decimal
    price: Decimal
    order: Literal["stock_first", "rights_first", "independent"]


@frozen(kw_only=True, slots=False)
class Packed(Event):
    values: Quotes


@frozen(kw_only=True, slots=False)
class Closes(Packed):
    type = "closes"


@frozen(kw_only=True, slots=False)
class FxRates(Packed):
    type = "fx_rates"


@frozen(kw_only=True, slots=False)
class PublishedDay:
    """Figures in the order price, gross, net. A variant by dividend points has no divisor."""

    date: date
    levels: tuple[Decimal, ...]
    divisors: tuple[Decimal | None, ...]


@frozen(kw_only=True, slots=False)
class Publication(IndexEvent):
    """`effective` is the last of its days."""

    type = "publication"
    days: tuple[PublishedDay, ...]
    program: str


@frozen(kw_only=True, slots=False)
class Amendment(Event):
    """`target` is the event or amendment that was named; `root` is the first version."""

    target: str
    root: str
    reason: str


@frozen(kw_only=True, slots=False)
class Correction(Amendment):
    type = "correction"
    event: Event


@frozen(kw_only=True, slots=False)
class Cancellation(Amendment):
    type = "cancellation"


@frozen(kw_only=True, slots=False)
class Proposal(Event):
    """A write that waits for a second person. Replay never reads it."""

    type = "proposal"
    request: dict[str, Any]


@frozen(kw_only=True, slots=False)
class Approval(Event):
    """It directly follows the events that it lets in. `admitted` is their number."""

    type = "approval"
    proposal: str
    admitted: int = 0


@frozen(kw_only=True, slots=False)
class Rejection(Event):
    type = "rejection"
    proposal: str


def _by_type(*classes: type[Event]) -> dict[str, type[Event]]:
    return {each.type: each for each in classes}


# What a user may append. Commands write the rest.
USER_TYPES = _by_type(
    *(Index, Security, Addition, Removal, Rebalance, ShareChange, Merger),
    *(Split, StockDividend, Dividend, SpecialDividend, CapitalReturn, Tender),
    *(RightsIssue, StockAndRights, SpinOff, Distribution),
    *(Rename, Halt, Resume, RulebookChange, DivisorChange, TaxRate),
)
EVENT_TYPES = USER_TYPES | _by_type(
    Closes, FxRates, Publication, Correction, Cancellation, Proposal, Approval, Rejection
)
