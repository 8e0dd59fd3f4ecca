"""The record of levels that were given out."""

from datetime import date
from decimal import Decimal

from attrs import frozen

from ledger.events.event import IndexEvent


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
