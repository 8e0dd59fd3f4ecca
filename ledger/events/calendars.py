"""Days on which an exchange departs from its usual calendar."""

from attrs import frozen

from ledger.events.event import Event


@frozen(kw_only=True, slots=False)
class CalendarDay(Event):
    """An exception to an exchange's calendar. Past sessions still come from the closes alone."""

    calendar: str


@frozen(kw_only=True, slots=False)
class Closure(CalendarDay):
    type = "closure"


@frozen(kw_only=True, slots=False)
class SpecialSession(CalendarDay):
    type = "special_session"
