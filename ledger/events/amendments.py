"""Corrections and cancellations of earlier events."""

from attrs import frozen

from ledger.events.event import Event


@frozen(kw_only=True, slots=False)
class Amendment(Event):
    """A change to an earlier event. `target` is the id named, and `root` the first version's."""

    target: str
    root: str
    reason: str


@frozen(kw_only=True, slots=False)
class Correction(Amendment):
    type = "correction"
    event: Event


@frozen(kw_only=True, slots=False)
class Cancellation(Amendment):
    type = "cancellation"
