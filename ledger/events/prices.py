"""One day's closes, or its exchange rates."""

from attrs import frozen

from ledger.events.event import Event
from ledger.events.quotes import Quotes


@frozen(kw_only=True, slots=False)
class Packed(Event):
    """An event that holds one day's values by name, stored as packed integers."""

    values: Quotes


@frozen(kw_only=True, slots=False)
class Closes(Packed):
    type = "closes"


@frozen(kw_only=True, slots=False)
class FxRates(Packed):
    type = "fx_rates"
