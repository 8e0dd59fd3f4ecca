"""Members as stated at a reference close, taken through the events since by the same handlers."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from copy import copy
from datetime import date
from functools import cached_property
from itertools import chain, takewhile

from attrs import evolve

from handlers.actions.rulings import overruled, rulings_on
from handlers.day.order import by_dependence
from handlers.dispatch import ACTIONS, day_order
from handlers.membership import mergers, roster
from handlers.membership.exits import as_removal, with_replacements
from handlers.membership.share_counts import share_change
from handlers.membership.share_gate import falling_due
from handlers.positions.change import Change
from handlers.positions.context import ActionContext, Carried
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.members import Member, Position
from handlers.positions.variants import ByVariant, same_in_all_variants
from ledger.events import actions
from ledger.events.event import Event
from ledger.events.membership import Merger, Rebalance, Removal, ShareChange
from ledger.events.numbers import ONE
from ledger.events.rulebook import Rulebook

# For steps whose effect on shares is the same at any price.
_ANY_PRICE = same_in_all_variants(ONE * 10**9)


def carry(
    members: Collection[Member], since: date, stated_by: Event, context: ActionContext
) -> Carried:
    """Take members stated at the close of `since` through the events up to today.

    The counts are for the index as it is now, so today's rule book applies to every day.
    """
    if context.facts.rulings:
        # A ruling on today's events of the company does not reach back.
        context = copy(context)
        context.rules = context.facts.rules_on(context.session)
    carrier = _Carrier(members, since, stated_by, context)
    for events, days in carrier.sessions():
        carrier.apply(events, days)
    if not context.base:
        carrier.apply(*carrier.earlier_today())
    if carrier.counts:
        for company, member in carrier.members.items():
            if member.pending_counts or member.pending_float:
                position = Position(member, context.last_prices(company) or _ANY_PRICE)
                for due in falling_due(position, since, context):
                    carrier.members[company] = due.decision.member
    return Carried(carrier.members, carrier.gone)


class _Carrier:
    """The members while they are carried, and those that have left on the way."""

    def __init__(
        self, members: Collection[Member], since: date, stated_by: Event, context: ActionContext
    ) -> None:
        self.members = {member.company: member for member in members}
        self.gone: dict[str, Event] = {}
        # A share change is carried through actions, a joiner through share changes too, and a
        # rebalance also through mergers and removals.
        carries = context.rules.after_reference == "carry"
        self.counts = carries and not isinstance(stated_by, ShareChange)
        self._exits = isinstance(stated_by, Rebalance)
        self._since, self._stated_by, self._context = since, stated_by, context
        # The prices of the session being applied, as adjusted by its steps so far.
        self._prices: dict[str, ByVariant] = {}

    def sessions(self) -> Iterator[tuple[list[Event], dict[str, ActionContext]]]:
        """Each session's events, with a context for each company that they are about."""
        context = self._context
        by_session: dict[date, dict[str, ActionContext]] = defaultdict(dict)
        for company, events in self._events_that_matter().items():
            for day in context.event_days(events, context.previous):
                by_session[day.session][company] = day
        for _, days in sorted(by_session.items()):
            events = sorted((each for day in days.values() for each in day.events), key=day_order)
            events = self._in_order(events, days.values())
            for day in days.values():
                day.events = events
            yield events, days

    def _in_order(self, events: list[Event], days: Collection[ActionContext]) -> list[Event]:
        """As the session applied them: another company's merger or spin-off can move one up."""
        context, own = self._context, set(map(id, events))
        closed, session = min(day.rates_day for day in days), max(day.session for day in days)
        others = [
            event
            for event in self._handing_out
            if closed < event.effective <= session and id(event) not in own
        ]
        ordered, _ = by_dependence(sorted([*events, *others], key=day_order), context.company)
        return [event for event in ordered if id(event) in own]

    @cached_property
    def _handing_out(self) -> list[Event]:
        since = chain.from_iterable(self._context.events_since(self._since).values())
        return [event for event in since if isinstance(event, Merger | actions.Distribution)]

    def earlier_today(self) -> tuple[list[Event], dict[str, ActionContext]]:
        """The events that rolled forward to this session from before the stating event's date."""
        context = self._context
        earlier = takewhile(lambda each: each.id != self._stated_by.id, context.events)
        rolled = (each for each in earlier if each.effective < self._stated_by.effective)
        events = [each for each in map(as_removal, rolled) if self._is_carried(each)]
        events = by_dependence(sorted(events, key=day_order), context.company).events
        return events, {context.facts.company_of(each): copy(context) for each in events}

    def _events_that_matter(self) -> dict[str, list[Event]]:
        """The events of each company whose shares may change. Any of them can move its price."""
        context, found = self._context, {}
        since = context.events_since(self._since)
        if self._exits:
            since = with_replacements(since, context)
        companies = [each for each in self.members if each in since]
        if self._exits and self.counts and context.rules.family:
            companies = list(since)
        for company in companies:
            events = [each for each in since.get(company, ()) if self._is_carried(each)]
            if company in found or not any(map(self._may_change_shares, events)):
                continue
            found[company] = events
            acquirers = (mergers.acquirer_of(e, context) for e in events if isinstance(e, Merger))
            companies += filter(None, acquirers)
        return found

    def _is_carried(self, event: Event) -> bool:
        base = self._context.base
        if base and event.effective > base.eve and type(event) not in ACTIONS:
            # It is among the base date's own events, which are applied to the starting members.
            return False
        if isinstance(event, Merger | Removal):
            return self._exits
        return self.counts if isinstance(event, ShareChange) else type(event) in ACTIONS

    def _rules_for(self, event: Event) -> Rulebook:
        return overruled(self._context.rules, rulings_on(event, self._context.facts))

    def _may_change_shares(self, event: Event) -> bool:
        return not isinstance(event, actions.Action) or _may_resize(event, self._rules_for(event))

    def apply(self, events: list[Event], days: dict[str, ActionContext]) -> None:
        company_of = self._context.facts.company_of
        self._prices = {}
        priced = {company_of(e) for e in events if _needs_price(e, self._rules_for(e))}
        for event in events:
            company = company_of(event)
            day = days[company]
            day.rules = self._rules_for(event)
            try:
                if isinstance(event, Merger):
                    self._merge(event, company, days)
                elif company not in self.members:
                    continue
                elif isinstance(event, Removal):
                    self._remove(event, company)
                elif company in priced or self._may_change_shares(event):
                    self._act(event, company, day, company in priced)
            except Impossible as error:
                raise type(error)(f"it depends on {event.id}: {error}", "reference") from None

    def _act(self, event: Event, company: str, day: ActionContext, needs_price: bool) -> None:
        member = self.members[company]
        if isinstance(event, ShareChange):
            # The rebalance sets cap factors itself, and a weight leaves no count to change.
            if member.counted and day.rules.weighting == "cap" and (event.shares or event.float):
                stated = evolve(event, cap_factor=None)
                self._take(share_change(stated, self._position(company, day), day))
        elif self.counts or not _is_buy_back(event, day.rules):
            position = self._position(company, day, required=needs_price)
            change = ACTIONS[type(event)](event, position, day)
            self._take(change, only=company)

    def _remove(self, event: Removal, company: str) -> None:
        # One that this index dropped and has taken back since is a member, and stays.
        if not event.index or (self.counts and company not in self._context.members()):
            del self.members[company]
            self.gone[company] = event

    def _merge(self, event: Merger, company: str, days: dict[str, ActionContext]) -> None:
        day = days[company]
        target, acquirer = self.members.pop(company, None), mergers.acquirer_of(event, day)
        if target:
            self.gone[company] = event
        if acquirer in self.members and acquirer:
            # As its own day finds it, or an action that rolled forward would count twice.
            before = self._position(acquirer, days.get(acquirer, day))
            if target:
                self._take(mergers.issue_shares(event, target, before, day))
            elif self.counts and (change := mergers.absorb_from_sister(event, before, day)):
                self._take(change)
        elif target and acquirer and roster.adds_acquirer(event, day.rules):
            self.members[acquirer] = mergers.successor(event, target, acquirer, day)

    def _position(self, company: str, day: ActionContext, *, required: bool = False) -> Position:
        member = self.members[company]
        prices = self._prices.get(company) or day.prices_at(company, day.previous, member.currency)
        if prices is None and required:
            raise Unpriced(
                "the shares must be carried through it, which needs a close before it. Load one, "
                "or give the shares as of a later reference."
            )
        return Position(member, prices or _ANY_PRICE)

    def _take(self, change: Change, only: str | None = None) -> None:
        for move in change.moves:
            if move.after and only in (None, move.company):
                self.members[move.company] = move.after.member
                self._prices[move.company] = move.after.prices


def _is_buy_back(event: Event, rules: Rulebook) -> bool:
    return isinstance(event, actions.Tender) and rules.tender == "share_change"


def _may_resize(event: actions.Action, rules: Rulebook) -> bool:
    """Whether the action may change index shares under that rule book."""
    if rules.weighting == "price":
        multiplies = isinstance(event, actions.ShareMultiple | actions.StockAndRights)
        return multiplies and rules.follows_splits
    if isinstance(event, actions.Distribution):
        return rules.spin_off == "keep_weight"
    if isinstance(event, actions.OtherRights):
        return rules.rights == "keep_weight"
    if isinstance(event, actions.Dividend | actions.CapitalReturn):
        may_be_special = type(event) is not actions.Dividend or not rules.dividends_are_ordinary
        consolidates = isinstance(event, actions.CapitalReturn) and event.new is not None
        return consolidates or (may_be_special and rules.special_dividend == "keep_weight")
    return True


def _needs_price(event: Event, rules: Rulebook) -> bool:
    if not isinstance(event, actions.Action) or isinstance(event, actions.ShareMultiple):
        return False
    return _may_resize(event, rules) and not _is_buy_back(event, rules)
