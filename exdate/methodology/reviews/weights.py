"""The weights that a review starts from, before any cap."""

from decimal import Decimal

from exdate.methodology.reviews.arithmetic import Weights, percent, scaled, shown, total
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.rulebooks.weigh_steps import CurrentWeights, Weight
from ledger.events.numbers import ONE, ZERO
from ledger.faults import Fault, Refused
from ledger.phrases import listed
from ledger.remedies import Message, Option

# A share count that moves this much between reviews is more likely on another basis.
_LARGE_CHANGE = Decimal("0.25")
_SAME_COUNT = Decimal("0.001")


def weigh(step: Weight, members: list[str], facts: Facts) -> Weights:
    if step.given:
        _check_all_used(step.by, members, facts)
    if not step.per_sector:
        return scaled(positive(step.by, members, facts))
    groups = facts.by_sector(members)
    weights: Weights = {}
    for sector in facts.rules.sectors:
        group, budget = groups.get(sector, []), sector.weight or ONE
        if not group:
            raise Refused(
                f"No security in {sector.name} is eligible, so its {percent(budget)} of the index "
                "has nowhere to go. Add one to the universe."
            )
        if sector.count and len(group) != sector.count:
            facts.warn(f"{sector.name} has {len(group)} members; its count is {sector.count}.")
        weights |= scaled(positive(sector.by or step.by, group, facts), budget)
    return weights


def _check_all_used(column: str, members: list[str], facts: Facts) -> None:
    out = sorted(facts.universe.rows.keys() - set(members))
    if unused := [security for security, weight in facts.stated(column, out).items() if weight]:
        facts.warn(
            f"The universe gives a {column} to {listed(unused)}, which the rule book leaves out. "
            "The others are scaled up to fill the gap."
        )


def positive(column: str, members: list[str], facts: Facts) -> Weights:
    values = facts.numbers(column, members)
    faults = [
        Fault(
            f"{security} has a {column} of {shown(value)}, which gives it no weight. "
            "Correct it, or remove the row.",
            place=facts.universe.place(security),
        )
        for security, value in values.items()
        if value <= 0
    ]
    if faults:
        raise Refused(*faults)
    return values


def current_weights(step: CurrentWeights, weights: Weights, facts: Facts) -> Weights:
    """Keep the newcomers' weights, and share the rest as the index now holds its members."""
    if since := facts.occasion.new_method:
        facts.warn(
            f"The rule book changed its weighting on {since}, and the index has not been "
            "rebalanced since. This review starts from the new weights, not from those held."
        )
        return weights
    members = facts.occasion.members
    held = {s: weight for s in weights if s in members and (weight := members[s].weight)}
    if step.follow_shares:
        stated = {security: shares for security in held if (shares := members[security].shares)}
        for security, shares in facts.numbers("shares", stated).items():
            change = shares / stated[security]
            held[security] *= change
            if abs(change - 1) > _LARGE_CHANGE:
                facts.warn(
                    f"{security} has {shown(shares)} shares in the universe and "
                    f"{shown(stated[security])} in the ledger. Its weight follows the change."
                )
        if unstated := [security for security in held if security not in stated]:
            facts.warn(
                f"The ledger has no share count for {listed(unstated)}, so their weights "
                "cannot follow a change in it."
            )
    elif changed := _recounted(list(held), facts):
        facts.warn(
            Message(
                f"The universe's shares are not the ledger's for {listed(changed)}. This review "
                "starts from the weights held, so the difference does not count. Record each "
                "share_change first, or give ",
                Option("kind", "reconstitution"),
                ".",
            )
        )
    return weights | scaled(held, total(weights[security] for security in held))


def _recounted(members: list[str], facts: Facts) -> list[str]:
    counts = facts.universe.read("shares", "decimals", members, abs, ZERO)
    return [
        security
        for security, count in counts.items()
        if count
        and (held := facts.occasion.members[security].shares)
        and abs(count / held - 1) > _SAME_COUNT
    ]
