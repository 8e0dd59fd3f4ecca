"""Where a stored event came from, and who let it in."""

from bisect import bisect_right
from functools import cached_property

from ledger.events.approvals import Approval
from ledger.store.log import Log
from ledger.store.rows import Entry


class Provenance:
    """An event and each of its amendments has its own."""

    def __init__(self, log: Log) -> None:
        self._log = log

    def approver(self, entry: Entry) -> str | None:
        """None for an event that needed no approval."""
        position = bisect_right(self._approvals, entry.sequence, key=lambda each: each.sequence)
        for approval in self._approvals[position : position + 1]:
            assert isinstance(approval.event, Approval)
            if approval.sequence - approval.event.admitted <= entry.sequence:
                return approval.author
        return None

    @cached_property
    def _approvals(self) -> list[Entry]:
        return list(self._log.entries(self._log.last_sequence(), kinds=[Approval.type]))
