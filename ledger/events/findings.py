"""Doubts that only a write could see, and the decision to accept a finding."""

from attrs import frozen

from ledger.events.event import Event


@frozen(kw_only=True, slots=False)
class StoredDoubt(Event):
    """A warning about a file, which no later check could find in the log.

    It is about the `events` stored with it, and lapses once all of them are amended, or once
    its `securities` are declared to be in its `currency`.
    """

    type = "doubt"
    kind: str
    message: str
    events: tuple[str, ...] = ()
    securities: tuple[str, ...] = ()
    currency: str | None = None


@frozen(kw_only=True, slots=False)
class Dismissal(Event):
    """The acceptance of a finding. Its date and `message` are the finding's."""

    type = "dismissal"
    finding: str
    message: str
    reason: str
    index: str | None = None
    security: str | None = None
