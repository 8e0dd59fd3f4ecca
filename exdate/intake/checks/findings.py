"""What a check finds, and how its sentences spell things."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.events.event import Event
from ledger.events.numbers import plain


@dataclass(frozen=True, slots=True)
class Finding:
    """`message` stands alone, and gives the remedy. `docs/checks.md` lists the kinds."""

    date: date
    kind: str
    index: str | None
    security: str | None
    event: str | None
    message: str


def about(event: Event, kind: str, message: str) -> Finding:
    index, security = event.named_index, event.named_security
    return Finding(event.effective, kind, index, security, event.id, message)


def noun(event: Event) -> str:
    return event.type.replace("_", " ")


def figure(number: float | Decimal, digits: int = 7) -> str:
    """Short enough for a sentence, and with no exponent."""
    return plain(Decimal(f"{number:.{digits}g}"))


def period(first: date, last: date) -> str:
    return f"on {first}" if first == last else f"from {first} to {last}"
