"""An index, day by day: the evening's events, then the close."""

from fractions import Fraction
from typing import NamedTuple

from tests.model.actions import ACTIONS
from tests.model.membership import MEMBERSHIP, follow_held, month_has_ended
from tests.model.rules import rounded, rules_of
from tests.model.state import VARIANTS, State

ORDER = [
    ["rulebook", "rename", "security", "halt", "resume", "tax_rate", "index"],
    ["rebalance", "addition", "merger", "removal", "share_change"],
    ["dividend", "special_dividend", "capital_return", "tender"],
    ["spin_off distribution"],
    ["rights_issue stock_and_rights"],
    ["stock_dividend split"],
    ["divisor_change"],
]
PLACE = {
    kind: (row, column)
    for row, columns in enumerate(ORDER)
    for column, kinds in enumerate(columns)
    for kind in kinds.split()
}


class Close(NamedTuple):
    """Levels are not rounded. `holdings` are (index shares, prices, rate) by ticker."""

    levels: dict
    divisors: dict
    holdings: dict
    rules: object


def _place(event):
    row, column = PLACE[event.type]
    return row, event.effective, column, event.security or "", event.id


class Index:
    """`closes` has a `Close` for each session; `reached` names what its members met."""

    def __init__(self, market, name):
        events = [event for event in market.events if event.index in (None, name)]
        self.creation = next(event for event in events if event.type == "index")
        self.state = state = State(market, self.creation)
        self.closes, self.reached = {}, state.reached
        # Under dividend points: a variant's level over the price level.
        self.multiples = dict.fromkeys(VARIANTS, Fraction(1))
        for day in sorted(market.closes):
            tonight = sorted((event for event in events if event.effective <= day), key=_place)
            if day > self.creation.effective and not self._is_session(day, tonight):
                continue
            events = [event for event in events if event.effective > day]
            state.session, state.tonight = day, tonight
            self._evening(tonight)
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
                if event.new and state.rules.merger == "replace_target":
                    members.add(event.other_company)
            elif event.type == "spin_off" and event.company in members:
                members |= {event.other_company} if "add" in state.rules.spin_off else set()
        return bool((members - halted) & state.market.closes[day].keys())

    def _child_is_due(self, company):
        return self.state.members[company].leaves and company in self.state.last_traded

    def _evening(self, tonight):
        state = self.state
        self._take_stated_prices(tonight)
        state.income = dict.fromkeys(VARIANTS, 0)
        for event in tonight:
            if PLACE[event.type][0] == 0:
                self._listing(event)
        for company, member in list(state.members.items()):
            if self._child_is_due(company):
                self._step(lambda state, child: not state.members.pop(child), company)
                state.reached.add("child leaves")
            elif month_has_ended(state, member):
                self._step(follow_held, member)
        for event in tonight:
            if self.closes and (event.index or event.company in state.members):
                state.reached.add(event.type)
            if event.type in MEMBERSHIP:
                self._step(MEMBERSHIP[event.type], event)
            elif event.type in ACTIONS and event.company in state.prices:
                self._step(ACTIONS[event.type], event)
            elif event.type == "divisor_change":
                self._set_divisor(event)
        state.divisors = {
            v: rounded(d, state.rules.divisor_places) for v, d in state.divisors.items()
        }

    def _take_stated_prices(self, tonight):
        """A leaver's stated price is its last close, so that day is valued again."""
        state = self.state
        for event in tonight:
            leaving = event.type in ("removal", "merger") and event.company in state.members
            if leaving and event.price is not None:
                state.set_price(event.company, event.price)
                state.reached.add("stated last price" if event.price else "removal at zero")
                self._value(state.close)

    def _listing(self, event):
        state = self.state
        if event.type == "halt":
            state.halted.add(event.company)
        elif event.type == "resume":
            state.halted.discard(event.company)
        elif event.type == "tax_rate" and self.closes:
            state.reached.add(event.type)
        elif event.type == "rulebook":
            levels, was = self.closes[state.close].levels, state.rules.total_return
            state.rules = rules_of(event.rulebook)
            if state.rules.total_return != was:
                state.reached.add(f"from {was} to {state.rules.total_return}")
                for company, prices in state.prices.items():
                    state.set_price(company, prices["price"])
                value = state.values()["price"]
                self.multiples = {v: levels[v] / levels["price"] for v in VARIANTS}
                owners = VARIANTS if was == "points" else ["price"]
                state.divisors = {v: value / levels[v] for v in owners}

    def _step(self, change, subject):
        state = self.state
        if not state.divisors:
            change(state, subject)
            return
        before, gaps = state.values(), self._gaps(subject)
        kept = change(state, subject)
        after = state.values()
        for variant in state.divisors:
            # Only a rule book's rounding makes such a step seem to change the value.
            if not (kept is True and (variant == "price" or not gaps)):
                state.divisors[variant] *= after[variant] / before[variant]

    @staticmethod
    def _gaps(event):
        return getattr(event, "type", None) not in ("split", "stock_dividend")

    def _set_divisor(self, event):
        divisors = self.state.divisors
        factor = event.divisor / divisors[event.variant or "price"]
        for variant in [event.variant] if event.variant else list(divisors):
            divisors[variant] *= factor
        if event.variant == "price":
            self.multiples |= {v: self.multiples[v] * factor for v in ("gross", "net")}

    def _close(self, day):
        state = self.state
        for company, close in state.market.closes[day].items():
            if company not in state.halted:
                state.set_price(company, close)
                state.last_traded[company] = day
        state.close = day
        self.opening_multiples = self.multiples
        if day >= self.creation.effective:
            self._value(day)

    def _value(self, day):
        state, creation = self.state, self.creation
        values = state.values()
        if day == creation.effective:
            divisor = creation.divisor or values["price"] / creation.base_value
            owners = ["price"] if state.rules.total_return == "points" else VARIANTS
            state.divisors = dict.fromkeys(owners, rounded(divisor, state.rules.divisor_places))
            state.income = dict.fromkeys(VARIANTS, 0)
        levels = {variant: values[variant] / state.divisors[variant] for variant in state.divisors}
        if state.rules.total_return == "points":
            for variant in ("gross", "net"):
                points = state.income[variant] / state.divisors["price"]
                levels[variant] = self.opening_multiples[variant] * (levels["price"] + points)
        self.multiples = {variant: levels[variant] / levels["price"] for variant in VARIANTS}
        holdings = {
            state.market.ticker(c, day): (state.index_shares(c), state.prices[c], state.rate(c))
            for c in state.members
        }
        state.past[day] = values["price"], {c: state.unit_value(c) for c in state.prices}
        self.closes[day] = Close(levels, dict(state.divisors), holdings, state.rules)
