"""Diversification limits on commodities' target weights, in exact fractions."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ledger.events.numbers import divide, percent
from ledger.faults import Refused

Weights = dict[str, Fraction]


class Cap(NamedTuple):
    """A limit on what some roots may weigh together."""

    name: str
    roots: frozenset[str]
    limit: Fraction

    def room(self, weights: Mapping[str, Fraction]) -> Fraction:
        return self.limit - sum(weights[root] for root in self.roots)


def capped(weights: Weights, binding: Iterable[Cap], every: Sequence[Cap]) -> Weights:
    """Scale each set that is over its cap down to it, and share out the excess equally.

    A root takes its share only until one of `every` cap on it is reached.
    """
    result = dict(weights)
    for cap in binding:
        if (room := cap.room(result)) < 0:
            result |= {root: result[root] * cap.limit / (cap.limit - room) for root in cap.roots}
    while excess := 1 - sum(result.values()):
        takers = result.keys() - _in_full_sets(result, every)
        if not takers:
            most = percent(divide(*Fraction(1 - excess).as_integer_ratio()))
            raise Refused(
                f"The limits cannot be met: the commodities listed can hold "
                f"{most} at most. Add commodities from other groups."
            )
        shares = [cap.room(result) / count for cap in every if (count := len(cap.roots & takers))]
        share = min([Fraction(excess, len(takers)), *shares])
        result |= {root: result[root] + share for root in takers}
    return result


def floored(weights: Weights, floor: Fraction, caps: Sequence[Cap]) -> Weights:
    """Raise the small to the floor. A set that this takes over its cap pays for it itself.

    The rest comes equally from the commodities that no cap has reached, and then from any.
    """
    result = {root: max(weight, floor) for root, weight in weights.items()}
    for cap in sorted(caps, key=lambda each: len(each.roots)):
        if _take(result, cap.roots, -cap.room(result), floor) > 0:
            raise Refused(
                f"The limits cannot be met: the floor alone puts {cap.name} over its cap."
            )
    owed = sum(result.values(), Fraction()) - 1
    owed = _take(result, result.keys() - _in_full_sets(weights, caps), owed, floor)
    if _take(result, result.keys(), owed, floor) > 0:
        raise Refused(f"The limits cannot be met: {len(result)} commodities are too many to floor.")
    return result


def _in_full_sets(weights: Weights, caps: Iterable[Cap]) -> set[str]:
    return {root for cap in caps if cap.room(weights) <= 0 for root in cap.roots}


def _take(weights: Weights, roots: Collection[str], owed: Fraction, floor: Fraction) -> Fraction:
    """Lower those roots equally, each as far as the floor. Returns what is still owed."""
    while owed > 0 and (givers := [root for root in roots if weights[root] > floor]):
        share = min(owed / len(givers), *(weights[root] - floor for root in givers))
        for root in givers:
            weights[root] -= share
        owed -= share * len(givers)
    return owed
