"""From a review's weights to the members of a rebalance, and the index shares that they get."""

from decimal import Decimal
from statistics import median_low

from attrs import frozen

from exdate.methodology.reviews.arithmetic import Weights, exceeds, shown
from exdate.methodology.reviews.engine import Outcome
from exdate.methodology.reviews.standing import Standing
from ledger.events.membership import Target
from ledger.events.numbers import ONE, ZERO, divide, round_half_up, to_20_digits
from ledger.phrases import listed

# A stored number has at most 30 places.
_PLACES = 28
_SAME_PRICE = Decimal("1e-9")


@frozen
class Targets:
    members: list[Target]
    index_shares: Weights
    warnings: list[str]


def stored(number: Decimal) -> Decimal:
    return to_20_digits(round_half_up(number, _PLACES))


def targets_of(outcome: Outcome, standing: Standing) -> Targets:
    """The members of the rebalance. At a review of additions, they are the newcomers alone."""
    facts, held = outcome.facts, outcome.facts.occasion.members
    untouched = held if facts.occasion.kind == "additions" else {}
    weights = {s: weight for s, weight in outcome.weights.items() if s not in untouched}
    prices = facts.numbers("price", weights)
    counts = facts.universe.read("shares", "decimals", weights, lambda n: max(n, ZERO), ZERO)
    counts |= facts.shares
    # A count of the reference is not that of the pricing day, if a split lies between them.
    counts |= dict.fromkeys(standing.recounted_by_pricing(weights), ZERO)
    floats = facts.numbers("float", weights) if outcome.weighting.by == "float_cap" else {}
    factors = _cap_factors(outcome, weights) if outcome.weighting.record == "shares" else {}
    keeps_ranks = any(each.figure == "previous_rank" for each in facts.rules.from_ledger)
    members = []
    index_shares = {s: member.index_shares or ZERO for s, member in untouched.items()}
    for security in sorted(weights):
        weight, factor = stored(weights[security]), factors.get(security)
        close = standing.close(security, standing.pricing_session)
        if factor:
            index_shares[security] = counts[security] * floats.get(security, ONE) * factor
        else:
            rate = standing.rate(security, standing.pricing_session)
            price = (close or prices[security]) * rate
            index_shares[security] = divide(weight * standing.pricing_value, price)
        rank = outcome.ranks.get(security) if keeps_ranks else None
        members.append(
            Target(
                security=security,
                weight=None if factor else weight,
                shares=counts[security] or None,
                float=stored(floats[security]) if floats else None,
                cap_factor=factor,
                price=None if close else stored(prices[security]),
                review_rank=Decimal(rank) if rank else None,
            )
        )
    return Targets(members, index_shares, _caveats(outcome, standing, prices))


def _cap_factors(outcome: Outcome, weights: Weights) -> Weights:
    """The cap factors, scaled to 1 for every member that no cap touched."""
    if outcome.facts.occasion.kind == "additions":
        return dict.fromkeys(weights, ONE)
    sizes = outcome.facts.numbers(outcome.weighting.by, weights)
    ratios = {s: divide(weight, sizes[s]) for s, weight in weights.items()}
    top = max(weights.values())
    lesser = [ratios[s] for s, weight in weights.items() if exceeds(top, weight)]
    middle = median_low(lesser or [max(ratios.values())])
    return {security: stored(divide(ratio, middle)) for security, ratio in ratios.items()}


def _caveats(outcome: Outcome, standing: Standing, prices: Weights) -> list[str]:
    closes = {security: standing.close(security) for security in prices}
    warnings = []
    differing = [
        f"{security} ({shown(prices[security])} against {shown(close)})"
        for security, close in closes.items()
        if close and abs(prices[security] - close) > close * _SAME_PRICE
    ]
    if differing:
        effect = (
            "The weights at the ledger's closes will not be those shown."
            if outcome.weighting.record == "shares"
            else "Index shares are worked out at the ledger's."
        )
        warnings.append(
            f"The universe's price differs from the ledger's close of {standing.session} for "
            f"{listed(differing)}. {effect}"
        )
    if unpriced := [security for security, close in closes.items() if not close]:
        warnings.append(
            f"The ledger has no close by {standing.session} for {listed(unpriced)}, so the "
            "universe's price is used. Check the tickers, and load their closes."
        )
    if gone := standing.delisted(prices):
        warnings.append(
            f"A merger or removal takes away {listed(gone)} after the reference close, so the "
            "others will weigh more than shown. Take them out of the universe."
        )
    return warnings
