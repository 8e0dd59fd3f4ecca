"""Notices from a feed that arrive twice, late or out of order."""

import re

from ledger.chain.canonical import content_of
from ledger.events.amendments import Correction
from ledger.events.event import Event
from ledger.records.submission import Submission
from ledger.versions.lineage import Lineage

# A notice's reason ends with the time of its preparation, which is how the log keeps that.
_PREPARED = re.compile(r", prepared (\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d)?)\)$")


def outdated(notice: Submission, new: Event, lineage: Lineage) -> str | None:
    """Why the notice must not replace the standing version, if it must not."""
    if own := _prepared(notice.reason):
        for entry in lineage.entries:
            other = _prepared(entry.event.reason) or ""
            shared = min(len(own), len(other))
            if other[:shared] > own[:shared]:
                return f"it was prepared before {entry.event.id}, which is in the ledger"
    current, terms = lineage.current(), content_of(new)
    if notice.reminder and not (current and content_of(current) == terms):
        events = (entry.event for entry in lineage.entries)
        versions = (each.event if isinstance(each, Correction) else each for each in events)
        if any(content_of(each) == terms for each in versions):
            return (
                f"it repeats terms that have been {'corrected' if current else 'cancelled'} since"
            )
    return None


def _prepared(reason: str | None) -> str | None:
    found = _PREPARED.search(reason or "")
    return found[1] if found else None
