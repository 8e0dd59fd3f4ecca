"""Events that define an index, and change its rule book or its divisor."""

from decimal import Decimal

from attrs import frozen

from ledger.events.event import IndexEvent
from ledger.events.rulebook import Rulebook, Variant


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
