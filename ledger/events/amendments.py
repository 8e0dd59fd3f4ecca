"""Corrections and cancellations of earlier events."""

from attrs import frozen

from ledger.events.event import Event


@frozen(kw_only=True, slots=False)
class Amendment(Event):
    """`target` is the event or amendment that was named; `root` is the first version."""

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
