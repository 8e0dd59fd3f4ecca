"""What a futures index holds of one commodity, and how a roll or a reweighting changes it."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from handlers.positions.impossible import Impossible
from handlers.rolls.timetable import RollClock, futures_rules, lead_contract
from ledger.events.membership import Rebalance
from ledger.events.numbers import ONE, ZERO, divide, round_half_up, shown
from ledger.events.rulebook import Rulebook

# Quantities or prices, by contract or by root.
Amounts = Mapping[str, Decimal]


class Commodity(Struct, frozen=True, array_like=True, gc=False):
    """The holding of one root: its lead contract, and the next one that it rolls into.

    Between rolls, `next` and `next_units` are the lead's own.
    """

    root: str
    lead: str
    lead_units: Decimal
    next: str
    next_units: Decimal
    steps_done: int = 0
    lead_weight: Decimal = ONE

    @classmethod
    def holding(cls, root: str, contract: str, units: Decimal) -> "Commodity":
        return cls(root, contract, units, contract, units)

    @property
    def is_rolling(self) -> bool:
        return self.lead != self.next or self.lead_units != self.next_units

    @property
    def legs(self) -> list[str]:
        """The contracts that its roll sells and buys."""
        units = ((self.lead, self.lead_units), (self.next, self.next_units))
        return list({contract: None for contract, each in units if each})

    def with_units(self, units: Decimal) -> "Commodity":
        return replace(self, lead_units=units, next_units=units)

    def quantities(self) -> dict[str, Decimal]:
        held = {self.lead: self.lead_units * self.lead_weight}
        if self.steps_done:
            moved = self.next_units * (ONE - self.lead_weight)
            held[self.next] = held.get(self.next, ZERO) + moved
        return {contract: quantity for contract, quantity in held.items() if quantity}

    def rolled(self, clock: RollClock) -> "Commodity":
        """The holding after one undisrupted close of the roll."""
        done = min(self.steps_done + 1, clock.steps_due) if clock.stretches else clock.steps_due
        if done == clock.steps:
            return Commodity.holding(self.root, self.next, self.next_units)
        weight = clock.lead_weights[done]
        return Commodity(
            self.root, self.lead, self.lead_units, self.next, self.next_units, done, weight
        )


def quantities_of(commodities: Iterable[Commodity]) -> dict[str, Decimal]:
    return {name: each for held in commodities for name, each in held.quantities().items()}


def value_of(quantities: Amounts, prices: Amounts) -> Decimal:
    return sum([quantity * prices[name] for name, quantity in quantities.items()], ZERO)


def about_to_roll(commodity: Commodity, rules: Rulebook, month: int) -> Commodity:
    """The commodity with this month's next contract set. One that is leaving needs none."""
    if not commodity.next_units:
        return commodity
    return replace(commodity, next=lead_contract(rules, commodity.root, month + 1))


def check_targets(event: Rebalance, rules: Rulebook) -> None:
    """Refuse a rebalance that no prices could make sense of."""
    if event.reference:
        raise Impossible(
            "a futures index is reweighted at the close before its roll. Leave it empty.",
            "reference",
        )
    for target in event.members:
        lead_contract(rules, target.security, month=0)
        if (target.shares is None) == (target.weight is None):
            raise Impossible(f"give {target.security} either shares or a weight.", "shares")
        for field in ("float", "cap_factor", "price"):
            if getattr(target, field) is not None:
                raise Impossible(f"a commodity has no {field}. Leave it empty.", field)


def target_units(
    event: Rebalance, value: Decimal, prices: Amounts, rules: Rulebook
) -> dict[str, Decimal]:
    """Each root's new quantity: as stated, or that which makes its target weight of `value`."""
    units = {}
    for target in event.members:
        root = target.security
        if target.weight is None:
            units[root] = target.shares or ZERO
            continue
        if prices[root] <= 0 or value <= 0:
            raise Impossible(
                f"no quantity gives {root} its weight, with its price at {shown(prices[root])} "
                f"and the holdings worth {shown(value)}. Give shares instead.",
                "weight",
            )
        units[root] = divide(target.weight * value, prices[root])
        if rules.shares_places is not None:
            units[root] = round_half_up(units[root], rules.shares_places)
        if not units[root]:
            raise Impossible(f"the quantity of {root} rounds to 0. Give shares instead.", "weight")
    return units


class Reweighting(NamedTuple):
    commodities: dict[str, Commodity]
    # That of the old quantities, and what the normalizing constant is multiplied by.
    value: Decimal
    ratio: Decimal


def reweight(
    event: Rebalance, leads: Mapping[str, Commodity], prices: Amounts, rules: Rulebook
) -> Reweighting:
    """Set the quantities that the roll moves into. `leads` has joiners too, with no units.

    Under a new constant the old quantities are scaled with it, so that the spot level stays.
    """
    value = value_of({root: each.lead_units for root, each in leads.items()}, prices)
    units, ratio = target_units(event, value, prices, rules), ONE
    if futures_rules(rules).reweighting == "constant":
        new_value = value_of(units, prices)
        if new_value * value <= 0:
            raise Impossible(
                f"the holdings are worth {shown(value)} at the old quantities and "
                f"{shown(new_value)} at the new, so no normalizing constant joins them. "
                "Date the rebalance for a later roll."
            )
        ratio = divide(new_value, value)
    commodities = {
        root: replace(each, lead_units=each.lead_units * ratio, next_units=units.get(root, ZERO))
        for root, each in leads.items()
    }
    return Reweighting(commodities, value, ratio)


def check_sign(before: Decimal, after: Decimal) -> None:
    """Refuse a roll after which the level would move against prices, or not be defined."""
    if before != after and before * after <= 0:
        raise Impossible(
            f"the roll would take the holdings' value from {shown(before)} to {shown(after)}, and "
            "a level cannot follow prices across a change of sign. Check the settlements, or "
            "record a disruption to put the roll off."
        )
