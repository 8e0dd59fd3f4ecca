"""Every type of event by name, gathered from the families. The manual explains each field."""

from types import ModuleType

from ledger.events import (
    actions,
    amendments,
    approvals,
    calendars,
    findings,
    indexes,
    membership,
    prices,
    publications,
    securities,
    strategies,
)
from ledger.events.event import Event


def _types_in(*families: ModuleType) -> dict[str, type[Event]]:
    return {
        cls.type: cls
        for family in families
        for cls in vars(family).values()
        if isinstance(cls, type) and cls.__module__ == family.__name__ and "type" in vars(cls)
        if issubclass(cls, Event)
    }


# What a user may append. Commands write the rest.
USER_TYPES = _types_in(indexes, membership, actions, securities, calendars, strategies)
EVENT_TYPES = USER_TYPES | _types_in(prices, publications, amendments, approvals, findings)
