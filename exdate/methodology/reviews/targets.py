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
    facts, weights = outcome.facts, outcome.weights
    prices = facts.numbers("price", weights)
    closes = {security: standing.close(security) for security in weights}
    counts = facts.universe.read("shares", "decimals", weights, lambda n: max(n, ZERO), ZERO)
    floats = facts.numbers("float", weights) if outcome.weighting.by == "float_cap" else {}
    factors = _cap_factors(outcome) if outcome.weighting.record == "shares" else {}
    members, index_shares = [], {}
    for security in sorted(weights):
        weight, factor, close = stored(weights[security]), factors.get(security), closes[security]
        if factor:
            index_shares[security] = counts[security] * floats.get(security, ONE) * factor
        else:
            value = (close or prices[security]) * facts.occasion.rates.get(security, ONE)
            index_shares[security] = divide(weight * standing.market_value, value)
        members.append(
            Target(
                security=security,
                weight=None if factor else weight,
                shares=counts[security] or None,
                float=floats.get(security),
                cap_factor=factor,
                price=None if close else prices[security],
            )
        )
    return Targets(members, index_shares, _caveats(outcome, standing, prices, closes))


def _cap_factors(outcome: Outcome) -> Weights:
    """Scaled so that it is 1 for every member which no cap touched, even if most are capped."""
    sizes = outcome.facts.numbers(outcome.weighting.by, outcome.weights)
    ratios = {s: divide(weight, sizes[s]) for s, weight in outcome.weights.items()}
    top = max(outcome.weights.values())
    lesser = [ratios[s] for s, weight in outcome.weights.items() if exceeds(top, weight)]
    middle = median_low(lesser or [max(ratios.values())])
    return {security: stored(divide(ratio, middle)) for security, ratio in ratios.items()}


def _caveats(
    outcome: Outcome, standing: Standing, prices: Weights, closes: dict[str, Decimal | None]
) -> list[str]:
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
    if gone := standing.delisted(outcome.weights):
        warnings.append(
            f"A merger or removal takes away {listed(gone)} after the reference close, so the "
            "others will weigh more than shown. Take them out of the universe."
        )
    return warnings
