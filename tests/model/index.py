"""An index, day by day: the evening's events, then the close."""

from collections import defaultdict
from copy import deepcopy
from fractions import Fraction
from typing import NamedTuple

from tests.model.actions import ACTIONS
from tests.model.counts import fall_due
from tests.model.membership import MEMBERSHIP, note_replacements, push_out, tell_sisters
from tests.model.order import PLACE, in_order
from tests.model.rules import rounded, rules_of
from tests.model.state import VARIANTS, State


class Close(NamedTuple):
    """Levels are not rounded. `holdings` are (index shares, prices, rate) by ticker."""

    levels: dict
    divisors: dict
    values: dict
    holdings: dict
    rules: object


class Index:
    """By session, `closes` has a `Close` and `opens` the holdings at the start of the day.

    `reached` names the treatments that its members met, and `types` the (rule book, event type).
    """

    def __init__(self, market, name):
        events = [event for event in market.events if event.index in (None, name)]
        self.creation = next(event for event in events if event.type == "index")
        self.state = state = State(market, self.creation, outside=State(market, self.creation))
        self.closes, self.opens, self.reached, self.types = {}, {}, state.reached, set()
        # By company: (day, close, the close before it as adjusted since in each variant).
        self.adjusted = defaultdict(list)
        # Under dividend points: a variant's level over the price level.
        self.multiples = dict.fromkeys(VARIANTS, Fraction(1))
        for day in sorted(market.closes):
            tonight = state.tonight = in_order(
                [event for event in events if event.effective <= day]
            )
            if day > self.creation.effective and not self._is_session(day, tonight):
                continue
            events = [event for event in events if event.effective > day]
            for each in (state, state.outside):
                each.session, each.tonight = day, tonight
            self._evening(tonight)
            if self.closes:
                self.opens[day] = self._holdings(day)
            self._close(day)

    def _is_session(self, day, tonight):
        state = self.state
        members, halted = set(state.members), set(state.halted)
        members -= {company for company in members if self._child_is_due(company)}
        for event in tonight:
            if event.type == "halt":
                halted.add(event.company)
            elif event.type == "resume":
                halted.discard(event.company)
            elif event.type == "rebalance":
                members = {row.company for row in event.members}
            elif event.type == "addition":
                members = (members | {event.company}) - {event.other_company}
            elif event.type in ("removal", "merger") and event.company in members:
                members.remove(event.company)
                if event.new and state.rules_for(event).merger == "replace_target":
                    members.add(event.other_company)
            elif event.type == "spin_off" and event.company in members:
                adds = "add" in state.rules_for(event).spin_off
                members |= {event.other_company} if adds else set()
        return bool((members - halted) & state.market.closes[day].keys())

    def _child_is_due(self, company):
        return self.state.members[company].leaves and company in self.state.last_traded

    def _evening(self, tonight):
        state = self.state
        book = state.book
        self._take_stated_prices(tonight)
        for event in tonight:
            if event.type == "merger":
                tell_sisters(state, event)
        state.income, state.replaced = dict.fromkeys(VARIANTS, 0), {}
        state.last_prices = state.outside.last_prices = dict(state.outside.prices)
        started = dict(state.divisors)
        for event in tonight:
            if PLACE[event.type][0] == 0:
                self._listing(event)
            elif event.type == "variant_start":
                self._start_variant(event)
        for company, member in list(state.members.items()):
            if self._child_is_due(company):
                self._step(push_out, company)
                state.reached.add("child leaves")
            elif member.held or member.held_float:
                self._follow_due(company)
        for event in tonight:
            if event.type == "tax_rate" or event.index or event.company in state.members:
                self.types.add((book, event.type))
            rules = state.rules_for(event) if event.type != "rebalance" else state.rules
            with state.under(rules), state.outside.under(rules):
                if event.type in MEMBERSHIP:
                    self._step(MEMBERSHIP[event.type], event)
                elif event.type in ACTIONS:
                    self._act(event)
                elif event.type == "divisor_change":
                    self._set_divisor(event)
            if (
                event.type in ("share_change", "tender", "merger")
                and event.effective < state.session
            ):
                for company in {event.company, event.other_company} & state.members.keys():
                    self._follow_due(company)
        note_replacements(state)
        state.divisors = {
            v: d
            if d == started.get(v, started.get("price"))
            else rounded(d, state.rules.divisor_places)
            for v, d in state.divisors.items()
        }

    def _follow_due(self, company):
        state = self.state
        self._step(fall_due, state.members[company], state.close, state.prices[company]["price"])

    def _act(self, event):
        state, action = self.state, ACTIONS[event.type]
        if event.company in state.members and event.company in state.prices:
            state.paid = deepcopy(state.outside.paid)
            self._step(action, event)
        if event.company in state.outside.prices:
            action(state.outside, event)

    def _take_stated_prices(self, tonight):
        """A leaver's stated price is its last close, so that day is valued again."""
        state = self.state
        for event in tonight:
            leaving = event.type in ("removal", "merger") and event.company in state.members
            if leaving and event.price is not None:
                state.set_price(event.company, event.price)
                state.reached.add("stated last price" if event.price else "removal at zero")
                self._value(state.close)
            elif leaving and event.delayed:
                state.set_price(event.company, self._price_by_terms(event))
                state.reached.add("priced by the terms")
                self._value(state.close)

    def _price_by_terms(self, merger):
        state, acquirer = self.state, merger.other_company
        ratio = merger.new / merger.old
        if merger.basis == "after":
            ratio /= state.split_tonight(acquirer)
        rate = state.rate(acquirer) / state.rate(merger.company)
        return state.outside.prices[acquirer]["price"] * rate * ratio + (merger.amount or 0)

    def _start_variant(self, event):
        state, variant = self.state, event.variant
        values, points = state.values(), state.rules.total_return == "points"
        levels = {v: values[v] / divisor for v, divisor in state.divisors.items()}
        if points:
            levels = {v: levels["price"] * self.multiples[v] for v in VARIANTS}
        level = event.base_value or levels[VARIANTS[VARIANTS.index(variant) - 1]]
        self.multiples = self.multiples | {variant: level / levels["price"]}
        if not points:
            state.divisors[variant] = values[variant] / level

    def _listing(self, event):
        state = self.state
        if event.type == "halt":
            state.halted.add(event.company)
        elif event.type == "resume":
            state.halted.discard(event.company)
        elif event.type == "rulebook":
            levels, was = self.closes[state.close].levels, state.rules.total_return
            state.book, state.rules = event.rulebook, rules_of(event.rulebook)
            state.outside.rules = state.rules
            if state.rules.total_return != was:
                state.reached.add(f"from {was} to {state.rules.total_return}")
                self._share_prices()
                value = state.values()["price"]
                self.multiples = {v: levels[v] / levels["price"] for v in VARIANTS}
                owners = VARIANTS if was == "points" else ["price"]
                state.divisors = {v: value / levels[v] for v in owners}

    def _step(self, change, *subject):
        state = self.state
        before = state.values() if state.divisors else None
        kept = change(state, *subject) or ()
        self._share_prices()
        if before is None:
            return
        after = state.values()
        for variant in state.divisors:
            # Only a rule book's rounding makes such a step seem to change the value.
            if variant not in kept:
                state.divisors[variant] *= after[variant] / before[variant]

    def _share_prices(self):
        """By dividend points, the return variants have no prices of their own."""
        state = self.state
        if state.rules.total_return == "points":
            for company in state.members.keys() & state.prices.keys():
                state.set_price(company, state.prices[company]["price"])

    def _set_divisor(self, event):
        divisors = self.state.divisors
        factor = event.divisor / divisors[event.variant or "price"]
        for variant in [event.variant] if event.variant else list(divisors):
            divisors[variant] *= factor
        if event.variant == "price":
            self.multiples |= {v: self.multiples[v] * factor for v in ("gross", "net")}

    def _close(self, day):
        state = self.state
        state.outside.cum_close = {c: each["price"] for c, each in state.outside.prices.items()}
        for company, close in state.market.closes[day].items():
            if company not in state.halted:
                self.adjusted[company].append((day, close, state.outside.prices.get(company)))
                state.set_price(company, close)
                state.outside.set_price(company, close)
                state.last_traded[company] = day
        state.close = state.outside.close = day
        self.opening_multiples = self.multiples
        if day >= self.creation.effective:
            self._value(day)

    def _value(self, day):
        state, creation = self.state, self.creation
        values = state.values()
        if day == creation.effective:
            level = creation.base_value or values["price"] / creation.divisor
            places = state.rules.divisor_places if creation.base_value else None
            owners = ["price"] if state.rules.total_return == "points" else VARIANTS
            start = {"price": level, "gross": creation.gross_value, "net": creation.net_value}
            state.divisors = {v: rounded(values[v] / (start[v] or level), places) for v in owners}
            level = values["price"] / state.divisors["price"]
            self.opening_multiples = {v: (start[v] or level) / level for v in ("gross", "net")}
            state.income = dict.fromkeys(VARIANTS, 0)
        levels = {variant: values[variant] / state.divisors[variant] for variant in state.divisors}
        if state.rules.total_return == "points":
            for variant in ("gross", "net"):
                points = state.income[variant] / state.divisors["price"]
                levels[variant] = self.opening_multiples[variant] * (levels["price"] + points)
        self.multiples = {variant: levels[variant] / levels["price"] for variant in VARIANTS}
        state.past[day] = (
            values["price"],
            {c: state.outside.unit_value(c) for c in state.outside.prices},
        )
        self.closes[day] = Close(
            levels, dict(state.divisors), values, self._holdings(day), state.rules
        )

    def _holdings(self, day):
        state = self.state
        return {
            state.market.ticker(c, day): (state.index_shares(c), state.prices[c], state.rate(c))
            for c in state.members
        }


def indexes_of(market, names):
    """An index of a family reads its sisters, so all are worked out again until none changes."""
    while True:
        seen = deepcopy([list(each.items()) for each in market.targets.values() if each])
        indexes = {name: Index(market, name) for name in names}
        books = [each.rulebook for each in market.events if each.rulebook]
        alone = sum(bool(rules_of(book).family) for book in books) < 2
        if alone or seen == [list(each.items()) for each in market.targets.values() if each]:
            return indexes
