"""A write that has been worked out, and the receipt for it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from attrs import Factory, define

from ledger.events.event import Event
from ledger.events.source_files import SourceFile
from ledger.faults import NOWHERE, Fault, Place
from ledger.remedies import Message
from replay.cache.log_as_of import LogAsOf
from replay.publications.effects import Effect
from replay.questions.steps import IndexStep
from replay.questions.table import Table

# Told what is being done, how much of it is finished, and how much there is.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True, slots=True)
class DayMove:
    """The last level of a publication, against the level given out for the session before."""

    index: str
    date: date
    variant: str
    level: Decimal
    previous: Decimal | None
    change_bp: Decimal | None

    def __str__(self) -> str:
        level = f"{self.index} {self.variant} on {self.date}: {self.level:,.2f}"
        if self.change_bp is None:
            return f"{level}."
        return f"{level}, {self.change_bp / 100:+,.2f}% from {self.previous:,.2f}."


@dataclass(frozen=True, slots=True)
class Summary:
    """What a write is about. The fields are explained on `Receipt`."""

    text: str = ""
    days: int = 0
    securities: int = 0
    members: int = 0
    new_names: tuple[str, ...] = ()


@define
class Draft:
    """A write being worked out: its events, and its faults and warnings so far."""

    events: list[Event] = Factory(list)
    # By the id of an event's first version.
    places: dict[str, Place] = Factory(dict)
    # Where a day's close of a ticker stands in its file.
    place_of_quote: Callable[[date, str], Place] | None = None
    # The files that were read, under the names that places give them.
    files: list[SourceFile] = Factory(list)
    faults: list[Fault] = Factory(list)
    warnings: list[Fault] = Factory(list)
    moves: list[DayMove] = Factory(list)
    # Those that the drafter knows of, and that no replay of the write would show.
    effects: list[Effect] = Factory(list)
    steps: list[IndexStep] = Factory(list)
    summary: Summary = Summary()
    unchanged: int = 0
    # The ids of the events that were given again just as they stand.
    repeated: set[str] = Factory(set)
    skipped: int = 0
    # A faulty row may have been a member or an index, so a replay would find false faults.
    incomplete: bool = False
    # Prices are facts: they are stored even if they make an event impossible.
    factual: bool = False
    conflicts: bool = False
    force: bool = False
    skip_unreadable: bool = False

    def fault(self, event_id: str | None, message: str, field: str | None = None) -> Fault:
        """A fault at the event's row, or else under its id, unless it is the only event."""
        place = self.places.get(event_id or "", NOWHERE)
        alone = len(self.events) == 1 and self.events[0].id == event_id
        named = event_id and place == NOWHERE and not alone
        return Fault(Message(f"event {event_id}: ", message) if named else message, field, place)


# Given the ledger as it stands, under the write lock.
Drafter = Callable[[LogAsOf], Draft]


@define
class DraftKeeper:
    """A drafter that keeps its draft, for a caller who shows the events of a write."""

    drafter: Drafter
    draft: Draft = Factory(Draft)

    def __call__(self, as_of: LogAsOf) -> Draft:
        self.draft = self.drafter(as_of)
        return self.draft


@dataclass(frozen=True, slots=True)
class Receipt:
    """What a write stored, or in a dry run would: the events with these `ids`.

    Only a dry run or a mend has `effects` and `steps`, and only a publication has `moves`.
    `summary` says in words what the next four fields do: how many `days` and `securities` the
    write is about, how many of those are `members` of an index, and which are `new_names`.
    """

    ids: tuple[str, ...]
    unchanged: int
    skipped: int
    warnings: tuple[str, ...]
    sequence: int
    head: str
    dry_run: bool
    effects: Table[Effect]
    steps: Table[IndexStep]
    moves: Table[DayMove] = field(default_factory=lambda: Table(DayMove))
    summary: str = ""
    days: int = 0
    securities: int = 0
    members: int = 0
    new_names: tuple[str, ...] = ()
    # Set when a server keeps the write for a second person's approval.
    proposal: str | None = None
