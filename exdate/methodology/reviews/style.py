"""Growth and value: the share of each member that goes to the value index."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal

from exdate.methodology.reviews.arithmetic import Weights, total
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.reviews.screens import meeting
from exdate.methodology.reviews.verdicts import Verdicts
from exdate.methodology.rulebooks.review_rules import Style, StylePoint, StyleVariable
from exdate.methodology.rulebooks.select_steps import ValueScore
from ledger.events.numbers import ONE, ZERO, round_half_up
from ledger.faults import Refused
from ledger.phrases import listed

VALUE_SHARE = "value_share"
_PLACES = 6
# Scores are compared to this many places, so that equal ones tie whatever their working.
_SCORE_PLACES = 40


def value_score(step: ValueScore, chosen: list[str], facts: Facts) -> Verdicts:
    """Set each member's value share, unless the universe states it. Nobody is dropped."""
    style = facts.rules.style
    assert style is not None
    if facts.occasion.kind == "additions":
        shares = _as_their_industries(style, chosen, facts)
    else:
        lacking = [each for each in style.variables if not facts.given(each.column)]
        if lacking and not facts.universe.has(VALUE_SHARE):
            return Verdicts()
        chosen = meeting(step.when, chosen, facts)
        shares = _from_scores(style, chosen, facts) if chosen and not lacking else {}
    shares |= facts.stated(VALUE_SHARE, chosen)
    facts.value_shares |= {security: _whole(share, style) for security, share in shares.items()}
    if shares and (unscored := [security for security in chosen if security not in shares]):
        facts.warn(f"{VALUE_SHARE} is empty for {listed(unscored)}, so none is set.")
    return Verdicts()


def _from_scores(style: Style, members: list[str], facts: Facts) -> Weights:
    sizes = facts.numbers("float_cap", members)
    composite = dict.fromkeys(members, ZERO)
    for variable in style.variables:
        for security, score in _scores(variable, style, sizes, facts).items():
            composite[security] += variable.weight * score
    rounded = {security: round(score, _SCORE_PLACES) for security, score in composite.items()}
    table = facts.rules.value_shares
    return {s: _looked_up(each, table) for s, each in _percentiles(rounded, sizes).items()}


def _scores(variable: StyleVariable, style: Style, sizes: Weights, facts: Facts) -> Weights:
    """Each member's score on one variable.

    From 0 for growth to 1 for value. A gap, or thin coverage, leans on the member's group.
    """
    values = facts.stated(variable.column, sizes)
    if variable.negative_is_missing:
        values = {security: value for security, value in values.items() if value >= 0}
    trust = dict.fromkeys(values, ONE)
    if variable.analysts and facts.given(variable.analysts):
        analysts = facts.stated(variable.analysts, values)
        trust |= {s: min(count / style.full_coverage, ONE) for s, count in analysts.items()}
    if not (values := {security: value for security, value in values.items() if trust[security]}):
        raise Refused(f"No member has a usable {variable.column}, so none can be scored.")
    sign = 1 if variable.high_is == "value" else -1
    own = _percentiles({security: sign * value for security, value in values.items()}, sizes)
    leaning = [security for security in sizes if trust.get(security) != ONE]
    means = _group_means(own, leaning, style, facts)
    return own | {
        security: mean + trust.get(security, ZERO) * (own.get(security, mean) - mean)
        for security, mean in means.items()
    }


def _percentiles(values: Weights, sizes: Weights) -> Weights:
    """The share of capitalization with a lower value, and half of that with the same."""
    at_value: dict[Decimal, Decimal] = defaultdict(Decimal)
    for security, value in values.items():
        at_value[value] += sizes[security]
    whole, below, middles = total(at_value.values()), ZERO, {}
    for value, size in sorted(at_value.items()):
        middles[value] = (below + size / 2) / whole
        below += size
    return {security: middles[value] for security, value in values.items()}


def _group_means(known: Weights, wanted: Collection[str], style: Style, facts: Facts) -> Weights:
    """The mean of the narrowest group that is large enough. The widest may be of any size."""
    means: Weights = {}
    for column in style.groups if wanted else ():
        in_universe = [security for security in known if security in facts.universe.rows]
        groups = facts.texts(column, [*in_universe, *wanted], default="")
        peers = defaultdict(list)
        for security in in_universe:
            peers[groups[security]].append(known[security])
        fewest = 1 if column == style.groups[-1] else style.smallest_group
        for security in wanted:
            if groups[security] and len(found := peers[groups[security]]) >= fewest:
                means.setdefault(security, total(found) / len(found))
    if ungrouped := [security for security in wanted if security not in means]:
        facts.warn(
            f"There is no {' or '.join(style.groups) or 'group'} to take a style from for "
            f"{listed(ungrouped)}, so the mean of the whole index is used."
        )
    return means | dict.fromkeys(ungrouped, total(known.values()) / len(known))


def _as_their_industries(style: Style, joining: list[str], facts: Facts) -> Weights:
    recorded = facts.occasion.ledger.value_shares(facts.occasion.members)
    stated = facts.stated(VALUE_SHARE, joining)
    wanted = [security for security in joining if security not in stated]
    return _group_means(recorded, wanted, style, facts) if recorded else {}


def _looked_up(percentile: Decimal, table: Sequence[StylePoint]) -> Decimal:
    """The value share at a percentile: linear between two rows, and level beyond the ends."""
    after = bisect_left(table, percentile, key=lambda point: point.percentile)
    if after in (0, len(table)):
        return table[min(after, len(table) - 1)].share
    low, high = table[after - 1], table[after]
    part = (percentile - low.percentile) / (high.percentile - low.percentile)
    return low.share + part * (high.share - low.share)


def _whole(share: Decimal, style: Style) -> Decimal:
    """The share, made 0 or 1 for a member that is nearly all of one style."""
    share = round_half_up(share, _PLACES)
    if max(share, ONE - share) > style.whole_above:
        return round_half_up(share, 0)
    return share
