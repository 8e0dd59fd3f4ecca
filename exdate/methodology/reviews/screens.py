"""Steps that judge each security by its own facts. Each returns why those that fail are out."""

from collections.abc import Callable, Collection, Iterable
from decimal import Decimal

from exdate.methodology.reviews.arithmetic import Weights, exceeds, largest_first, shown, total
from exdate.methodology.reviews.facts import Facts, folded
from exdate.methodology.rulebooks.review_steps import Condition, OnePer, Screen
from ledger.events.numbers import ONE

Reasons = dict[str, str]

_BREACHES: dict[str, tuple[str, Callable[[Decimal, Decimal], bool]]] = {
    "at_least": ("is below", lambda value, bound: exceeds(bound, value)),
    "above": ("is not above", lambda value, bound: not exceeds(value, bound)),
    "at_most": ("is above", exceeds),
    "below": ("is not below", lambda value, bound: not exceeds(bound, value)),
}


def screen(step: Screen, eligible: list[str], facts: Facts) -> Reasons:
    if step.only:
        members = facts.occasion.members
        eligible = [s for s in eligible if (s in members) == (step.only == "members")]
    failed = _failures(step, meeting(step.when, eligible, facts), facts)
    return dict.fromkeys(failed, step.reason) if step.reason else failed


def one_per(step: OnePer, eligible: list[str], facts: Facts) -> Reasons:
    lines: dict[str, list[str]] = {}
    for security, key in facts.texts(step.column, meeting(step.when, eligible, facts)).items():
        lines.setdefault(key, []).append(security)
    rivals = [group for group in lines.values() if len(group) > 1]
    sizes = facts.numbers(step.by, [security for group in rivals for security in group])
    out: Reasons = {}
    for group in rivals:
        kept, *others = largest_first({security: sizes[security] for security in group})
        out |= dict.fromkeys(others, f"{kept} has the same {step.column} and leads by {step.by}")
    return out


def meeting(conditions: Iterable[Condition], among: list[str], facts: Facts) -> list[str]:
    """Those that meet every condition. A later one is asked only of those that met the earlier."""
    for condition in conditions:
        failed = _failures(condition, among, facts)
        among = [security for security in among if security not in failed]
    return among


def _failures(test: Condition, among: list[str], facts: Facts) -> Reasons:
    column = test.column
    if test.equals is not None:
        flags = facts.flags(column, among, test.default)
        reason = f"{column} is {'no' if test.equals else 'yes'}"
        return {security: reason for security, flag in flags.items() if flag != test.equals}
    if test.one_of or test.none_of:
        wanted, barred = set(map(folded, test.one_of)), set(map(folded, test.none_of))
        instead = f", not {' or '.join(test.one_of)}" if wanted else ""
        return {
            security: f"{column} is {text}{instead}"
            for security, text in facts.texts(column, among, test.default).items()
            if text in barred or (wanted and text not in wanted)
        }
    values = facts.numbers(column, among, test.default)
    if test.times == "sector_mean":
        factors = _sector_means(values, facts)
    else:
        factors = facts.numbers(test.times, among) if test.times else {}
    failed = {}
    for key, (words, breaches) in _BREACHES.items():
        if (bound := getattr(test, key)) is not None:
            origin = f" ({shown(bound)} × {test.times})" if test.times else ""
            for security, value in values.items():
                if breaches(value, limit := bound * factors.get(security, ONE)):
                    failed[security] = f"{column} {shown(value)} {words} {shown(limit)}{origin}"
    return failed


def _sector_means(values: Weights, facts: Facts) -> Weights:
    means: Weights = {}
    groups: Iterable[Collection[str]] = facts.by_sector(values).values()
    for group in groups:
        means |= dict.fromkeys(group, total(values[security] for security in group) / len(group))
    return means
