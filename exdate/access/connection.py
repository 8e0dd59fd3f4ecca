"""Opening a ledger for one question or one write."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy
from typing import TYPE_CHECKING

from attrs import evolve

from exdate.access.moments import KnownAt, sequence_of
from ledger.events.numbers import exact
from ledger.faults import Fault, NotFound, Refused, Unavailable
from ledger.records.fields import parse_name
from ledger.remedies import Message
from ledger.store import snapshots
from ledger.store.database import Database
from ledger.store.log import pages
from replay.cache.log_as_of import LogAsOf

if TYPE_CHECKING:
    from exdate.intake.writing.draft import Drafter, Progress, Receipt

DEFAULT_LEDGER = "exdate.db"


def _no_progress(label: str, done: int, total: int) -> None:
    return None


class Access:
    """One ledger and its author. It keeps no connection, so threads and processes can share it."""

    def __init__(self, where: str | os.PathLike[str] | None, author: str | None) -> None:
        self.database = Database(where or os.environ.get("EXDATE_DB") or DEFAULT_LEDGER)
        self.progress: Progress = _no_progress
        self._author = author

    def by(self, author: str) -> "Access":
        """The same ledger, written under another name."""
        other = copy(self)
        other._author = author
        return other

    @property
    def author(self) -> str:
        try:
            return parse_name(self._author or os.environ.get("EXDATE_AUTHOR") or getpass.getuser())
        except ValueError as error:
            raise Refused(Fault(str(error), "author")) from None
        except (OSError, KeyError):
            raise Refused("the system gives no user name. Set EXDATE_AUTHOR.") from None

    @contextmanager
    def asking(
        self, known_at: KnownAt | None = None, index: str | None = None
    ) -> Iterator[LogAsOf]:
        with exact(), self.database.reading() as log:
            as_of = LogAsOf(log, sequence_of(log, known_at, index))
            try:
                yield as_of
            except NotFound as error:
                if as_of.is_latest():
                    raise
                then = f"as known at sequence {as_of.sequence}, "
                faults = (evolve(f, message=Message(then, f.message)) for f in error.faults)
                raise NotFound(*faults) from None
        self.keep_snapshots(as_of)

    def keep_snapshots(self, as_of: LogAsOf) -> None:
        """Save the new ones, a page at a time. A busy or read-only ledger goes without."""
        with suppress(Unavailable):
            for page in pages(as_of.take_snapshots()):
                with self.database.writing(wait=False) as log:
                    snapshots.save(log, page)

    def write(
        self, drafter: "Drafter", dry_run: bool = False, *, replaying: bool = True
    ) -> "Receipt":
        """Carry out a write. Prices commit first, and are then reviewed outside the lock.

        Without `replaying`, that review leaves the indexes to the caller.
        """
        from exdate.intake.writing.commit import Write

        with exact(), self.database.reading() as log:
            with self.database.locked(log, keep=not dry_run):
                write = Write(log, drafter, dry_run, self.progress)
                write.store(self.author, review_prices=dry_run)
            if reviewed := write.review_prices(replaying=replaying):
                self.keep_snapshots(reviewed)
            return write.receipt()
