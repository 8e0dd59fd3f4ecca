"""The close at which share counts or weights were stated, and carrying them on from it."""

from datetime import date, timedelta
from decimal import Decimal

from handlers.positions.context import ActionContext
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.members import Member, Position, multiplied
from ledger.events.actions import Action, CapitalReturn, Distribution, Dividend, ShareMultiple
from ledger.events.event import Event
from ledger.events.membership import Merger
from ledger.events.numbers import ONE
from ledger.events.rulebook import Rulebook


class ReferenceClose:
    """`latest` says whether it is the close just before the context's session."""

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
        return self._context.events_since(self.day, company)

    def carry(self, member: Member) -> Member:
        """The member after every action since this close."""
        # The counts are for the index as it is now, though its rule book may have changed.
        actions, rules = self.actions(member.company), self._context.rules
        if not any(_may_change_shares(event, rules) for event in actions):
            return member
        for day in self._context.action_days(actions, self._context.previous):
            day.rules = rules
            changing = [event for event in day.events if _may_change_shares(event, rules)]
            multiples = [event for event in changing if isinstance(event, ShareMultiple)]
            if len(multiples) == len(changing):
                for event in multiples:
                    member = multiplied(member, *event.share_ratio, rules)
                continue
            prices = day.prices_at(member.company, day.previous, member.currency)
            if prices is None:
                raise Unpriced(
                    f"its shares must be carried through {changing[0].id}, which needs a close "
                    "before it. Load one, or give the shares as of a later reference.",
                    "reference",
                )
            member = day.run(Position(member, prices)).member
        return member


def since_merger(merger: Merger, issued: Member, context: ActionContext) -> Member:
    """The shares that an earlier merger issued, after the acquirer's actions since."""
    before = ReferenceClose(context, merger.effective - timedelta(1))
    if merger.basis == "after":
        company = issued.company
        session = context.facts.trading_day_from(merger.effective, company, context.previous)
        for day in context.action_days(before.actions(company), context.previous):
            if day.session == (session or merger.effective):
                new, old = day.split_ratio(company)
                issued = multiplied(issued, old, new, context.rules)
    return before.carry(issued)


def _may_change_shares(event: Event, rules: Rulebook) -> bool:
    """False where the action surely leaves index shares alone, so that it needs no price."""
    if rules.weighting == "price" or not isinstance(event, Action):
        return False
    if isinstance(event, Distribution):
        return rules.spin_off == "keep_weight"
    if isinstance(event, Dividend | CapitalReturn):
        may_be_special = type(event) is not Dividend or rules.special_above is not None
        consolidates = isinstance(event, CapitalReturn) and event.new is not None
        return consolidates or (may_be_special and rules.special_dividend == "keep_weight")
    return True
