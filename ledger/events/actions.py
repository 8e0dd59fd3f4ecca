"""Corporate actions, whose terms are per share."""

from datetime import date
from decimal import Decimal
from typing import Literal

from attrs import frozen

from ledger.events.event import PerShareEvent, SecurityEvent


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
    pay_date: date | None = None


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
    pay_date: date | None = None


@frozen(kw_only=True, slots=False)
class Tender(PerShareEvent):
    type = "tender"
    price: Decimal
    tendered: Decimal
    outstanding: Decimal
    pay_date: date | None = None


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
class Distribution(PerShareEvent):
    type = "distribution"
    other: str
    new: Decimal
    old: Decimal
    price: Decimal | None = None


@frozen(kw_only=True, slots=False)
class SpinOff(Distribution):
    type = "spin_off"
