"""What a check finds, and how its sentences spell things."""

import datetime
import hashlib
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from decimal import Decimal
from typing import TypedDict, Unpack

from ledger.chain.canonical import canonical_bytes, content_of
from ledger.events.event import Event
from ledger.events.numbers import plain

_ID_DIGITS = 12


@dataclass(frozen=True, slots=True)
class Finding:
    """A likely mistake. `message` stands alone and gives the remedy.

    `docs/checks.md` lists the kinds. It reaches the first of these that it states: `indexes`,
    `index`, the indexes that use `rate`, those that hold one of `companies`, those that hold
    `security`. One that states none reaches every index.
    """

    date: datetime.date
    kind: str
    index: str | None
    security: str | None
    event: str | None
    message: str
    _: KW_ONLY
    # What its id is made of: all whose change should end a dismissal, and nothing that changes
    # merely as days arrive or as other indexes come and go. By default, its date and message.
    facts: tuple[object, ...] | None = None
    # The end of a run of days. `date.max` marks a fact that stays in force.
    last: datetime.date | None = None
    indexes: tuple[str, ...] | None = None
    companies: tuple[str, ...] | None = None
    rate: str | None = None
    # The index has no levels from then on, or will have none. That cannot be accepted, only mended.
    stops_index: bool = False
    # False for a breach of the rule book that leaves the levels right: holding them cures nothing.
    holds_close: bool = True

    def holds(self, day: datetime.date) -> bool:
        """Whether, while it is open, it holds the close of that day."""
        return self.holds_close and self.date <= day

    @property
    def id(self) -> str:
        facts = (self.date, self.message.encode()) if self.facts is None else self.facts
        digest = hashlib.sha256(canonical_bytes([self.kind, *facts])).hexdigest()
        return f"{self.kind.replace('_', '-')}-{digest[:_ID_DIGITS]}"


class Particulars(TypedDict, total=False):
    """The keyword fields of a `Finding`."""

    facts: tuple[object, ...]
    last: date
    indexes: tuple[str, ...]
    companies: tuple[str, ...]


def about(event: Event, kind: str, message: str, **particulars: Unpack[Particulars]) -> Finding:
    """A finding on one event. Unless other `facts` are given, they are the event's terms."""
    particulars.setdefault("facts", (terms_of(event),))
    index, security = event.named_index, event.named_security
    return Finding(event.effective, kind, index, security, event.id, message, **particulars)


def terms_of(event: Event) -> dict[str, object]:
    """An event as one of a finding's facts: its id and terms, without remarks about it."""
    terms = content_of(event)
    terms.pop("note", None)
    return terms | {"id": event.id}


def noun(event: Event) -> str:
    return event.type.replace("_", " ")


def figure(number: float | Decimal, digits: int = 7) -> str:
    """Short enough for a sentence, and with no exponent."""
    return plain(Decimal(f"{number:.{digits}g}"))


def sole(names: Sequence[str]) -> str | None:
    """For a finding's `index` or `security`, which stays empty if there are several."""
    return names[0] if len(names) == 1 else None
