"""What every event has, and the shapes that several families share."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from attrs import field, frozen

from ledger.events.source_files import SourceFile

Basis = Literal["before", "after"]
# In a link, it stands for any name at all.
EVERY_NAME = "*"


@frozen(kw_only=True)
class Notice:
    """The custodian's message that an event or an amendment came in.

    `function` is the standard's code, such as NEWM or REPL, and `reference` is the sender's for
    the message. `prepared` is an ISO 8601 date, with the time and UTC offset if they were given.
    """

    function: str
    reference: str | None = None
    prepared: str | None = None


# Without slots, msgspec fills in an event's absent fields twice as fast.
@frozen(kw_only=True, slots=False)
class Event:
    """A fact in the log. `effective` is the first session in which it is in force."""

    type: ClassVar[str]
    id: str
    effective: date
    source: str | None = None
    note: str | None = None
    reason: str | None = None
    notice: Notice | None = None
    # The files that it was loaded from. Only the first of a run of events names them: the others
    # give that event's sequence number. They make no two events different.
    files: tuple[SourceFile, ...] | None = field(default=None, eq=False)
    files_at: int | None = field(default=None, eq=False)

    @property
    def named_index(self) -> str | None:
        """The one index that the event is for, if it names one."""
        return getattr(self, "index", None)

    @property
    def named_security(self) -> str | None:
        return getattr(self, "security", None)

    @property
    def named_other(self) -> str | None:
        """The second security: an acquirer, a spun-off company, a leaver or a new ticker."""
        return getattr(self, "other", None)

    @property
    def tie_break(self) -> tuple[Decimal, ...]:
        """The terms that order two events of one type, security and date."""
        return ()

    def __lt__(self, other: "Event") -> bool:
        """Order by terms, and by id last, since a derived id depends on the ticker's spelling."""
        mine, theirs = ((bool(e.named_index), e.tie_break, e.id) for e in (self, other))
        return mine < theirs

    def links(self) -> Iterator[tuple[str, str]]:
        """The names that this event ties, in pairs: news of the first may matter to the second."""
        security, other = self.named_security, self.named_other
        if index := self.named_index:
            yield from ((name, index) for name in (security, other) if name)
        elif security and other:
            yield from ((security, other), (other, security))


@frozen(kw_only=True, slots=False)
class IndexEvent(Event):
    index: str


@frozen(kw_only=True, slots=False)
class SecurityEvent(Event):
    """An event that acts on every index that holds the security, or only on `index`."""

    security: str
    index: str | None = None


@frozen(kw_only=True, slots=False)
class PerShareEvent(SecurityEvent):
    """An event with terms per share, stated before that day's split unless `basis` is after."""

    basis: Basis | None = None
