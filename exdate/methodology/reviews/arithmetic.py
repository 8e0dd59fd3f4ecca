"""Weights are worked to 60 digits and compared to 45, so that a tie with a cap stays a tie."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from decimal import Context, Decimal, localcontext

from exdate.methodology.rulebooks.weigh_steps import Sharing
from ledger.events.numbers import EXACT, ONE, ZERO, plain, round_half_up
from ledger.faults import Refused

Weights = dict[str, Decimal]

_NOISE = Decimal("1e-45")


def working_precision() -> AbstractContextManager[Context]:
    return localcontext(EXACT, prec=60)


def exceeds(number: Decimal, bound: Decimal) -> bool:
    return number - bound > abs(bound) * _NOISE


def total(numbers: Iterable[Decimal]) -> Decimal:
    return sum(numbers, ZERO)


def largest_first(values: Mapping[str, Decimal]) -> list[str]:
    """The securities by falling value. Ties go by name, whatever the order of the rows."""
    return sorted(sorted(values), key=values.__getitem__, reverse=True)


def scaled(values: Mapping[str, Decimal], budget: Decimal = ONE) -> Weights:
    whole = total(values.values())
    return {security: value * budget / whole for security, value in values.items()}


def shown(number: Decimal) -> str:
    return f"{Decimal(plain(round_half_up(number, 6))):,f}"


def percent(weight: Decimal) -> str:
    return f"{plain(round_half_up(weight * 100, 4))}%"


def share_out(weights: Weights, bounds: Weights, sharing: Sharing, rule: str) -> Weights:
    """Bring the sum back to 1 by moving only the members in `bounds`, each up to its bound.

    Sharing, capping and sharing again ends where one pass in order of headroom does.
    """
    missing = ONE - total(weights.values())
    if abs(missing) <= _NOISE:
        return weights
    sign = 1 if missing > 0 else -1
    room = {s: gap for s, bound in bounds.items() if (gap := (bound - weights[s]) * sign) > 0}
    left, available = abs(missing), total(room.values())
    if left - available > _NOISE:
        raise Refused(_no_room(rule, missing, len(room), available, len(weights)))
    parts = {s: weights[s] if sharing == "proportional" else ONE for s in room}
    all_parts = total(parts.values())
    result = dict(weights)
    waiting = sorted(room, key=lambda s: room[s] / parts[s], reverse=True)
    while waiting and not exceeds(room[waiting[-1]] * all_parts, left * parts[waiting[-1]]):
        full = waiting.pop()
        result[full] = bounds[full]
        left -= room[full]
        all_parts -= parts[full]
    for security in waiting:
        result[security] += sign * left * parts[security] / all_parts
    return result


def _no_room(rule: str, missing: Decimal, movable: int, available: Decimal, members: int) -> str:
    if missing < 0:
        return (
            f"{rule} cannot be met: it needs {percent(-missing)} more, and the {movable} members "
            f"that may give weight can spare {percent(available)}. Change the members or the rule."
        )
    return (
        f"{rule} cannot be met: it frees {percent(missing)}, and the {movable} members that may "
        f"take weight have room for {percent(available)}, so the {members} members hold "
        f"{percent(ONE - missing + available)} at most. Add members, or loosen the cap."
    )
