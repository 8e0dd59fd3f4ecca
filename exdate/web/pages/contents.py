"""What an event holds besides its terms, as a table: members, closes or published days."""

from collections.abc import Iterable
from dataclasses import dataclass, make_dataclass
from decimal import Decimal
from typing import Any

from msgspec.structs import astuple

from exdate import Table
from exdate.reports.overview import published_variants
from exdate.web.answers import LedgerAsOf
from ledger.events.event import Event
from ledger.events.membership import Rebalance, Target
from ledger.events.prices import Closes, FxRates
from ledger.events.publications import Mend, Publication


@dataclass(frozen=True, slots=True)
class Close:
    security: str
    close: Decimal


@dataclass(frozen=True, slots=True)
class Rate:
    currency: str
    rate: Decimal


def contents_of(known: LedgerAsOf, event: Event) -> tuple[Table[Any] | None, str]:
    """The table, and the names of its columns."""
    table: Table[Any]
    match event:
        case Rebalance():
            table = _table(Target.__struct_fields__, map(astuple, event.members))
        case Closes():
            table = Table(Close, (Close(*each) for each in event.values.decimals().items()))
        case FxRates():
            table = Table(Rate, (Rate(*each) for each in event.values.decimals().items()))
        case Publication() | Mend():
            variants = known.read(published_variants, event.index)
            days = ((each.date, *each.levels) for each in event.days[::-1])
            table = _table(("date", *(f"{each}_level" for each in variants)), days)
        case _:
            return None, ""
    return table, " ".join(table.columns)


def _table(columns: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> Table[Any]:
    """The rows as a table. A short one, such as a withdrawn day, ends in empty cells."""
    row_type = make_dataclass("Row", [(name, object, None) for name in columns], frozen=True)
    return Table(row_type, (row_type(*row[: len(columns)]) for row in rows))
