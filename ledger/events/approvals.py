"""A write that waits for a second person, and that person's decision."""

from typing import Any

from attrs import frozen

from ledger.events.event import Event


@frozen(kw_only=True, slots=False)
class Proposal(Event):
    """A write that waits for a second person. Replay never reads it.

    `promised` has the SHA-256 of the figures that it would publish, by index, and of the findings
    that it would dismiss, by id. It can be approved only while it would store exactly those.
    """

    type = "proposal"
    request: dict[str, Any]
    promised: dict[str, str] | None = None


@frozen(kw_only=True, slots=False)
class Approval(Event):
    """The approval of a proposal. It directly follows the `admitted` events that it lets in."""

    type = "approval"
    proposal: str
    admitted: int = 0


@frozen(kw_only=True, slots=False)
class Rejection(Event):
    type = "rejection"
    proposal: str


@frozen(kw_only=True, slots=False)
class ApprovalSwitch(Event):
    """The turning on or off of a second person's approval for writes over HTTP."""

    type = "approval_switch"
    required: bool
