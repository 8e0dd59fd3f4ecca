"""Corporate actions, whose terms are per share."""

from datetime import date
from decimal import Decimal
from typing import Literal

from attrs import frozen

from ledger.events.event import PerShareEvent, SecurityEvent
from ledger.events.numbers import ONE, ZERO

_TERMS = ("amount", "price", "new", "old", "tendered", "rights")


@frozen(kw_only=True, slots=False)
class Action(SecurityEvent):
    """An event that changes what one share is worth."""

    @property
    def share_ratio(self) -> tuple[Decimal, Decimal]:
        """The shares after and before the action, counting only splits and free shares."""
        return ONE, ONE

    @property
    def tie_break(self) -> tuple[Decimal, ...]:
        return tuple(getattr(self, name, None) or ZERO for name in _TERMS)


@frozen(kw_only=True, slots=False)
class PerShareAction(Action, PerShareEvent):
    pass


@frozen(kw_only=True, slots=False)
class ShareMultiple(Action):
    """An action that changes the number of shares, and nothing else."""

    new: Decimal
    old: Decimal


@frozen(kw_only=True, slots=False)
class Split(ShareMultiple):
    type = "split"

    @property
    def share_ratio(self) -> tuple[Decimal, Decimal]:
        return self.new, self.old


@frozen(kw_only=True, slots=False)
class StockDividend(ShareMultiple):
    type = "stock_dividend"
    # The cash equivalent per share, where it stands in for an ordinary dividend.
    amount: Decimal | None = None
    currency: str | None = None

    @property
    def share_ratio(self) -> tuple[Decimal, Decimal]:
        return self.old + self.new, self.old


@frozen(kw_only=True, slots=False)
class Dividend(PerShareAction):
    type = "dividend"
    amount: Decimal
    currency: str | None = None
    pay_date: date | None = None


@frozen(kw_only=True, slots=False)
class SpecialDividend(Dividend):
    type = "special_dividend"


@frozen(kw_only=True, slots=False)
class CapitalReturn(PerShareAction):
    type = "capital_return"
    amount: Decimal
    currency: str | None = None
    new: Decimal | None = None
    old: Decimal | None = None
    pay_date: date | None = None

    @property
    def share_ratio(self) -> tuple[Decimal, Decimal]:
        return self.new or ONE, self.old or ONE


@frozen(kw_only=True, slots=False)
class Tender(PerShareAction):
    type = "tender"
    price: Decimal
    tendered: Decimal
    outstanding: Decimal
    pay_date: date | None = None


@frozen(kw_only=True, slots=False)
class RightsIssue(PerShareAction):
    type = "rights_issue"
    new: Decimal
    old: Decimal
    price: Decimal
    amount: Decimal | None = None
    fungible: bool | None = None


@frozen(kw_only=True, slots=False)
class OtherRights(PerShareAction):
    """Rights to convertibles, warrants or the like, worth `amount` a share."""

    type = "other_rights"
    amount: Decimal
    currency: str | None = None


@frozen(kw_only=True, slots=False)
class StockAndRights(PerShareAction):
    type = "stock_and_rights"
    new: Decimal
    old: Decimal
    rights: Decimal
    price: Decimal
    order: Literal["stock_first", "rights_first", "independent"]

    @property
    def share_ratio(self) -> tuple[Decimal, Decimal]:
        return self.old + self.new, self.old


@frozen(kw_only=True, slots=False)
class Distribution(PerShareAction):
    type = "distribution"
    other: str
    new: Decimal
    old: Decimal
    price: Decimal | None = None


@frozen(kw_only=True, slots=False)
class SpinOff(Distribution):
    type = "spin_off"
