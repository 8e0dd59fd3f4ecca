"""Facts about a security: its currency and country, its ticker, its halts and its tax."""

from decimal import Decimal

from attrs import frozen

from ledger.events.event import Event, SecurityEvent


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
    # The fraction of its shares that a value index holds. A growth index holds the rest.
    value_share: Decimal | None = None


@frozen(kw_only=True, slots=False)
class Rename(Event):
    type = "rename"
    security: str
    other: str


@frozen(kw_only=True, slots=False)
class Halt(SecurityEvent):
    type = "halt"


@frozen(kw_only=True, slots=False)
class Resume(SecurityEvent):
    type = "resume"


@frozen(kw_only=True, slots=False)
class TaxRate(Event):
    type = "tax_rate"
    country: str
    rate: Decimal
