"""Faults and warnings: what is wrong, where, and what to do about it."""

from collections.abc import Iterable
from datetime import date
from difflib import get_close_matches

from attrs import frozen

from ledger.remedies import Message, Remedy, remedies_in


@frozen
class Place:
    """Where a record came from. `row` counts as a spreadsheet does, from 1."""

    file: str | None = None
    row: int | None = None


NOWHERE = Place()


@frozen
class Fault:
    """One thing that is wrong. `message` gives the cause, then the remedy.

    A remedy that names an option or a command is written as a `Message`. `value` is the name
    that was asked for and not found, where the field that it came from is not known.
    """

    message: str
    field: str | None = None
    place: Place = NOWHERE
    value: str | None = None

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return remedies_in(self.message)

    def __str__(self) -> str:
        row = self.place.row and f"row {self.place.row}"
        field = self.field and f"field {self.field}"
        where = ", ".join(part for part in (self.place.file, row, field) if part)
        return Message(f"{where}: ", self.message) if where else self.message


@frozen
class Doubt(Fault):
    """A warning about stored figures that no check could find again from the log.

    It is stored with the write, and stays an open finding of that `kind` on `securities`, or if
    there are none, on every security of the write.
    """

    kind: str = "file"
    securities: tuple[str, ...] = ()
    # The currency that the file gave their prices in. Declaring it settles the doubt.
    currency: str | None = None
    # The ex-date of a line that was left out.
    day: date | None = None


# The kind of doubt that is about no stored event.
LEFT_OUT = "left_out"


class Refused(Exception):
    """A request that was not carried out. Nothing was stored."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = tuple(Fault(fault) if isinstance(fault, str) else fault for fault in faults)

    def __str__(self) -> str:
        lines = [part for fault in self.faults for part in ("\n", str(fault))]
        return Message(*lines[1:])


class NotFound(Refused):
    """The index, event or security that was asked about is not in the ledger."""


class Conflict(Refused):
    """An id is already taken by other content."""


class Unavailable(Refused):
    """The database could not be reached, read or written."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest names; empty if none is near."""
    by_folded = {each.casefold(): each for each in known}
    near = get_close_matches(name[:200].casefold(), by_folded, n=3, cutoff=0.6)
    return f" Did you mean {' or '.join(by_folded[each] for each in near)}?" if near else ""


def quoted(value: object) -> str:
    """A user's value, short and safe enough to repeat in a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
