"""The record of levels that were given out."""

from datetime import date
from decimal import Decimal

from attrs import frozen

from ledger.events.event import IndexEvent


@frozen(kw_only=True, slots=False)
class PublishedDay:
    """One day's published levels and divisors, in the order of the index's variants.

    A variant by dividend points has no divisor. A withdrawn day has no figures.
    """

    date: date
    levels: tuple[Decimal, ...]
    divisors: tuple[Decimal | None, ...]


@frozen(kw_only=True, slots=False)
class Publication(IndexEvent):
    """The levels and divisors that were given out. `effective` is the last of its days."""

    type = "publication"
    days: tuple[PublishedDay, ...]
    program: str
    # The version of the calculation. Publications made before engine 4 do not record it.
    engine: str | None = None
    # A close made it, so no finding up to its last day was open.
    by_close: bool | None = None
    # It went out before the final time of its last day, so it does not restate that day.
    provisional: bool | None = None

    @property
    def final_days(self) -> tuple[PublishedDay, ...]:
        return self.days[:-1] if self.provisional else self.days


@frozen(kw_only=True, slots=False)
class Mend(IndexEvent):
    """A decision that published days stand, though they are known to be wrong.

    `days` are the corrected figures that were not given out. `effective` is the first session
    that gives out corrected ones.
    """

    type = "mend"
    days: tuple[PublishedDay, ...]
    reason: str
