"""The close at which share counts or weights were stated, and carrying them on from it."""

from datetime import date, timedelta
from decimal import Decimal

from handlers.positions.context import ActionContext
from handlers.positions.impossible import Impossible
from handlers.positions.members import Member
from ledger.events.event import Event
from ledger.events.numbers import ONE

_DAY = timedelta(1)


class ReferenceClose:
    """The close at which an event states its figures. `latest` if it is the previous close."""

    def __init__(self, context: ActionContext, day: date | None, *, weights: bool = False) -> None:
        if day is None:
            day = context.base.eve if context.base and not weights else context.previous
        elif day >= context.session and not context.base:
            raise Impossible(
                f"the close of {day} comes after the event applies. Give an earlier reference, or "
                "none for the session before.",
                "reference",
            )
        day = min(day, context.previous)
        self.day = day if day > context.rates_day else context.facts.session_by(day)
        self.latest = self.day == context.previous
        self._context = context

    def market_value(self) -> Decimal:
        context = self._context
        if context.base:
            if context.base.market_value is None:
                message = "an index that starts from weights needs base_value, not divisor."
                raise Impossible(message, "weight")
            return context.base.market_value
        value = context.opening_value if self.latest else context.facts.market_value_by(self.day)
        if value is None:
            message = f"{self.day} is before the index's first session. Give a later reference."
            raise Impossible(message, "reference")
        return value

    def price(self, company: str) -> Decimal | None:
        context = self._context
        if self.latest:
            prices = context.last_prices(company)
        else:
            prices = context.prices_at(company, self.day, context.currency(company))
        return prices.price if prices else None

    def rate(self, currency: str) -> Decimal:
        """Index currency per unit of that currency."""
        facts = self._context.facts
        if currency == facts.home:
            return ONE
        return facts.rate(currency, facts.home, min(self.day, self._context.rates_day))

    def actions(self, company: str) -> list[Event]:
        return self._context.events_since(self.day).get(company, [])

    def carry(self, member: Member, stated_by: Event) -> Member:
        """The member after the events since this close."""
        context = self._context
        if not self.actions(member.company) and context.session - context.previous <= _DAY:
            return member
        return context.carry([member], self.day, stated_by).members[member.company]
