"""What a close gives back."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Literal

from exdate.intake.writing.draft import Receipt
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class ClosedIndex:
    """A row of `close`.

    `held_by` has the cause of each `Hold`. A held index shows the level that did not go out.
    """

    index: str
    date: date
    status: Literal["published", "held", "no_session"]
    level: Decimal | None
    change_bp: Decimal | None
    held_by: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Hold:
    """One reason for holding an index.

    `cause` is a finding's id, or `no_closes`, `no_rates`, `restatement`, `official` or
    `ledger_changed`.
    """

    index: str
    cause: str
    message: str


class Closing(Table[ClosedIndex]):
    """A row per index, with why each is held and what was stored, or in a dry run would be.

    `prices` is the receipt for the price files, `publications` has the ids of the new ones, and
    `folder` is the clients' folder, if this close wrote one.
    """

    def __init__(
        self,
        rows: Iterable[ClosedIndex],
        warnings: Iterable[str] = (),
        *,
        holds: Iterable[Hold] = (),
        prices: Receipt | None = None,
        publications: Iterable[str] = (),
        dry_run: bool = False,
    ) -> None:
        super().__init__(ClosedIndex, rows, warnings)
        self.holds = tuple(holds)
        self.prices = prices
        self.publications = tuple(publications)
        self.dry_run = dry_run
        self.folder: Path | None = None
        # Set when a server keeps the close for a second person's approval.
        self.proposal: str | None = None

    @property
    def published(self) -> list[str]:
        return [row.index for row in self if row.status == "published"]

    @property
    def held(self) -> list[str]:
        return [row.index for row in self if row.status == "held"]
