"""A write that waits for a second person, and that person's decision."""

from typing import Any

from attrs import frozen

from ledger.events.event import Event


@frozen(kw_only=True, slots=False)
class Proposal(Event):
    """A write that waits for a second person. Replay never reads it."""

    type = "proposal"
    request: dict[str, Any]


@frozen(kw_only=True, slots=False)
class Approval(Event):
    """It directly follows the events that it lets in. `admitted` is their number."""

    type = "approval"
    proposal: str
    admitted: int = 0


@frozen(kw_only=True, slots=False)
class Rejection(Event):
    type = "rejection"
    proposal: str
