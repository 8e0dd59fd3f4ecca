"""What an event holds besides its terms, as a table: members, closes or published days."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from msgspec.structs import astuple

from exdate import Table
from ledger.events.event import Event
from ledger.events.membership import Rebalance
from ledger.events.prices import Closes, FxRates
from ledger.events.publications import Publication


@dataclass(frozen=True, slots=True)
class Member:
    security: str
    weight: Decimal | None
    shares: Decimal | None
    float: Decimal | None
    cap_factor: Decimal | None
    price: Decimal | None


@dataclass(frozen=True, slots=True)
class Close:
    security: str
    close: Decimal


@dataclass(frozen=True, slots=True)
class Rate:
    currency: str
    rate: Decimal


@dataclass(frozen=True, slots=True)
class Published:
    """A day that is withdrawn has no levels."""

    date: date
    price_level: Decimal | None = None
    gross_level: Decimal | None = None
    net_level: Decimal | None = None


def contents_of(event: Event) -> tuple[Table[Any] | None, str]:
    """The table, and the names of its columns."""
    table: Table[Any]
    match event:
        case Rebalance():
            table = Table(Member, (Member(*astuple(each)) for each in event.members))
        case Closes():
            table = Table(Close, (Close(*each) for each in event.values.decimals().items()))
        case FxRates():
            table = Table(Rate, (Rate(*each) for each in event.values.decimals().items()))
        case Publication():
            table = Table(Published, (Published(d.date, *d.levels) for d in event.days[::-1]))
        case _:
            return None, ""
    return table, " ".join(table.columns)
