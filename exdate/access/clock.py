"""This machine's clock against the log's recorded times."""

from datetime import UTC, datetime, timedelta

from ledger.chain.timestamps import timestamp_text
from ledger.phrases import counted
from ledger.store.log import Log

# Machines that keep good time still differ a little.
_TOLERANCE = timedelta(seconds=2)


def clock_warnings(log: Log) -> list[str]:
    """A warning if the log's last recorded time is ahead of this machine's clock.

    Recorded times never go backwards, so one fast clock dates every write until that time.
    """
    head, now = log.head(), datetime.now(UTC)
    if head.recorded <= timestamp_text(now + _TOLERANCE):
        return []
    first = log.sequence_at(now + _TOLERANCE) + 1
    ahead = counted(head.sequence - first + 1, "event")
    return [
        f"This machine's clock is behind the log, which has {ahead} recorded in the future: from "
        f"sequence {first}, up to {head.recorded}. New writes get that time too, so a question as "
        "known at an earlier time leaves them out. Check the clocks, and ask by sequence number."
    ]
