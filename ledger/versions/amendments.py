"""The one rule that says which version of an amended event stands.

Cancelling a correction brings back the version before it, and cancelling a cancellation brings
back what it withdrew.
"""

from collections.abc import Collection

from ledger.store.log import AmendmentLink

# In place of a sequence number: the event as first appended, or no version at all.
ORIGINAL = 0
WITHDRAWN = -1


def cancellations_in_force(links: Collection[AmendmentLink]) -> dict[str, str]:
    """The id of the cancellation in force, for each event or amendment that is cancelled."""
    cancelled: dict[str, str] = {}
    for link in sorted(links, reverse=True):
        if link.type == "cancellation" and link.id not in cancelled:
            cancelled.setdefault(link.target, link.id)
    return cancelled


def versions_in_force(links: Collection[AmendmentLink]) -> dict[str, int]:
    """Each amended event's version in force: a correction's sequence, ORIGINAL or WITHDRAWN."""
    cancelled = cancellations_in_force(links)
    versions = {link.root: ORIGINAL for link in links}
    for link in sorted(links):
        if link.type == "correction" and link.id not in cancelled:
            versions[link.root] = link.sequence
    return {root: WITHDRAWN if root in cancelled else each for root, each in versions.items()}
