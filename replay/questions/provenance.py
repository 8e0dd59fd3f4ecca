"""Where a stored event came from, and who let it in."""

from bisect import bisect_right
from functools import cached_property

from ledger.events.approvals import Approval
from ledger.events.source_files import SourceFile
from ledger.store.log import Log
from ledger.store.rows import Entry


class Provenance:
    """Looks up the source files and the approver of an event, or of one amendment."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._files_at: dict[int, tuple[SourceFile, ...]] = {}

    def files(self, entry: Entry) -> tuple[SourceFile, ...]:
        """The files that the entry was loaded from. An event that was typed in has none."""
        first = entry.event.files_at
        if first is None:
            return entry.event.files or ()
        if first not in self._files_at:
            naming = self._log.entries(first, after=first - 1)
            self._files_at[first] = tuple(
                file for each in naming for file in each.event.files or ()
            )
        return self._files_at[first]

    def approver(self, entry: Entry) -> str | None:
        """Who approved the entry, or None if it needed no approval."""
        position = bisect_right(self._approvals, entry.sequence, key=lambda each: each.sequence)
        for approval in self._approvals[position : position + 1]:
            assert isinstance(approval.event, Approval)
            if approval.sequence - approval.event.admitted <= entry.sequence:
                return approval.author
        return None

    @cached_property
    def _approvals(self) -> list[Entry]:
        return list(self._log.entries(self._log.last_sequence(), kinds=[Approval.type]))
