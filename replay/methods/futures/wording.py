"""A futures index's steps in words."""

from decimal import Decimal

from handlers.rolls.commodities import Commodity
from handlers.rolls.timetable import RollClock, futures_rules
from ledger.events.membership import Rebalance
from ledger.events.numbers import percent, shown
from ledger.events.rulebook import Rulebook


def rolled(before: Commodity, after: Commodity, clock: RollClock) -> str:
    left = after.lead_weight if after.is_rolling else Decimal(0)
    done = after.steps_done if after.is_rolling else clock.steps
    if not before.next_units:
        move = f"of {before.lead} is sold, as {before.root} leaves"
    elif not before.lead_units:
        move = f"of the new quantity of {before.next} is bought, as {before.root} joins"
    elif before.lead == before.next:
        move = f"of {before.lead} changes to its new quantity"
    else:
        move = f"of the position moves from {before.lead} to {before.next}"
    late = " It catches up after a disruption." if done - before.steps_done > 1 else ""
    return (
        f"At the close of business day {clock.business_day}, step {done} of {clock.steps}: "
        f"{percent(before.lead_weight - left)} {move}.{late}"
    )


def held_up(commodity: Commodity, cause: str, clock: RollClock) -> str:
    then = "takes a day longer" if clock.stretches else "catches up on the next clear day"
    return (
        f"{commodity.root} does not roll on business day {clock.business_day}: {cause}. "
        f"{percent(commodity.lead_weight)} stays in {commodity.lead}, and the roll {then}."
    )


def reweighted(event: Rebalance, rules: Rulebook, value: Decimal) -> str:
    if any(target.weight for target in event.members):
        return (
            f"Each new quantity is its target weight × {shown(value)} / the lead's last "
            "settlement. This roll moves into them."
        )
    if futures_rules(rules).reweighting == "constant":
        return (
            "The normalizing constant changes with the value of the new quantities, at the "
            "leads' last settlements. This roll moves into them."
        )
    return "This roll moves into the new multipliers."
