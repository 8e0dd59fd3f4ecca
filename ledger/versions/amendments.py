"""Which version of each amended event stands."""

from collections.abc import Iterable
from typing import NamedTuple

# In place of a sequence number: the event as first appended, or no version at all.
ORIGINAL = 0
WITHDRAWN = -1


class AmendmentLink(NamedTuple):
    sequence: int
    id: str
    type: str
    target: str
    root: str


def versions_in_force(links: Iterable[AmendmentLink]) -> dict[str, int]:
    """By event id: the sequence of the correction in force, ORIGINAL or WITHDRAWN.

    Cancelling a correction brings back the version before it, and cancelling a cancellation
    brings back what it withdrew.
    """
    standing: dict[str, int] = {}
    cancelled: set[str] = set()
    for link in sorted(links, reverse=True):
        version = standing.setdefault(link.root, ORIGINAL)
        if link.id in cancelled:
            continue
        if link.type == "cancellation":
            cancelled.add(link.target)
        elif version == ORIGINAL:
            standing[link.root] = link.sequence
    return {root: WITHDRAWN if root in cancelled else each for root, each in standing.items()}
